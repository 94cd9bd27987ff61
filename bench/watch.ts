// What a sensor does while it is left alone. Nothing is written, and no NMT command is sent.
import { describeFrame } from '../canopen/describe.js';
import { explainEmergency, parseEmergency } from '../canopen/emcy.js';
import { CobId, isDataOn, type TimedFrame, toCandump } from '../canopen/frame.js';
import { isBootUp, isStateReport, type NmtStateName, pollNode, stateIn } from '../canopen/nmt.js';
import { type Axis, axisObjects, Obj } from '../canopen/objects.js';
import { CAN_ID_MASK, mappedBytes } from '../canopen/pdo.js';
import { axesOf } from '../devices/profile.js';
import { roundTo } from '../metrology/statistics.js';
import { TpdoUnderTest } from '../lab/protocol/pdo/tpdo.js';
import { slopeAddress, stepDeg, toDegrees } from '../lab/unit/angles.js';
import { attempt, type Unit } from '../lab/unit/unit.js';

export type Angles = Partial<Record<Axis, number>>;

/** `timeMs` counts from the start of the watch. */
export type WatchEvent = { timeMs: number } & (
  | { kind: 'pdo'; number: number; anglesDeg: Angles }
  /** Angles that were asked for, since no PDO brings them. */
  | { kind: 'sdo'; anglesDeg: Angles }
  /** The state is undefined for a code that CiA 301 does not have. */
  | { kind: 'state'; state: NmtStateName | undefined }
  | { kind: 'emcy'; code: number; text: string }
  | { kind: 'boot-up' | 'no answer' }
  /** Every frame on the bus, in the notation of cansend. */
  | { kind: 'frame'; frame: string; text: string }
);

const POLL_MS = 100;
/** An axis that no PDO has brought for so long is read by SDO. */
const STALE_MS = 500;
const GUARD_POLL_MS = 1000;

/** What it takes to understand the sensor's frames. */
interface Layout {
  tpdos: TpdoUnderTest[];
  resolutionDeg: number;
  emcyId: number;
  mayBeGuarded: boolean;
}

/** A guarding request would start life guarding where that is set, and a sensor with a heartbeat does not answer one. */
export async function mayBeGuarded(unit: Unit): Promise<boolean> {
  return (
    unit.has(Obj.guardTime) &&
    !(await unit.setting(Obj.producerHeartbeat)) &&
    !((await unit.setting(Obj.guardTime)) * (await unit.setting(Obj.lifeTimeFactor)))
  );
}

async function readLayout(unit: Unit): Promise<Layout> {
  unit.cache.clear();
  const tpdos: TpdoUnderTest[] = [];
  for (const spec of unit.profile.tpdos) {
    const tpdo = new TpdoUnderTest(unit, spec);
    await attempt(tpdo.read().then((isOn) => isOn && tpdos.push(tpdo)));
  }
  const emcyId = unit.has(Obj.emcyCobId) && (await unit.probe(Obj.emcyCobId)).value;
  return {
    tpdos,
    resolutionDeg: await stepDeg(unit),
    emcyId: typeof emcyId === 'number' ? emcyId & CAN_ID_MASK : CobId.emcy + unit.nodeId,
    mayBeGuarded: await mayBeGuarded(unit),
  };
}

const inDegrees = (steps: unknown, resolutionDeg: number): number =>
  roundTo(toDegrees(Number(steps), resolutionDeg), 4);

function anglesIn(tpdo: TpdoUnderTest, frame: TimedFrame, resolutionDeg: number): Angles {
  if (!tpdo.content || frame.data.length < mappedBytes(tpdo.content)) return {};
  const values = tpdo.values(frame);
  const entries = axesOf(tpdo.unit.profile).flatMap((axis) => {
    const steps = values.get(axisObjects(axis, 32).slope) ?? values.get(axisObjects(axis).slope);
    return steps === undefined ? [] : [[axis, inDegrees(steps, resolutionDeg)]];
  });
  return Object.fromEntries(entries);
}

export async function watchUnit(unit: Unit, durationMs: number, onEvent: (event: WatchEvent) => void): Promise<void> {
  const { link, nodeId, profile, limits } = unit;
  let layout = await readLayout(unit);
  const startMs = link.clock.nowMs();
  const elapsedMs = (): number => link.clock.nowMs() - startMs;
  const lastPdoMs = new Map<string, number>();
  let [hasRestarted, guardedMs] = [false, -Infinity];

  const eventIn = (frame: TimedFrame, timeMs: number): WatchEvent | undefined => {
    const tpdo = layout.tpdos.find(({ matches }) => matches(frame));
    if (tpdo)
      return { timeMs, kind: 'pdo', number: tpdo.spec.number, anglesDeg: anglesIn(tpdo, frame, layout.resolutionDeg) };
    if (isBootUp(nodeId)(frame)) return { timeMs, kind: 'boot-up' };
    if (isStateReport(nodeId)(frame)) return { timeMs, kind: 'state', state: stateIn(frame) };
    if (!isDataOn(frame, layout.emcyId)) return undefined;
    const emergency = parseEmergency(frame);
    return { timeMs, kind: 'emcy', code: emergency.code, text: explainEmergency(emergency) };
  };
  // The frames are handed over here and not as they arrive, so that a listener that throws cannot break the driver.
  const heard: TimedFrame[] = [];
  const handOver = (): void => {
    for (const frame of heard.splice(0)) {
      const timeMs = Math.max(0, frame.timeMs - startMs);
      onEvent({ timeMs, kind: 'frame', frame: toCandump(frame), text: describeFrame(frame) });
      const event = eventIn(frame, timeMs);
      for (const axis of event?.kind === 'pdo' ? Object.keys(event.anglesDeg) : []) lastPdoMs.set(axis, timeMs);
      hasRestarted ||= event?.kind === 'boot-up';
      if (event) onEvent(event);
    }
  };
  const poll = async (): Promise<void> => {
    if (hasRestarted) [layout, hasRestarted] = [await readLayout(unit), false];
    const anglesDeg: Angles = {};
    for (const axis of axesOf(profile).filter((one) => elapsedMs() - (lastPdoMs.get(one) ?? -Infinity) > STALE_MS))
      anglesDeg[axis] = inDegrees(await unit.readOnce(await slopeAddress(unit, axis)), layout.resolutionDeg);
    handOver();
    if (Object.keys(anglesDeg).length > 0) onEvent({ timeMs: elapsedMs(), kind: 'sdo', anglesDeg });
  };

  const stopListening = link.bus.listen((frame) => heard.push(frame));
  try {
    do {
      await link.pause(Math.min(POLL_MS, durationMs - elapsedMs()));
      if (layout.mayBeGuarded && elapsedMs() - guardedMs >= GUARD_POLL_MS) {
        guardedMs = elapsedMs();
        await pollNode(link, nodeId, limits.replyMs);
      }
      handOver();
      if (await attempt(poll())) onEvent({ timeMs: elapsedMs(), kind: 'no answer' });
    } while (elapsedMs() < durationMs);
  } finally {
    stopListening();
  }
}
