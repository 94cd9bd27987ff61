import { littleEndian } from '../../../canopen/frame.js';
import { Lss } from '../../../canopen/lss.js';
import { isBootUp } from '../../../canopen/nmt.js';
import type { Fixture } from '../../fixture/fixture.js';
import { bootLimitMs, useBitRate } from '../node-control.js';
import type { Unit } from '../unit.js';

/** A request that must be answered. It is made again only while the node is seen to be there. Gives the reply's error code. */
export async function configureByLss(
  fixture: Fixture,
  unit: Unit,
  service: number,
  ...parameters: number[]
): Promise<number | undefined> {
  let [isFirst, isGone] = [true, false];
  return unit.counters.ask('LSS reply', async () => {
    isGone ||= !isFirst && !(await answersLss(fixture, unit));
    isFirst = false;
    return isGone ? undefined : fixture.lss.configure(service, ...parameters);
  });
}

/** Whether the node is in the configuration state at this bit rate. It need not serve SDO there. */
export async function answersLss({ lss }: Fixture, unit: Unit): Promise<boolean> {
  return (await unit.counters.ask('LSS reply', () => lss.inquire(Lss.inquireNodeId))) !== undefined;
}

/** Some sensors restart on leaving the configuration state, perhaps with a new node-ID. */
export async function leaveLssConfiguration(fixture: Fixture, unit: Unit): Promise<void> {
  const { link, lss } = fixture;
  const mark = link.mark();
  await lss.switchGlobal('waiting');
  if (await unit.answers()) return;
  const nodeIds = [unit.nodeId, unit.home.nodeId, ...unit.possibleNodeIds];
  await link.waitFor((frame) => nodeIds.some((nodeId) => isBootUp(nodeId)(frame)), bootLimitMs(unit), mark);
}

/** Switches the adapter together with the node, as CiA 305 has it, and back if the node stays. Gives whether it went along. */
export async function activateBitRate(
  fixture: Fixture,
  unit: Unit,
  bitRate: number,
  delayMs: number,
): Promise<boolean> {
  const { link, lss } = fixture;
  const before = link.bus.bitRate;
  await lss.send([Lss.activateBitTiming, ...littleEndian(delayMs, 2)]);
  await link.pause(delayMs);
  await useBitRate(fixture, bitRate);
  await link.pause(1.5 * delayMs);
  if (await answersLss(fixture, unit)) return true;
  await useBitRate(fixture, before);
  return false;
}
