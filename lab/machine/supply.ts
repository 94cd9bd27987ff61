// The sensor at the ends of its supply range, and the current that it draws.
import { isBootUp } from '../../canopen/nmt.js';
import { type Axis, AXIS_NAMES } from '../../canopen/objects.js';
import { axesOf } from '../../devices/profile.js';
import { fromBound } from '../../metrology/decision.js';
import { mean, roundTo } from '../../metrology/statistics.js';
import { restAngles } from '../fixture/rest-angles.js';
import { type Figure, measure } from '../measure/figures.js';
import { Inconclusive, Skip, skipUnless, verify } from '../outcomes.js';
import type { Bench } from '../protocol/bench.js';
import { RESET_IN_A_FIXTURE } from '../state/refusal.js';
import { angleBetween } from '../unit/angles.js';

export type SupplyEnd = 'lower' | 'upper';

/** The ends of a range may be absolute limits, and no supply is exact. */
const MARGIN = 0.02;
/** A supply that is further than this from its setting is limiting its current, or is broken. */
const VOLTAGE_TOLERANCE = 0.05;
/** Away from level, a gain that follows the supply shows too. */
const TILT_DEG = 3;
const CURRENT_READINGS = 5;
const READING_GAP_MS = 100;

function rangeOf({ unit, fixture }: Bench): [lowV: number, highV: number] {
  const { supply } = unit.profile;
  skipUnless(supply, 'the profile of this model gives no supply range');
  const { usualV } = fixture.voltage.supply();
  const [lowV, highV] = supply.rangeV;
  skipUnless(usualV >= lowV && usualV <= highV, `the rig file's ${usualV} V is outside the manual's range`, 'rig');
  skipUnless(!fixture.hasTemporaryNodeIds, RESET_IN_A_FIXTURE, 'protection');
  return [roundTo(lowV * (1 + MARGIN), 2), roundTo(highV * (1 - MARGIN), 2)];
}

/** Gives the current, where the supply can measure it. */
async function holdAndMeasure({ fixture, unit }: Bench, voltageV: number): Promise<number | undefined> {
  await fixture.voltage.hold(voltageV);
  const reading = await fixture.voltage.supply().measure(unit.slot);
  if (reading && Math.abs(reading.voltageV - voltageV) > VOLTAGE_TOLERANCE * voltageV)
    throw new Inconclusive(
      `the supply is set to ${voltageV} V and gives ${reading.voltageV} V. Is its current limit too low?`,
    );
  return reading?.currentMa;
}

/** Two readings that each keep the manual's accuracy differ by at most twice that. */
function shiftLimit({ unit, limits }: Bench): Pick<Figure, 'ownLimit' | 'limitBasis'> {
  const accuracyDeg = Math.min(...unit.profile.accuracy.bands.map(({ limitDeg }) => limitDeg));
  return 2 * accuracyDeg < limits.angleDeg
    ? { ownLimit: 2 * accuracyDeg, limitBasis: "twice the manual's accuracy" }
    : { ownLimit: limits.angleDeg, limitBasis: 'accuracy.angleDeg' };
}

export async function verifySupplyEnd(bench: Bench, end: SupplyEnd): Promise<void> {
  const { fixture, unit, bus } = bench;
  const { stage } = fixture;
  const voltageV = rangeOf(bench)[end === 'lower' ? 0 : 1];
  fixture.voltage.require(voltageV);
  if (unit.profile.axes.x && stage.isMotorised && stage.tiltsDirectly('x'))
    await stage.tilt('x', Math.min(TILT_DEG, stage.reachDeg('x')));
  const usual = await restAngles(fixture, unit);
  const mark = bench.act();
  await holdAndMeasure(bench, voltageV);
  verify(await unit.answers(), `an answer at ${voltageV} V`, 'none', 'missing-frame');
  const there = await restAngles(fixture, unit);
  verify(bus.since(mark, isBootUp(unit.nodeId)).length === 0, `no restart at ${voltageV} V`, 'a boot-up message');
  const figureOf = (axis: Axis): Figure => {
    const [before, after] = [usual[axis], there[axis]];
    if (!before) throw new Inconclusive('the reading does not come to rest. Is the sensor held still?');
    verify(after, `a steady angle at ${voltageV} V`, 'none');
    return {
      id: `supply.${axis}.shift.${end}-end`,
      title: `the shift of the ${AXIS_NAMES[axis]} angle at ${voltageV} V`,
      value: angleBetween(unit, axis, after.angleDeg, before.angleDeg),
      unit: 'deg',
      // A spread is about four standard uncertainties.
      budget: { 'scatter and resolution': Math.hypot(before.spreadDeg, after.spreadDeg) / 4 },
      conditions: { supply: `${voltageV} V against ${fixture.voltage.supply().usualV} V` },
      ...shiftLimit(bench),
    };
  };
  measure(bench, ...axesOf(unit.profile).map(figureOf));
}

async function currentFigure(bench: Bench, atV: number, maxMa: number): Promise<Figure> {
  const { currentAccuracyMa, feedsOnlySensors } = bench.fixture.voltage.supply();
  const [lowV, highV] = rangeOf(bench);
  const voltageV = Math.max(lowV, Math.min(highV, atV));
  const readingsMa: number[] = [];
  while (readingsMa.length < CURRENT_READINGS) {
    const currentMa = await holdAndMeasure(bench, voltageV);
    skipUnless(currentMa !== undefined, 'this supply cannot be asked for its current', 'rig');
    readingsMa.push(currentMa);
    await bench.bus.pause(READING_GAP_MS);
  }
  // A switching regulator draws more at a lower voltage.
  const [currentMa, manualLimit] = [mean(readingsMa), maxMa * Math.max(1, atV / voltageV)];
  if (currentMa <= currentAccuracyMa)
    throw new Inconclusive('the supply measures no current. Is the sensor on the channel that the rig file names?');
  if (currentMa > manualLimit && !feedsOnlySensors)
    throw new Inconclusive(
      `the supply gives ${roundTo(currentMa, 1)} mA at ${voltageV} V, and the manual allows ${maxMa} mA. If it feeds nothing else, put "feedsOnlySensors: true" under power in the rig file`,
    );
  return {
    id: `supply.current.at-${atV}-v`,
    title: `the current at ${voltageV} V`,
    value: currentMa,
    unit: 'mA',
    manualLimit,
    budget: { "the supply's meter": fromBound(currentAccuracyMa) },
  };
}

/** A voltage that the rig file forbids is left out, and the record says so. */
export async function verifyCurrents(bench: Bench): Promise<void> {
  rangeOf(bench);
  const figures: Figure[] = [];
  let skip = new Skip('the manual of this model gives no current');
  for (const { atV, maxMa } of bench.unit.profile.supply!.currents)
    try {
      figures.push(await currentFigure(bench, atV, maxMa));
    } catch (error) {
      if (!(error instanceof Skip)) throw error;
      bench.observe(`the current at ${atV} V`, `not measured: ${(skip = error).message}`);
    }
  if (figures.length === 0) throw skip;
  measure(bench, ...figures);
}
