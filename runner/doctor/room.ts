import { ProtocolError } from '../../canopen/sdo.js';
import { Group } from '../../lab/fixture/group.js';
import { lookAtRoom } from '../../lab/measure/vibration.js';
import { grossScatter } from '../../lab/measure/gross-limits.js';
import { Lab, type LabOptions } from '../../lab/procedures/lab.js';
import { Unit } from '../../lab/unit/unit.js';
import { toMg } from '../../metrology/vibration.js';
import { describeVibration, isShaking } from '../../record/conditions.js';
import { RigError } from '../../rigs/errors.js';
import type { Rig } from '../../rigs/rig.js';
import type { Diagnosis } from './diagnosis.js';

const LOOK_MS = 8000;
/** Below this share of the limit on noise, vibration adds less than a tenth to a figure at that limit. */
const HARMLESS_SHARE = 0.4;

/** Measures the vibration with the sensor's filter off. The sensor is restored as after a run. */
export async function tryRoom(rig: Rig, nodeId: number, options: LabOptions): Promise<Omit<Diagnosis, 'part'>> {
  const lab = new Lab(rig, options);
  const unit = new Unit(options.profile, lab.link, nodeId, options.limits);
  lab.fixture.units = [unit];
  let problems: string[];
  try {
    await lab.restorer.admit(unit, false, lab.link.mark(), ({ state }) => state.baseline.ram);
    await lookAtRoom(new Group(lab.fixture, [unit], ''), ['x'], LOOK_MS);
  } catch (error) {
    throw error instanceof ProtocolError ? new RigError(`the sensor cannot be read: ${error.message}.`) : error;
  } finally {
    const restore = async (): Promise<string[]> =>
      lab.restorer.holds(unit) ? (await lab.restorer.toBaseline(unit)).map(({ text }) => text) : [];
    problems = await lab.withoutInterruption(restore).finally(() => lab.close());
  }
  if (problems.length > 0) return { state: 'broken', message: `the sensor is not restored: ${problems.join('; ')}.` };
  const { vibration } = lab.fixture.room;
  if (!isShaking(vibration)) return { state: 'ok', message: `${describeVibration(vibration!)}.` };
  const isHarmless =
    vibration.knockMg === undefined &&
    vibration.levelMg <= HARMLESS_SHARE * toMg(grossScatter(options.limits).ownLimit);
  return isHarmless
    ? { state: 'ok', message: `${describeVibration(vibration)}. That matters only for a tight limit on noise.` }
    : {
        state: 'limited',
        message: `${describeVibration(vibration)}. Noise and small errors may stay undecided. Put the table on a heavy plate with soft feet, or test several units together.`,
      };
}
