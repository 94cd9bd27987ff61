import type { ITestCaseHookParameter } from '@cucumber/cucumber';
import { ERROR_RESET, parseEmergency } from '../../canopen/emcy.js';
import { CobId, hex, isDataOn, type TimedFrame } from '../../canopen/frame.js';
import { isBootUp } from '../../canopen/nmt.js';
import { ProtocolError, SdoTimeout, StrayReply } from '../../canopen/sdo.js';
import { messageOf } from '../../files/errors.js';
import { printable } from '../../files/text.js';
import { Inconclusive, Mismatch, Skip } from '../../lab/outcomes.js';
import { theError } from '../../lab/protocol/emergencies.js';
import type { Attempt, FailureKind } from '../../record/judge/attempt.js';
import type { Check } from '../../record/schema.js';
import type { BenchWorld } from '../../steps/world.js';
import { failureFrames, isSdo } from './failure-frames.js';

/** What the steps of one attempt found. */
export type Outcome = Pick<Check, 'verdict' | 'message' | 'expected' | 'got' | 'frames' | 'skipCause'> &
  Partial<Pick<Attempt, 'failure' | 'exposedFrames'>>;

function kindOf(bench: BenchWorld, error: Error, frames: TimedFrame[], metSilence: boolean): FailureKind {
  if (error instanceof SdoTimeout || error instanceof StrayReply) return 'missing-frame';
  // Where a step does not say, only a plain exchange of requests and replies is known not to depend on time.
  const unstated = error instanceof ProtocolError || frames.every(isSdo) ? 'wrong-content' : 'missing-frame';
  const kind = (error instanceof Mismatch && error.kind) || unstated;
  if (kind !== 'wrong-content') return kind;
  if (metSilence) return 'missing-frame';
  // A sensor that watches tiltbench's own timing changes its state and its errors when tiltbench is late.
  return ['life-guarding', 'heartbeat-loss'].includes(theError.peek(bench) ?? '') ? 'wrong-timing' : kind;
}

/** A reply names its object, so only segments, and frames that nothing confirms, can go astray unseen and change what comes. */
function countExposed(kind: FailureKind, frames: TimedFrame[]): number {
  const isSegment = ({ data }: TimedFrame): boolean => ![2, 3, 4].includes(data[0]! >> 5);
  const isExposed = (frame: TimedFrame): boolean =>
    frame.sent ? !isSdo(frame) : kind !== 'wrong-content' || (isSdo(frame) && isSegment(frame));
  return kind === 'over-limit' ? 0 : 2 + frames.filter(isExposed).length;
}

function failure(bench: BenchWorld, error: Error, metSilence: boolean): Outcome {
  const all = bench.bus.since(bench.startMark);
  const frames = all.slice(0, all.length - (bench.bus.mark() - (bench.errorMark ?? bench.bus.mark())));
  const kind = kindOf(bench, error, frames, metSilence);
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
    frames: isFigure ? [] : failureFrames(frames, bench.unit.profile),
    failure: kind,
    exposedFrames: countExposed(kind, frames),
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

/** `metSilence` says that an SDO request of this attempt got no reply. */
export function outcomeOf(
  { pickle, result, error: thrown }: ITestCaseHookParameter,
  bench: BenchWorld,
  metSilence: boolean,
): Outcome {
  const error: unknown = bench.error ?? thrown;
  if (error instanceof Skip) return { verdict: 'skipped', message: error.message, skipCause: error.lacking };
  if (error instanceof Inconclusive) return { verdict: 'inconclusive', message: error.message };
  if (error instanceof ProtocolError || (error instanceof Error && error.name === 'AssertionError'))
    return failure(bench, error, metSilence);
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
