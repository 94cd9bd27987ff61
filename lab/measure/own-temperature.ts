// A sensor's report of its own temperature. It is taken inside the housing, so it may lie above the air's and not below it.
import { addressOfRole } from '../../devices/profile.js';
import { fromBound } from '../../metrology/decision.js';
import { roundTo } from '../../metrology/statistics.js';
import type { Bench } from '../protocol/bench.js';
import { skipUnless, verifyClose } from '../outcomes.js';
import { TEMPERATURE_UPDATE_MS } from '../protocol/emergencies.js';
import { measure } from './figures.js';

const COUNTS_PER_K = 10;
/** No manual says by how much the electronics warm up, so these are tiltbench's own. */
const MOST_SELF_HEATING_K = 20;
const MOST_TRACKING_ERROR_K = 3;

export interface OwnTemperature {
  airC: number;
  ownC: number;
  /** The thermometer's half-width. */
  accuracyC: number;
}

/** Without a temperature, it is the room's. */
export async function takeOwnTemperature({ fixture, unit, bus }: Bench, wantedC?: number): Promise<OwnTemperature> {
  const address = addressOfRole(unit.profile, 'temperature');
  skipUnless(address !== undefined, 'this model does not report its temperature');
  const { rig, climate } = fixture;
  const thermometer =
    wantedC === undefined ? (rig.thermometer ?? rig.chamber?.thermometer) : climate.chamber().thermometer;
  skipUnless(thermometer, 'the rig has no thermometer', 'rig');
  const airC = wantedC === undefined ? roundTo(await thermometer.read(), 1) : await climate.hold(wantedC);
  await bus.pause(TEMPERATURE_UPDATE_MS);
  return { airC, ownC: (await unit.number(address)) / COUNTS_PER_K, accuracyC: thermometer.accuracyC };
}

export function verifyNearAir(bench: Bench, readings: readonly OwnTemperature[], ownAccuracyC: number): void {
  for (const { airC, ownC, accuracyC } of readings) {
    // The air in a chamber is not the same everywhere.
    const slackK = ownAccuracyC + accuracyC + (bench.fixture.rig.chamber?.setup.toleranceC ?? 1);
    const [lowC, highC] = [airC - slackK, airC + MOST_SELF_HEATING_K + slackK];
    const expected = `${roundTo(lowC, 1)} to ${roundTo(highC, 1)} °C in air of ${airC} °C`;
    verifyClose(ownC, (lowC + highC) / 2, (highC - lowC) / 2, expected, `${ownC} °C`);
  }
}

/** What the electronics add is the same at both temperatures, so it cancels. */
export function judgeTracking(bench: Bench, [first, last]: readonly OwnTemperature[], ownAccuracyC: number): void {
  skipUnless(
    first && last && Math.abs(last.airC - first.airC) > MOST_SELF_HEATING_K,
    'the chamber spans too little of that range',
    'rig',
  );
  measure(bench, {
    id: 'temperature.tracking-error',
    title: "the error of the change in the sensor's own temperature",
    value: last.ownC - first.ownC - (last.airC - first.airC),
    unit: 'K',
    ownLimit: MOST_TRACKING_ERROR_K + 2 * ownAccuracyC,
    limitBasis: `twice the manual's ${ownAccuracyC} K, plus ${MOST_TRACKING_ERROR_K} K for the housing`,
    conditions: { temperature: `${first.airC} °C and ${last.airC} °C` },
    budget: { thermometer: Math.SQRT2 * fromBound(first.accuracyC) },
  });
}
