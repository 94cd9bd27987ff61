// Bus errors on a bench without stimulus: someone disturbs the cable while the sensor sends.
import { isStateReport } from '../../canopen/nmt.js';
import { intervalsOf } from '../../metrology/dynamics.js';
import type { ErrorCondition } from '../../devices/schema.js';
import type { Cable } from '../../rigs/rig.js';
import type { Bench } from './bench.js';
import { Inconclusive, skipUnless } from '../outcomes.js';
import { watchState } from '../unit/node-control.js';

const HEARTBEAT_MS = 100;
const SHORTEST_BREAK_MS = 500;

/** Frames that nobody acknowledges take a node past its warning limit, and bit errors take it off the bus. */
const WAYS: Partial<Record<ErrorCondition, Parameters<Cable['disturb']>[0]>> = {
  'bus-warning': 'unplug',
  'bus-off': 'short',
};

export function isRaisedByHand({ fixture: { rig } }: Bench, condition: ErrorCondition): boolean {
  return !rig.stimulus && rig.cable !== undefined && condition in WAYS;
}

export async function disturbCable({ fixture, unit, bus }: Bench, condition: ErrorCondition): Promise<void> {
  skipUnless(
    fixture.hasBusToItself && fixture.units.length === 1,
    'disturbing the cable would reach the other nodes',
    'protection',
  );
  skipUnless(await watchState(unit, HEARTBEAT_MS), 'the sensor sends no heartbeat, so it would not notice the cable');
  const mark = bus.mark();
  await bus.waitFor(isStateReport(unit.nodeId), HEARTBEAT_MS + unit.limits.replyMs, mark);
  fixture.events.provocations.provoke();
  await fixture.rig.cable!.disturb(WAYS[condition]!);
  const pauseMs = SHORTEST_BREAK_MS + 2 * HEARTBEAT_MS;
  const lateMark = bus.mark();
  await bus.pause(pauseMs);
  const timesMs = bus.since(mark, isStateReport(unit.nodeId)).map(({ timeMs }) => timeMs);
  const isStillSilent = bus.since(lateMark, isStateReport(unit.nodeId)).length === 0;
  if (!isStillSilent && intervalsOf(timesMs).every((gapMs) => gapMs < SHORTEST_BREAK_MS))
    throw new Inconclusive('the heartbeat went on without a break, so the cable was not disturbed');
}
