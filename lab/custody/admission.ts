import type { Mark } from '../../canopen/link.js';
import { isBootUp, isStateReport, type NmtStateName, pollNode, stateIn } from '../../canopen/nmt.js';
import { formatAddress, Obj } from '../../canopen/objects.js';
import { bitRateCode } from '../../devices/profile.js';
import { RigError } from '../../rigs/errors.js';
import type { Fixture } from '../fixture/fixture.js';
import { followRestart } from '../fixture/locate.js';
import { cyclePower, restart } from '../fixture/restart.js';
import { SensorLost } from '../unit/contact.js';
import { MOST_ASKS } from '../unit/frame-counters.js';
import { holdPreOperational, nextStateReport, watchState } from '../unit/node-control.js';
import { applySettings } from '../unit/settings.js';
import type { Settings, Unit } from '../unit/unit.js';

/** The first reset would apply a node-ID or bit rate that someone has stored, and the sensor would not come back as it was. */
export function refusePendingBusSettings(unit: Unit, settings: Settings): void {
  const { nodeIdObject, bitRateObject } = unit.profile.bus;
  const expected: [number | undefined, unknown][] = [
    [nodeIdObject?.object, unit.nodeId - (nodeIdObject?.plus ?? 0)],
    [unit.link.bus.setBitRate && bitRateObject?.object, bitRateCode(unit.profile, unit.link.bus.bitRate)],
  ];
  const [address] =
    expected.find(
      ([object, value]) => object !== undefined && settings.has(object) && settings.get(object) !== value,
    ) ?? [];
  if (address === undefined) return;
  throw new RigError(
    `${formatAddress(address)} holds a node-ID or bit rate other than the one in use, which a reset may apply. Cycle the sensor's power, find it with "tiltbench scan", and run again.`,
  );
}

/** Before the mark, one boot-up message may be that of the sensor's first start. */
export function hasRestartedSince({ link, events }: Fixture, unit: Unit, mark: Mark): boolean {
  return link.since(mark, isBootUp(unit.nodeId)).length > 0 || events.entriesFor(unit, 'restart').length > 0;
}

/** The state that the sensor has reported, or gives when it is guarded. Neither changes a setting. */
export async function reportedState(
  { link, nodeId, limits }: Unit,
  settings: Settings,
): Promise<NmtStateName | undefined> {
  const [heard] = link.since(0, isStateReport(nodeId)).slice(-1);
  // A guarding poll would start life guarding where that is set.
  const mayPoll = !settings.get(Obj.producerHeartbeat) && settings.get(Obj.guardTime) === 0;
  const report = heard ?? (mayPoll ? await pollNode(link, nodeId, limits.replyMs) : undefined);
  return report && stateIn(report);
}

export async function stateByHeartbeat(unit: Unit, settings: Settings): Promise<NmtStateName | undefined> {
  const periodMs = settings.get(Obj.producerHeartbeat);
  if (periodMs === undefined) return undefined;
  const report = (await watchState(unit)) ? await nextStateReport(unit, true) : undefined;
  await applySettings(unit, new Map([[Obj.producerHeartbeat, periodMs]]));
  return report && stateIn(report);
}

async function comesBackWithPower(fixture: Fixture, unit: Unit): Promise<boolean> {
  await unit.lookForHang();
  for (let cycles = 0; fixture.rig.power && cycles < MOST_ASKS; cycles++)
    if (await followRestart(fixture, unit, await cyclePower(fixture))) return true;
  return false;
}

/** Only a reset that is seen shows what flash holds, and one missing boot-up message may be the bench's loss. */
export async function firstReset(fixture: Fixture, unit: Unit): Promise<void> {
  for (let tries = 0; tries < MOST_ASKS; tries++) {
    const { mark, bootUp } = await restart(fixture, unit, 'reset node');
    if (bootUp && (await holdPreOperational(unit))) return;
    if (!(await followRestart(fixture, unit, mark)) && !(await comesBackWithPower(fixture, unit)))
      throw new SensorLost(
        `Node ${unit.home.nodeId} did not come back after Reset Node. "tiltbench scan" searches for it.`,
      );
    if (unit.nodeId !== unit.home.nodeId) {
      const message = `After Reset Node, node ${unit.home.nodeId} came back as node ${unit.nodeId}, which is the node-ID in its flash. Run again with --node ${unit.nodeId}.`;
      unit.home = { ...unit.home, nodeId: unit.nodeId };
      throw new RigError(message);
    }
    if (bootUp) return;
  }
  unit.bootsSilently = true;
}
