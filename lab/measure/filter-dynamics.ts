import { fromBound, fromStep } from '../../metrology/decision.js';
import { butterworthOvershootPercent, cutOffFromGain, delayMs } from '../../metrology/filter-theory.js';
import { roundTo } from '../../metrology/statistics.js';
import { Inconclusive, verify } from '../outcomes.js';
import type { Bench } from '../protocol/bench.js';
import type { Settings } from '../state/settings.js';
import { filtersInUse, measuringConditions } from '../unit/angles.js';
import { writeInOrder } from './conditions.js';
import { type Figure, measure } from './figures.js';
import { type ChosenFilter, namedSettings, type PoleFilter, stepWith } from './filter-choice.js';
import { GROSS_OVERSHOOT, grossRiseTime } from './gross-limits.js';
import { type StepResponse, takeSwing } from './moving.js';
import { alone } from './noise.js';

const MOST_PLOTTED_POINTS = 150;
/** From the middle of a move to 90 % of it: 0.28 of its time if it is all acceleration, 0.4 if none. */
const MOVE_TAIL_SHARE = 0.3;

/** The standard uncertainty of one step's lag, in ms. */
function lagUncertaintyMs({ fixture, unit }: Bench, { lagMs, resolutionShare, sinceMs }: StepResponse): number {
  const timingMs =
    fixture.timestampStepMs + Math.min(10, fixture.rig.clock.latenessMs(sinceMs)) + fixture.rig.reference.reportDelayMs;
  return Math.hypot(
    fromBound(timingMs),
    fromStep(unit.profile.timing.samplePeriodMs ?? 5) / 2,
    (2 * fromStep(resolutionShare) + 0.005) * lagMs,
  );
}

/** The delay that these settings add to the same move with the filter off. */
async function addedDelay(
  bench: Bench,
  filtered: StepResponse,
  bare?: StepResponse,
): Promise<{ valueMs: number; uncertaintyMs: number; bare: StepResponse }> {
  bare ??= await stepWith(bench, namedSettings(bench, 'off'));
  return {
    valueMs: filtered.lagMs - bare.lagMs,
    uncertaintyMs: Math.hypot(lagUncertaintyMs(bench, filtered), lagUncertaintyMs(bench, bare)),
    bare,
  };
}

function errorFigure(
  bench: Bench,
  id: string,
  title: string,
  actual: number,
  expected: number,
  uncertainty: number,
): Figure {
  return {
    id,
    title,
    value: 100 * (actual / expected - 1),
    unit: '%',
    ownLimit: bench.limits.filterPercent,
    budget: { 'timing and rounding': (100 * uncertainty) / expected },
  };
}

export async function takePlottedStep(bench: Bench, name: string): Promise<StepResponse> {
  const taken = await stepWith(bench, new Map());
  const { response, moveMs } = taken;
  const stride = Math.ceil(response.length / MOST_PLOTTED_POINTS);
  const rows = response
    .filter((_, position) => position % stride === 0)
    .map(([timeMs, share]) => [roundTo(timeMs - moveMs / 2, 1), roundTo(100 * share, 2)]);
  bench.series.push({
    id: `step.${name}`,
    columns: ['timeMs', 'percent'],
    rows,
    notes: { moveMs: Math.round(moveMs) },
  });
  return taken;
}

/** A stop band that begins an octave above the 3 dB point is 48 dB down for the order 8, and no maker asks for more. */
const LEAST_PASS_BAND_SHARE = 0.5;

/** Where the setting may be the edge of the stop band, the 3 dB point may lie below it. Gives the permitted share that is nearest to the one seen. */
function passBandShare(bench: Bench, seenShare: number): number {
  if (!bench.unit.profile.eitherWay.includes('cut-off-is-stop-band')) return 1;
  const isPassBand = !(seenShare > 0 && seenShare < 1 - bench.limits.filterPercent / 100);
  bench.observe("the filter's setting", isPassBand ? 'the 3 dB point' : 'above the 3 dB point');
  return isPassBand ? 1 : Math.max(LEAST_PASS_BAND_SHARE, seenShare);
}

export async function measureFilterDelay(
  bench: Bench,
  { name, model }: ChosenFilter,
  response: StepResponse,
): Promise<void> {
  const { valueMs, uncertaintyMs } = await addedDelay(bench, response);
  const share = 'cutOffHz' in model ? passBandShare(bench, delayMs(model) / valueMs) : 1;
  const expectedMs = delayMs(model) / share;
  measure(
    bench,
    errorFigure(
      bench,
      `filter.${name}.delay-error`,
      `the error of the ${name.replaceAll('-', ' ')} delay of ${Math.round(expectedMs)} ms`,
      valueMs,
      expectedMs,
      uncertaintyMs,
    ),
  );
}

export function measureOvershoot(
  bench: Bench,
  { name, model }: ChosenFilter,
  response: StepResponse,
  points: number,
): void {
  const { overshootPercent, moveMs, resolutionShare } = response;
  const { kind, order, cutOffHz } = model as PoleFilter;
  const expected = kind === 'butterworth' ? butterworthOvershootPercent(order) : 0;
  // A move that takes time rings less than a true step.
  const lostPoints = (expected * ((Math.PI * cutOffHz * moveMs) / 1000) ** 2) / 6;
  const budget = { 'table motion': fromBound(lostPoints), quantisation: 100 * Math.SQRT2 * fromStep(resolutionShare) };
  const title = `the error of the ${name.replaceAll('-', ' ')} overshoot of ${roundTo(expected, 1)} %`;
  measure(bench, {
    id: `filter.${name}.overshoot-error`,
    title,
    value: overshootPercent + lostPoints - expected,
    unit: 'points',
    ownLimit: points,
    budget,
  });
}

export async function measureStep(bench: Bench, response: StepResponse): Promise<void> {
  const { t90Ms, lagMs, moveMs, overshootPercent, resolutionShare } = response;
  const conditions = { ...(await measuringConditions(bench.unit)), move: `${roundTo(moveMs / 1000, 1)} s` };
  const damping = (await filtersInUse(bench.unit)).find((filter) => filter.kind === 'damping');
  // The move's own length spreads the response. Spreads add in squares, so that part is taken out.
  const tailMs = t90Ms - lagMs;
  const ownTailMs = Math.sqrt(Math.max(0, tailMs ** 2 - (MOVE_TAIL_SHARE * moveMs) ** 2));
  const value = lagMs - moveMs / 2 + ownTailMs;
  const budget = {
    'table motion': fromBound(Math.abs(tailMs - ownTailMs) / 2),
    timing: lagUncertaintyMs(bench, response),
  };
  measure(
    bench,
    {
      id: 'step.delivered.t90',
      title: 'the time to 90 % of a step',
      value,
      unit: 'ms',
      conditions,
      typical: damping?.t90Ms,
      ...(await grossRiseTime(bench.unit)),
      budget,
    },
    {
      id: 'step.delivered.overshoot',
      title: 'the overshoot after a step',
      value: overshootPercent,
      ...GROSS_OVERSHOOT,
      unit: '%',
      conditions,
      budget: { 'rounding and noise': 100 * fromStep(resolutionShare) + 0.2 },
    },
  );
}

export async function takeGainAtCutOff(bench: Bench, { model }: ChosenFilter): Promise<number> {
  const { cutOffHz } = model as PoleFilter;
  const filtered = await takeSwing(alone(bench, 'swing'), cutOffHz);
  await writeInOrder(bench.unit, namedSettings(bench, 'off'));
  return filtered / (await takeSwing(alone(bench, 'swing'), cutOffHz));
}

const GAIN_UNCERTAINTY = 0.01;

export function measureCutOff(bench: Bench, { name, model }: ChosenFilter, gainAtCutOff: number): void {
  const { kind, order, cutOffHz } = model as PoleFilter;
  const cutOffAt = (gain: number): number => cutOffFromGain(kind, order, cutOffHz, gain);
  const uncertaintyHz = cutOffAt(Math.SQRT1_2 + GAIN_UNCERTAINTY) - cutOffHz;
  measure(
    bench,
    errorFigure(
      bench,
      `filter.${name}.cut-off-error`,
      `the error of the ${name.replaceAll('-', ' ')} cut-off of ${roundTo(cutOffHz, 3)} Hz`,
      cutOffAt(gainAtCutOff),
      cutOffHz * passBandShare(bench, cutOffAt(gainAtCutOff) / cutOffHz),
      uncertaintyHz,
    ),
  );
}

/** A rig that resolves this much and sees no delay has shown that the filter does nothing. */
const SHORTEST_REAL_DELAY_MS = 50;

/** For filters that count in samples, whose length in time no manual gives. */
export async function verifyDelayRatio(
  bench: Bench,
  name: string,
  ratio: number,
  [longer, shorter]: Settings[],
): Promise<void> {
  const long = await addedDelay(bench, await stepWith(bench, longer!));
  const short = await addedDelay(bench, await stepWith(bench, shorter!), long.bare);
  const isResolved = long.valueMs > 3 * long.uncertaintyMs;
  if (!isResolved && !(3 * long.uncertaintyMs < SHORTEST_REAL_DELAY_MS))
    throw new Inconclusive("the rig's timing is too coarse to see the filter's delay");
  verify(isResolved, 'the filter to delay the reading', `${Math.round(long.valueMs)} ms`, 'wrong-timing');
  const uncertainty =
    ratio * Math.hypot(long.uncertaintyMs / long.valueMs, (ratio * short.uncertaintyMs) / long.valueMs);
  const title = `the error of the ${name.replaceAll('-', ' ')} delay ratio of ${ratio}`;
  measure(
    bench,
    errorFigure(
      bench,
      `filter.${name}.ratio-error`,
      title,
      long.valueMs / Math.max(1, short.valueMs),
      ratio,
      uncertainty,
    ),
  );
}
