// Whether the filter acts on every output. A filtered reading still trails the table when that stops.
import type { Axis } from '../../canopen/objects.js';
import { roundTo } from '../../metrology/statistics.js';
import type { Bench } from '../protocol/bench.js';
import { skipUnless, verify } from '../outcomes.js';
import { angleBetween, axisSpec, objectsOf, stepDeg, toDegrees } from '../unit/angles.js';
import { theTpdo } from '../protocol/pdo/tpdo.js';
import { BY_SYNC } from '../protocol/pdo/triggers.js';
import { readAngle } from '../fixture/sampling.js';

const MOVE_DEG = 4;
const LEAST_TRAIL_DEG = 0.6;
/** Two axes of a table brake differently. An output without the filter trails by next to nothing. */
const LEAST_SHARE = 0.25;

type Look = () => Promise<number>;

function bySdo({ unit }: Bench, axis: Axis): Look {
  return async () => toDegrees(await unit.number(objectsOf(unit, axis).slope), await stepDeg(unit));
}

/** How far each look, taken as the table stops, is from where the reading ends up. */
async function trailsDeg({ fixture, unit }: Bench, axis: Axis, speedDegPerS: number, looks: Look[]): Promise<number[]> {
  await fixture.stage.tilt(axis, 0);
  await readAngle(fixture, unit, axis);
  await fixture.stage.tilt(axis, MOVE_DEG, { direct: true, speedDegPerS });
  const anglesDeg: number[] = [];
  for (const look of looks) anglesDeg.push(await look());
  const endDeg = await readAngle(fixture, unit, axis);
  return anglesDeg.map((angleDeg) => Math.abs(angleBetween(unit, axis, endDeg, angleDeg)));
}

function verifyTrail(subject: string, trailDeg: number, baselineDeg: number): void {
  skipUnless(baselineDeg >= LEAST_TRAIL_DEG, 'the table is too slow to show the lag of this filter', 'rig');
  verify(
    trailDeg >= LEAST_SHARE * baselineDeg,
    `${subject} to trail by about ${roundTo(baselineDeg, 1)}°`,
    `${roundTo(trailDeg, 2)}°`,
    'wrong-timing',
  );
}

export async function verifyLateralTrails(bench: Bench): Promise<void> {
  const { stage } = bench.fixture;
  axisSpec(bench.unit, 'y');
  const speedDegPerS = Math.min(stage.speedDegPerS('x'), stage.speedDegPerS('y'));
  const [baselineDeg] = await trailsDeg(bench, 'x', speedDegPerS, [bySdo(bench, 'x')]);
  const [trailDeg] = await trailsDeg(bench, 'y', speedDegPerS, [bySdo(bench, 'y')]);
  verifyTrail('the lateral axis', trailDeg!, baselineDeg!);
}

export async function verifyTpdoTrails(bench: Bench): Promise<void> {
  const { unit, fixture } = bench;
  const tpdo = theTpdo.get(bench);
  const { slope } = objectsOf(unit, 'x');
  skipUnless(
    tpdo.content?.some(({ address }) => address === slope),
    'the TPDO does not carry the longitudinal slope',
  );
  const byPdo: Look = async () => {
    const frame = await BY_SYNC.fetch(bench, tpdo, 0);
    verify(frame, 'a TPDO', `none within ${unit.limits.replyMs} ms`);
    return toDegrees(Number(tpdo.values(frame).get(slope)), await stepDeg(unit));
  };
  const [trailDeg, baselineDeg] = await trailsDeg(bench, 'x', fixture.stage.speedDegPerS('x'), [
    byPdo,
    bySdo(bench, 'x'),
  ]);
  verifyTrail('the TPDO', trailDeg!, baselineDeg!);
}
