// A reading at rest, with its noise, for identities that must hold to the count.
import type { Axis } from '../../../canopen/objects.js';
import { mean, standardDeviation } from '../../../metrology/statistics.js';
import type { Fixture } from '../../fixture/fixture.js';
import { Group } from '../../fixture/group.js';
import { settlingLeftMs } from '../../fixture/settling.js';
import { settlingTimeMs, slowestFilter, stepDeg } from '../../unit/angles.js';
import type { Unit } from '../../unit/unit.js';
import { anglesOf, poll, type Sample } from '../../fixture/poll.js';
import { scatterOf } from '../../fixture/sampling.js';

export interface Look {
  angleDeg: number;
  /** The standard uncertainty of that mean. */
  scatterDeg: number;
  /** The standard deviation of one reading. */
  noiseDeg: number;
}

export interface Patience {
  rounds: number;
  periodMs: number;
  /** The share of a jump that the filters may have left. A sensor that filters after its offsets needs the wait. */
  remainder: number;
}

export const GLANCE: Patience = { rounds: 3, periodMs: 20, remainder: 1 };
export const BRIEF: Patience = { rounds: 12, periodMs: 20, remainder: 1 };
export const PATIENT: Patience = { rounds: 80, periodMs: 30, remainder: 0.0001 };

/** How many standard deviations count as noise. A suite makes hundreds of these comparisons. */
export const COVERAGE = 5;
/** Readings that are all alike may hide this much noise, in counts. */
const HIDDEN_NOISE = 0.15;
const LEFT_OF_A_MOVE_DEG = 0.001;
const LONGEST_WAIT_MS = 30_000;

export async function summarise(unit: Unit, samples: readonly Sample[]): Promise<Look> {
  const angles = anglesOf(samples);
  const floorDeg = HIDDEN_NOISE * (await stepDeg(unit));
  const scatterDeg = Math.hypot(scatterOf(samples, await slowestFilter(unit)), floorDeg / Math.sqrt(samples.length));
  return { angleDeg: mean(angles), scatterDeg, noiseDeg: Math.hypot(standardDeviation(angles), scatterDeg, floorDeg) };
}

export async function look(fixture: Fixture, unit: Unit, axis: Axis, patience: Patience = BRIEF): Promise<Look> {
  const { rounds, periodMs, remainder } = patience;
  const afterMoveMs = await settlingLeftMs(fixture, unit, LEFT_OF_A_MOVE_DEG);
  await fixture.link.pause(Math.min(LONGEST_WAIT_MS, Math.max(afterMoveMs, await settlingTimeMs(unit, remainder))));
  const samples = await poll(new Group(fixture, [unit], ''), axis, { periodMs, more: (done) => done < rounds });
  const seen = await summarise(unit, samples.get(unit)!);
  // A coarse reading that flickers behind a slow filter says little in so short a time.
  const isVague = patience === BRIEF && COVERAGE * seen.scatterDeg > fixture.limits.angleDeg / 2;
  return isVague ? look(fixture, unit, axis, { ...PATIENT, remainder }) : seen;
}
