import { hexBytes, isDataOn, wireTimeMs } from '../../canopen/frame.js';
import { type Address, type Axis, AXIS_NAMES, axisObjects, formatAddress } from '../../canopen/objects.js';
import { CAN_ID_MASK } from '../../canopen/pdo.js';
import { axesOf, tpdoObjects } from '../../devices/profile.js';
import { plural } from '../../files/text.js';
import { readAngle } from '../../lab/fixture/sampling.js';
import { verifyDelay } from '../../lab/measure/figures.js';
import { pdoTimer, verifyPeriod } from '../../lab/measure/periods.js';
import { skipUnless, verify, verifyClose, verifyOneOf } from '../../lab/outcomes.js';
import type { Bench } from '../../lab/protocol/bench.js';
import { framesSinceAction, sendSyncs, verifySyncCycle } from '../../lab/protocol/pdo/sync.js';
import { latestTpdo, theTpdo } from '../../lab/protocol/pdo/tpdo.js';
import { moveAndSettle, verifyAngle } from '../../lab/protocol/tilting.js';
import { objectsOf, stepDeg, toDegrees } from '../../lab/unit/angles.js';
import { intervalsOf } from '../../metrology/dynamics.js';
import { Then, When } from '../define.js';

When('I send {int} SYNC(s)', (bench, count: number) => sendSyncs(bench, count));

When('I send {int} SYNCs on {value}', (bench, count: number, canId: number) => sendSyncs(bench, count, canId));

When('I send SYNCs with the counters 1 to {int}', (bench, count: number) => sendSyncs(bench, count, undefined, true));

When('I request the TPDO', async (bench) => {
  const tpdo = theTpdo.get(bench);
  bench.act();
  await bench.bus.waitFor(tpdo.matches, bench.limits.replyMs, await bench.bus.send(tpdo.remoteRequest()));
});

Then('the TPDO follows every SYNC', (bench) => verifySyncCycle(bench, 1));

Then('the TPDO follows one SYNC in {int}', verifySyncCycle);

export async function verifyNoTpdo(bench: Bench): Promise<void> {
  bench.judges('absent PDO');
  const { length } = await framesSinceAction(bench, theTpdo.get(bench).matches, 0);
  verify(length === 0, 'no TPDO', plural(length, 'TPDO'));
}

export async function verifyTpdoCount(bench: Bench, count: number): Promise<void> {
  const { length } = await bench.bus.collect(theTpdo.get(bench).matches, bench.limits.replyMs, bench.mark);
  verify(length === count, plural(count, 'TPDO'), String(length));
}

Then('the TPDO is sent {int} time(s)', verifyTpdoCount);

Then('TPDO{int} is sent {int} times', async (bench, number: number, count: number) => {
  const spec = bench.unit.profile.tpdos.find((candidate) => candidate.number === number);
  skipUnless(spec, `this model has no TPDO${number}`);
  const canId = (await bench.unit.number(tpdoObjects(spec).cobId)) & CAN_ID_MASK;
  const { length } = await framesSinceAction(bench, (frame) => isDataOn(frame, canId), count);
  verify(length === count, `TPDO${number} ${count} times`, plural(length, 'time'));
});

const FLICKER_LOOK_MS = 5000;

async function flickers({ fixture, unit }: Bench): Promise<boolean> {
  const slopes = axesOf(unit.profile).map((axis) => objectsOf(unit, axis).slope);
  const [seen, endMs] = [new Set<string>(), fixture.nowMs() + FLICKER_LOOK_MS];
  while (slopes.length > 0 && seen.size <= slopes.length && fixture.nowMs() < endMs)
    for (const slope of slopes) seen.add(`${slope}=${await unit.read(slope)}`);
  return seen.size > slopes.length;
}

Then('the TPDO is not sent again with the same data', async (bench) => {
  const { matches, objects } = theTpdo.get(bench);
  const recent = new Set(await framesSinceAction(bench, matches, 0));
  const all = bench.bus.since(bench.startMark, matches);
  const repeats = all.filter(
    (frame, position) =>
      recent.has(frame) && position > 0 && hexBytes(frame.data) === hexBytes(all[position - 1]!.data),
  );
  // Only type 0 samples later than its event, so only there can a change be gone when the frame is sent.
  const waitsForSync = repeats.length > 0 && (await bench.unit.probe(objects.type)).value === 0;
  skipUnless(
    !waitsForSync || !(await flickers(bench)),
    'the angle flickers, and a change that is gone by the next SYNC may be an event too',
  );
  verify(repeats.length === 0, 'no TPDO without a change', plural(repeats.length, 'repeated TPDO'));
});

// A reading that lies on the edge of a step flickers at any resolution.
Then(
  'the TPDO comes every {int} ms between its changes, over {int} periods',
  (bench, periodMs: number, periods: number) =>
    verifyPeriod(bench, { ...pdoTimer(theTpdo.get(bench)), sendsChanges: true }, periodMs, periods),
);

Then('the TPDO comes within {int} ms', async (bench, timeoutMs: number) => {
  verify(
    await bench.bus.waitFor(theTpdo.get(bench).matches, timeoutMs, bench.mark),
    'a TPDO',
    `none within ${timeoutMs} ms`,
  );
});

Then('the TPDOs are at least {int} ms apart', (bench, gapMs: number) => {
  const frames = bench.bus.since(bench.mark, theTpdo.get(bench).matches);
  verify(frames.length >= 3, 'a stream of TPDOs', plural(frames.length, 'TPDO'));
  // A frame that waits for the bus shortens the gap to the next one.
  const allowanceMs = (gapMs * bench.limits.timerPercent) / 100 + 3 * wireTimeMs(frames[0]!, bench.bus.bus.bitRate);
  verifyDelay(
    bench,
    'a gap between TPDOs',
    Math.min(...intervalsOf(frames.map(({ timeMs }) => timeMs))),
    [gapMs - allowanceMs, Infinity],
    frames[0]!.timeMs - gapMs,
  );
});

Then('the TPDO has the length of its mapping', async (bench) => {
  const length = theTpdo.get(bench).byteCount;
  skipUnless(length !== undefined, 'the profile gives no length for this TPDO');
  verifyOneOf((await latestTpdo(bench)).data.length, [length], (size) => plural(size, 'byte'));
});

async function carriedAngle(bench: Bench, axis: Axis): Promise<number | undefined> {
  const values = theTpdo.get(bench).values(await latestTpdo(bench));
  const steps = values.get(axisObjects(axis).slope) ?? values.get(axisObjects(axis, 32).slope);
  return steps === undefined ? undefined : toDegrees(Number(steps), await stepDeg(bench.unit));
}

async function verifyCarried(bench: Bench, angleDeg: number, axis: Axis, extraDeg: number): Promise<void> {
  bench.judges('PDO content');
  skipUnless(theTpdo.get(bench).content, 'the manual does not say what the PDO carries');
  const carriedDeg = await carriedAngle(bench, axis);
  skipUnless(carriedDeg !== undefined, `the TPDO does not carry the ${AXIS_NAMES[axis]} slope`);
  await verifyAngle(bench, axis, carriedDeg, [angleDeg], `the ${AXIS_NAMES[axis]} slope in the TPDO`, extraDeg);
}

Then('the TPDO carries {angle} for the {axis} axis', (bench, angleDeg: number, axis: Axis) =>
  verifyCarried(bench, angleDeg, axis, 0),
);

Then(
  'the TPDO carries {angle} for the {axis} axis, within the change threshold',
  async (bench, angleDeg: number, axis: Axis) => {
    const threshold = theTpdo.get(bench).spec.changeControl?.[axis];
    await verifyCarried(
      bench,
      angleDeg,
      axis,
      threshold === undefined ? 0 : (await bench.unit.number(threshold)) * (await stepDeg(bench.unit)),
    );
  },
);

Then("the TPDO's angles agree with SDO", async (bench) => {
  const axes = axesOf(bench.unit.profile);
  skipUnless(axes.length > 0, 'this device is no inclinometer');
  for (const axis of axes) await verifyCarried(bench, await readAngle(bench.fixture, bench.unit, axis), axis, 0);
});

Then('the TPDO carries the value of {object}, within {int}', async (bench, address: Address, tolerance: number) => {
  bench.judges('PDO content');
  const carried = Number(
    theTpdo
      .get(bench)
      .values(await latestTpdo(bench))
      .get(address),
  );
  const actual = await bench.unit.number(address);
  verifyClose(
    carried,
    actual,
    tolerance,
    `${formatAddress(address)} = ${actual} in the TPDO`,
    Number.isNaN(carried) ? 'that object is not mapped' : String(carried),
  );
});

Then("the TPDO's data at {angle} differs from that at {angle}", async (bench, firstDeg: number, secondDeg: number) => {
  const data: string[] = [];
  for (const angleDeg of [firstDeg, secondDeg]) {
    await moveAndSettle(bench, 'x', angleDeg);
    await sendSyncs(bench, 1);
    data.push(hexBytes((await latestTpdo(bench)).data));
  }
  verify(data[0] !== data[1], 'other data at another tilt', `${data[0]} both times`);
});
