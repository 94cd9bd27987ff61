import type { TimedFrame } from '../../canopen/frame.js';
import type { Mark } from '../../canopen/link.js';
import { isBootUp, isStateReport, type NmtStateName, pollNode, stateIn } from '../../canopen/nmt.js';
import { type Address, areaOf, axisObjects, formatAddress, Obj } from '../../canopen/objects.js';
import { SdoAbort } from '../../canopen/sdo.js';
import { axesOf, bitRateCode, tiedTo } from '../../devices/profile.js';
import { RigError } from '../../rigs/errors.js';
import type { Fixture } from '../fixture/fixture.js';
import { followRestart } from '../fixture/locate.js';
import { hiddenShifts, isAlike } from '../fixture/rest-angles.js';
import { cyclePower, restart } from '../fixture/restart.js';
import { Inconclusive } from '../outcomes.js';
import { lasting, unverified } from '../state/findings.js';
import { whyNotWritten } from '../state/refusal.js';
import { resetOf } from '../state/rule.js';
import type { Settings } from '../state/settings.js';
import { plus } from '../state/state.js';
import { confirmContact, SensorLost } from '../unit/contact.js';
import { readDictionary, saysItStoresByItself, unreadSettings } from '../unit/dictionary.js';
import { MOST_ASKS } from '../unit/frame-counters.js';
import { readIdentity } from '../unit/identify.js';
import { holdPreOperational, nextStateReport, watchState } from '../unit/node-control.js';
import { applySettings, defaultsOf } from '../unit/settings.js';
import type { Unit } from '../unit/unit.js';
import { restartAndFind } from './actions.js';
import { learnZeroPointSwitch } from './known-state.js';
import { probeOffsets } from './trials.js';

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
function hasRestartedSince({ link, events }: Fixture, unit: Unit, mark: Mark): boolean {
  return (
    link.since(mark, isBootUp(unit.nodeId)).some(({ data }) => data.length > 0) ||
    events.entriesFor(unit, 'restart').length > 0
  );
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

async function stateByHeartbeat(unit: Unit, settings: Settings): Promise<NmtStateName | undefined> {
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
async function firstReset(fixture: Fixture, unit: Unit): Promise<void> {
  let bootUp: TimedFrame | undefined;
  for (let tries = 0; tries < MOST_ASKS && !bootUp; tries++) {
    const restarted = await restart(fixture, unit, 'reset node');
    bootUp = restarted.bootUp;
    if (bootUp && (await holdPreOperational(unit))) break;
    const { nodeId } = unit.home;
    if (!(await followRestart(fixture, unit, restarted.mark)) && !(await comesBackWithPower(fixture, unit)))
      throw new SensorLost(`Node ${nodeId} did not come back after Reset Node. "tiltbench scan" searches for it.`);
    if (unit.nodeId === nodeId) continue;
    unit.note({ kind: 'baseline', baseline: { location: { ...unit.home, nodeId: unit.nodeId } } });
    throw new RigError(
      `After Reset Node, node ${nodeId} came back as node ${unit.nodeId}, which is the node-ID in its flash. Run again with --node ${unit.nodeId}.`,
    );
  }
  unit.note({
    kind: 'tried',
    trials: { bootUp: !bootUp ? 'missing' : bootUp.data.length > 0 ? 'as CiA 301' : 'empty' },
  });
  if (unit.state.ram.origin === 'changed') await restartAndFind(fixture, unit, resetOf(unit.state));
}

/** Keeps these settings from being written, by whichever object. */
function noteUnread(unit: Unit, addresses: readonly Address[]): void {
  const { profile } = unit;
  const twins = axesOf(profile).flatMap((axis) => {
    const wide = Object.values(axisObjects(axis, 32));
    return Object.values(axisObjects(axis)).map((narrow, position) => [narrow, wide[position]!]);
  });
  for (const address of addresses) {
    const same = [...tiedTo(profile, address), ...(twins.find((pair) => pair.includes(address)) ?? [])];
    const unread = plus(unit.state.restrictions.unread, ...same);
    unit.note({ kind: 'restricted', restrictions: { unread, noFlash: whyNotWritten(address) } });
  }
}

/** Why flash could not be restored. One manual has Reset Node load the defaults, and then a reset does not show what flash holds. */
function whyNoFlash(unit: Unit): string | undefined {
  const { ram, baseline } = unit.state;
  if (ram.origin === 'changed') return 'no reset was seen, so what its flash holds is not known';
  if (!unit.profile.eitherWay.includes('reset-node-loads-defaults')) return undefined;
  const application = [...unit.stored].filter(([address]) => areaOf(address) === 'application');
  const allDefault = application.every(([address, value]) =>
    defaultsOf(unit, unit.entry(address)).every((usual) => usual === value),
  );
  const changedByReset = application.some(([address, value]) => baseline.ram.get(address) !== value);
  return allDefault && changedByReset
    ? 'the first reset brought the default zero point, so it is not known which zero point is stored in flash'
    : undefined;
}

/** Reads the baseline of RAM, and writes nothing. */
export async function readRam(unit: Unit): Promise<void> {
  const ram = await readDictionary(unit);
  // A later reading of the dictionary may be another sensor's.
  const identity = await readIdentity(unit, async (address) => unit.dictionary.get(address));
  unit.note({ kind: 'baseline', baseline: { ram, identity } });
  unit.note({ kind: 'restricted', restrictions: { storesByItself: await saysItStoresByItself(unit) } });
  const unread = unreadSettings(unit, ram);
  noteUnread(unit, unread);
  for (const address of unread.filter((one) => !(unit.dictionary.get(one)?.error instanceof SdoAbort)))
    unit.note({
      kind: 'finding',
      finding: lasting(unverified(`the original value of ${formatAddress(address)} could not be read`)),
    });
}

/** Notes the NMT state where that can be had without a write. Gives whether it could. */
export async function readNmtState(fixture: Fixture, unit: Unit, wasStopped: boolean, foundAt: Mark): Promise<boolean> {
  const nmtState = wasStopped ? 'stopped' : await reportedState(unit, unit.stored);
  if (nmtState) unit.note({ kind: 'baseline', baseline: { nmtState } });
  const text = 'the sensor restarted before all its settings were read, so settings that were not stored may be lost';
  if (hasRestartedSince(fixture, unit, foundAt)) unit.note({ kind: 'finding', finding: lasting(unverified(text)) });
  return nmtState !== undefined;
}

/** Reads what only writes and a reset show: the NMT state of a sensor that has no guarding, hidden zero points, and flash. */
export async function readFlash(fixture: Fixture, unit: Unit, isNmtStateKnown: boolean): Promise<void> {
  const nmtState = isNmtStateKnown ? undefined : await stateByHeartbeat(unit, unit.stored);
  if (nmtState) unit.note({ kind: 'baseline', baseline: { nmtState } });
  const zeroPoints = await hiddenShifts(fixture, unit);
  const isZero = Object.values(zeroPoints).every((shift) => isAlike({ angleDeg: 0, spreadDeg: 0 }, shift));
  unit.note({ kind: 'baseline', baseline: { zeroPoints } });
  unit.note({ kind: 'restricted', restrictions: { mayHideZeroPoint: !(fixture.options.asDelivered && isZero) } });
  await firstReset(fixture, unit);
  const flash = await readDictionary(unit);
  if (!unit.state.contact.isIdentified) await confirmContact(unit);
  noteUnread(unit, unreadSettings(unit, flash));
  unit.note({ kind: 'baseline', baseline: { flash } });
  unit.note({ kind: 'restricted', restrictions: { noFlash: whyNoFlash(unit) } });
  const leftOffset = await probeOffsets(fixture, unit);
  const leftPreset = await learnZeroPointSwitch(fixture, unit).catch((error: unknown) => {
    if (error instanceof Inconclusive) return true;
    throw error;
  });
  if (leftOffset || leftPreset) await firstReset(fixture, unit);
}
