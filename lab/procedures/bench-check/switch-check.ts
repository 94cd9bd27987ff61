import { CobId } from '../../../canopen/frame.js';
import { Obj } from '../../../canopen/objects.js';
import { sdoFrame } from '../../../canopen/sdo.js';
import { RigError } from '../../../rigs/errors.js';
import type { Fixture } from '../../fixture/fixture.js';
import { cyclePower } from '../../fixture/restart.js';
import { awaitBoot } from '../../unit/node-control.js';
import type { Unit } from '../../unit/unit.js';

/** The capacitors of a bench supply can feed a sensor for seconds. */
const LONGEST_DISCHARGE_MS = 4000;
const ASK_GAP_MS = 400;
const SILENT_ASKS = 3;

/** The request bypasses the SDO client, for which silence would be news. */
async function answersNow({ link, nodeId, limits }: Unit): Promise<boolean> {
  const mark = await link.send({ id: CobId.sdoRequest + nodeId, data: sdoFrame(0x40, Obj.deviceType) });
  return (
    (await link.waitFor(({ id, sent }) => !sent && id === CobId.sdoReply + nodeId, limits.replyMs, mark)) !== undefined
  );
}

/** With the supply switched off. Throws if the unit goes on answering, and gives for how long it did. */
export async function awaitSilence(fixture: Fixture, unit: Unit): Promise<number> {
  const startMs = fixture.nowMs();
  let [silences, aliveMs] = [0, 0];
  while (silences < SILENT_ASKS) {
    const answers = await answersNow(unit);
    silences = answers ? 0 : silences + 1;
    if (!answers) continue;
    aliveMs = fixture.nowMs() - startMs + ASK_GAP_MS;
    if (aliveMs > LONGEST_DISCHARGE_MS)
      throw new RigError(
        `Node ${unit.nodeId} still answers while its supply is switched off, so there is no verdict. Either the switch is dead or on another channel; or the sensor is fed from elsewhere. Check the wiring, and "path", "channels" and "normallyClosed" under power in the rig file.`,
      );
    await fixture.link.pause(ASK_GAP_MS);
  }
  await fixture.rig.bus.dropQueued?.();
  return aliveMs;
}

/** Shows that the switch cuts the supply. A boot-up message does; without one, the sensor is asked while it should be off. */
export async function checkSwitch(fixture: Fixture, unit: Unit): Promise<void> {
  if (await awaitBoot(unit, await cyclePower(fixture))) return;
  await unit.lookForHang();
  const mark = await cyclePower(fixture, undefined, async () => {
    fixture.powerOffMs += await awaitSilence(fixture, unit);
  });
  await awaitBoot(unit, mark);
}
