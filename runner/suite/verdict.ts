import type { ITestCaseHookParameter } from '@cucumber/cucumber';
import { traceLine } from '../../canopen/describe.js';
import { ERROR_RESET, parseEmergency } from '../../canopen/emcy.js';
import { CobId, hex, isDataOn, type TimedFrame } from '../../canopen/frame.js';
import { isBootUp } from '../../canopen/nmt.js';
import { ProtocolError } from '../../canopen/sdo.js';
import { messageOf } from '../../files/errors.js';
import { printable } from '../../files/text.js';
import { Inconclusive, Mismatch, Skip } from '../../lab/outcomes.js';
import type { Check } from '../../record/schema.js';
import type { BenchWorld } from '../../steps/world.js';

export type Outcome = Pick<Check, 'verdict' | 'message' | 'expected' | 'got' | 'frames'>;

const FRAMES_SHOWN = 8;
const FRAMES_KEPT_WHOLE = 3;

/** Keeps only the last read of each object, so that polling does not push out the frames that explain a failure. */
function withoutRepeatedReads(frames: readonly TimedFrame[]): TimedFrame[] {
  const seen = new Set<string>();
  const isRepeat = ({ id, data }: TimedFrame): boolean => {
    const isRead = id > CobId.sdoReply && id < CobId.errorControl && data[0]! >> 5 === 2;
    const key = `${id} ${data.subarray(1, 4).join()}`;
    return isRead && seen.size === seen.add(key).size;
  };
  const [last, earlier] = [frames.slice(-FRAMES_KEPT_WHOLE), frames.slice(0, -FRAMES_KEPT_WHOLE)];
  last.forEach(isRepeat);
  return [
    ...earlier
      .toReversed()
      .filter((frame) => !isRepeat(frame))
      .reverse(),
    ...last,
  ];
}

function failure(bench: BenchWorld, error: Error): Outcome {
  const all = bench.bus.since(bench.startMark);
  const frames = all.slice(0, all.length - (bench.bus.mark() - (bench.errorMark ?? bench.bus.mark())));
  const [expected, got] =
    error instanceof Mismatch
      ? [error.expectedText, error.gotText]
      : error instanceof ProtocolError
        ? [error.expected, error.got]
        : [];
  // A figure's failure is not explained by the last few polls.
  const isFigure = bench.measurements.some(({ verdict }) => verdict === 'fail') && bench.series.length > 0;
  const pending = pendingEmergency(bench);
  const note = pending ? `, with ${pending} pending since before this check` : '';
  return {
    verdict: 'fail',
    message: printable(error.message) + note,
    expected: expected && printable(expected),
    got: got && printable(got) + note,
    frames: isFigure ? [] : withoutRepeatedReads(frames).slice(-FRAMES_SHOWN).map(traceLine),
  };
}

/** An error that the sensor has reported since its last boot, and not taken back, may be why it does not obey. */
function pendingEmergency({ bus, unit, startMark }: BenchWorld): string | undefined {
  const isRelevant = (frame: TimedFrame): boolean =>
    isDataOn(frame, CobId.emcy + unit.nodeId) || isBootUp(unit.nodeId)(frame);
  const all = bus.since(0, isRelevant);
  const last = all.at(-1 - bus.since(startMark, isRelevant).length);
  const emergency = last && last.id < CobId.errorControl ? parseEmergency(last) : undefined;
  return emergency && emergency.code !== ERROR_RESET ? `EMCY ${hex(emergency.code, 4)}h` : undefined;
}

function describeMeasurements({ measurements }: BenchWorld): string {
  return measurements
    .slice(0, 4)
    .map(({ id, value, unit }) => `${id} = ${Number(value.toPrecision(4))} ${unit}`)
    .join(', ');
}

/** What one scenario says about the sensor. */
export function outcomeOf({ pickle, result, error: thrown }: ITestCaseHookParameter, bench: BenchWorld): Outcome {
  const error: unknown = bench.error ?? thrown;
  if (error instanceof Skip) return { verdict: 'skipped', message: error.message };
  if (error instanceof Inconclusive) return { verdict: 'inconclusive', message: error.message };
  if (error instanceof ProtocolError || (error instanceof Error && error.name === 'AssertionError'))
    return failure(bench, error);
  if (error) return { verdict: 'error', message: printable(messageOf(error)) };

  const status = String(result?.status);
  if (status === 'SKIPPED') return { verdict: 'skipped', message: 'a step skipped the rest' };
  if (status !== 'PASSED') return { verdict: 'error', message: `a step is ${status.toLowerCase()}` };
  if (!pickle.steps.some(({ type }) => String(type) === 'Outcome'))
    return { verdict: 'error', message: 'the scenario has no Then step, so it checks nothing' };
  if (bench.deviations.length > 0) return { verdict: 'deviation', message: bench.deviations.join('; ') };
  const onlyMeasures =
    bench.measurements.length > 0 && bench.measurements.every(({ verdict }) => verdict === 'measured');
  return { verdict: onlyMeasures ? 'measured' : 'pass', message: describeMeasurements(bench) };
}
