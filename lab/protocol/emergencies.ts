import { ERROR_RESET, parseEmergency } from '../../canopen/emcy.js';
import { CobId, hex, isDataOn, type TimedFrame } from '../../canopen/frame.js';
import type { FrameFilter, Mark } from '../../canopen/link.js';
import { heartbeatFrame, pollNode } from '../../canopen/nmt.js';
import { Obj } from '../../canopen/objects.js';
import { CAN_ID_MASK } from '../../canopen/pdo.js';
import type { ErrorCondition } from '../../devices/schema.js';
import type { Stimulus } from '../../rigs/rig.js';
import { type Bench, Note } from './bench.js';
import { skipUnless, verify } from '../outcomes.js';
import { disturbCable, isRaisedByHand } from './cable.js';
import { command, REACTION_MS } from '../unit/node-control.js';
import { writeIfSupported } from '../unit/writable.js';

/** The error that the scenario is about. */
export const theError = new Note<ErrorCondition>('When an error occurs');
/** Set where a scenario has moved EMCY to another identifier. */
export const emcyCanId = new Note<number>('Given EMCY is moved');
/** Where "no EMCY has come" starts to look, if not at the start of the scenario. */
export const quietSince = new Note<Mark>('Given EMCY is switched off');

export const WATCHED_NODE_ID = 100;
const LOSS_MS = 300;
const OVERHEATED_C = 90;
/** The slowest documented update of a temperature is every 2 s. */
export const TEMPERATURE_UPDATE_MS = 2200;

export function isEmcy(bench: Bench): FrameFilter {
  const { unit } = bench;
  const canId =
    emcyCanId.peek(bench) ?? Number(unit.working.get(Obj.emcyCobId) ?? CobId.emcy + unit.nodeId) & CAN_ID_MASK;
  return (frame) => isDataOn(frame, canId);
}

export function isErrorReport(bench: Bench): FrameFilter {
  const matches = isEmcy(bench);
  return (frame) => matches(frame) && parseEmergency(frame).code !== ERROR_RESET;
}

export function isErrorReset(bench: Bench): FrameFilter {
  const matches = isEmcy(bench);
  return (frame) => matches(frame) && parseEmergency(frame).code === ERROR_RESET;
}

export function stimulusOf({ fixture }: Bench): Stimulus {
  skipUnless(fixture.rig.stimulus, 'the rig cannot cause this condition', 'stimulus');
  skipUnless(fixture.units.length === 1, 'this condition would reach every unit of the fixture', 'protection');
  fixture.onStimulus();
  fixture.events.provocations.provoke();
  return fixture.rig.stimulus;
}

/** The errors with a code of their own that this rig can bring about, the easiest first. */
export function availableErrors({ unit, fixture }: Bench): ErrorCondition[] {
  const byStimulus: ErrorCondition[] =
    fixture.rig.stimulus && fixture.units.length === 1 ? ['sensor-x', 'bus-warning', 'self-test'] : [];
  const byBus: [ErrorCondition, number][] = [
    ['life-guarding', Obj.lifeTimeFactor],
    ['heartbeat-loss', Obj.consumerHeartbeat],
  ];
  // Without a manual, the heartbeat goes first, since a node may remember beyond a reset that it has been guarded.
  if (unit.profile.generic) byBus.reverse();
  const conditions = [
    ...byStimulus,
    ...byBus.filter(([, address]) => unit.mayWrite(address)).map(([condition]) => condition),
  ];
  return conditions.filter((condition) => unit.profile.emergencies[condition]?.code !== undefined);
}

export function anyError(bench: Bench): ErrorCondition {
  const all = availableErrors(bench);
  const condition = all.find((one) => !bench.unit.unreportedErrors.has(one)) ?? all[0];
  skipUnless(
    condition,
    'tiltbench cannot cause an error in this sensor; that needs life guarding (100Dh) or a heartbeat consumer (1016h) that it may write, with its EMCY code in the profile',
    'stimulus',
  );
  return condition;
}

function watchedHeartbeat(bench: Bench): Promise<Mark> {
  return bench.bus.send(heartbeatFrame(bench.fixture.freeNodeId(WATCHED_NODE_ID), 'operational'));
}

/** Makes the settings that the error needs. This comes apart from raising it, since a stopped sensor takes none. */
export async function prepareError(bench: Bench, condition: ErrorCondition): Promise<void> {
  const { unit, fixture } = bench;
  theError.set(bench, condition);
  if (condition === 'life-guarding') {
    if (await unit.setting(Obj.producerHeartbeat)) await unit.write(Obj.producerHeartbeat, 0);
    await unit.write(Obj.guardTime, LOSS_MS / 2);
    await unit.write(Obj.lifeTimeFactor, 2);
  } else if (condition === 'heartbeat-loss') {
    await writeIfSupported(unit, Obj.consumerHeartbeat, fixture.freeNodeId(WATCHED_NODE_ID) * 0x10000 + LOSS_MS);
  } else if (!isRaisedByHand(bench, condition)) {
    stimulusOf(bench);
  }
}

export async function raiseError(bench: Bench, condition: ErrorCondition): Promise<void> {
  bench.act();
  if (condition === 'sensor-x') bench.reliesOn('sensor error');
  if (condition === 'life-guarding') await pollNode(bench.bus, bench.unit.nodeId, bench.limits.replyMs);
  else if (condition === 'heartbeat-loss') await watchedHeartbeat(bench);
  else if (isRaisedByHand(bench, condition)) await disturbCable(bench, condition);
  else if (condition === 'over-temperature') stimulusOf(bench).setTemperature(OVERHEATED_C);
  else stimulusOf(bench).setCondition(condition, true);
}

/** Long enough for any of these errors to be noticed and reported. */
export function reportLimitMs(bench: Bench): number {
  return (theError.peek(bench) === 'over-temperature' ? TEMPERATURE_UPDATE_MS : LOSS_MS) + bench.limits.replyMs;
}

/** Waits for the EMCY of the scenario's error. Without one, the check fails only where the manual promises it or the sensor has sent one before. */
export async function awaitReport(bench: Bench, timeoutMs = reportLimitMs(bench)): Promise<TimedFrame> {
  const { code, promised = false } = bench.unit.profile.emergencies[theError.get(bench)] ?? {};
  const frame = await bench.bus.waitFor(isErrorReport(bench), timeoutMs, bench.mark);
  const hasReportedBefore =
    bench.unit.reportedErrors.has(theError.get(bench)) ||
    bench.bus.since(
      bench.startMark,
      (earlier) => isDataOn(earlier, CobId.emcy + bench.unit.nodeId) && parseEmergency(earlier).code !== ERROR_RESET,
    ).length > 0;
  skipUnless(
    frame ?? (promised || hasReportedBefore),
    'the sensor sends no EMCY for this error, and its manual promises none',
  );
  verify(frame, `EMCY ${hex(code ?? 0, 4)}h`, `no EMCY within ${timeoutMs} ms`);
  bench.unit.reportedErrors.add(theError.get(bench));
  return frame;
}

/** Starts the sensor and raises the error. */
export async function causeError(bench: Bench, condition: ErrorCondition): Promise<void> {
  await prepareError(bench, condition);
  await command(bench.unit, 'start');
  await raiseError(bench, condition);
}

/** A sensor may have the objects of life guarding or of a heartbeat consumer, and not act on them. The other then serves. */
export async function causeAnyError(bench: Bench): Promise<void> {
  const { unit, bus } = bench;
  for (let condition = anyError(bench); ; condition = anyError(bench)) {
    await causeError(bench, condition);
    const hasOther = availableErrors(bench).some((other) => other !== condition && !unit.unreportedErrors.has(other));
    const mustReport = unit.profile.emergencies[condition]?.promised || unit.reportedErrors.has(condition);
    if (mustReport || !hasOther || (await bus.waitFor(isErrorReport(bench), reportLimitMs(bench), bench.mark))) return;
    unit.unreportedErrors.add(condition);
    await endError(bench);
  }
}

export async function endError(bench: Bench): Promise<void> {
  const { unit, fixture } = bench;
  const condition = theError.get(bench);
  // A lost master has taken the sensor to pre-operational, where one manual denies EMCY.
  await command(unit, 'start');
  bench.act();
  if (condition === 'life-guarding') {
    await pollNode(bench.bus, unit.nodeId, bench.limits.replyMs);
    await unit.write(Obj.lifeTimeFactor, 0);
  } else if (condition === 'heartbeat-loss') {
    await watchedHeartbeat(bench);
    await unit.write(Obj.consumerHeartbeat, 0);
  } else if (condition === 'over-temperature') {
    stimulusOf(bench).setTemperature(fixture.rig.reference.ambientC);
  } else {
    stimulusOf(bench).setCondition(condition, false);
  }
  await bench.bus.pause(REACTION_MS);
}

/** Shows that the sensor reports errors at all, so that a later silence means something. */
export async function proveEmcy(bench: Bench): Promise<void> {
  await causeAnyError(bench);
  await awaitReport(bench);
  await endError(bench);
  quietSince.set(bench, bench.bus.mark());
}
