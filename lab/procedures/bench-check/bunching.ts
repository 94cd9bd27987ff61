import { isStateReport } from '../../../canopen/nmt.js';
import { Obj } from '../../../canopen/objects.js';
import { intervalsOf } from '../../../metrology/dynamics.js';
import { attempt, type Unit } from '../../unit/unit.js';
import type { Fixture } from '../../fixture/fixture.js';
import { areBunched } from '../../fixture/monitor/timestamps.js';

const PERIOD_MS = 20;
const LISTEN_MS = 1500;

/**
 * Whether the adapter hands over its frames in bursts. Replies alone cannot tell that from a slow sensor,
 * but quick heartbeats then arrive closer together than the wire could carry them.
 */
export async function deliversInBursts(fixture: Fixture, unit: Unit): Promise<boolean> {
  const { link } = fixture;
  const usualMs = unit.working.get(Obj.producerHeartbeat);
  if (usualMs === undefined || !unit.mayWrite(Obj.producerHeartbeat)) return false;
  await attempt(unit.write(Obj.producerHeartbeat, PERIOD_MS));
  const beats = await link.collect(isStateReport(unit.nodeId), LISTEN_MS);
  await attempt(unit.write(Obj.producerHeartbeat, usualMs));
  const bunched = beats.slice(1).filter((beat, position) => areBunched(beats[position]!, beat, link.bus.bitRate));
  if (bunched.length <= beats.length / 2) return false;
  fixture.noteTimestampStep(Math.max(...intervalsOf(beats.map(({ timeMs }) => timeMs))));
  return true;
}
