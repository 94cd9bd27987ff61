import type { Axis } from '../../../canopen/objects.js';
import { planSweep, type Visit } from '../../../metrology/accuracy.js';
import type { Group } from '../../fixture/group.js';
import { spanDeg } from '../conditions.js';
import { AngleLimits } from './angle-limits.js';

const USUAL_ANGLES = 15;
/** A dead band of twice the limit swallows this many limits, with room for the uncertainty. */
const NEAR_LEVEL_LIMITS = 1.7;

/** Nobody can set a table by hand as finely as a motor. */
export const grainDeg = ({ fixture }: Group): number => (fixture.stage.isMotorised ? 0.01 : 0.1);

/** The stops that a sweep makes whatever the scan shows. They depend only on the model, the limits and the table. */
export function plannedVisits(group: Group, axis: Axis): Visit[] {
  const { fixture } = group;
  const limits = new AngleLimits(group.units[0]!, axis, fixture.referenceFor(axis));
  return planSweep({
    spanDeg: spanDeg(group, axis),
    edgesDeg: limits.zones.map(({ toDeg }) => toDeg),
    nearLevelDeg: NEAR_LEVEL_LIMITS * limits.limitAt(0),
    count: fixture.limits.staticAngles ?? USUAL_ANGLES,
    grainDeg: grainDeg(group),
  });
}
