// The statistical claims at full size. The tests run the quick ones, or a sample.
import { builtInProfiles } from '../dist/devices/load.js';
import { InputError } from '../dist/files/errors.js';
import { DEFAULT_LIMITS } from '../dist/lab/limits.js';
import { exitCodeOf } from '../dist/record/verdicts.js';
import { RigError } from '../dist/rigs/errors.js';
import { FAULTS } from '../dist/rigs/simulator/faults/catalogue.js';
import { appliesTo } from '../dist/rigs/simulator/faults/plant.js';
import { simulateRun } from '../dist/runner/run/simulate.js';
import { builtInModels, modelWithoutManual } from '../dist/runner/selfcheck/models.js';
import { falseAcceptance, honestyInNoise, recoveredErrors, uncertaintyHonesty } from '../test/support/calibration.js';
import { judgeTrial } from '../test/support/restore-study.js';
import { drawFarDeadBand, judgeCurves } from '../test/support/error-curves.js';
import { falseAlarms, unreportedFaults } from '../test/support/regression-study.js';
import { idsWith, suite } from '../test/support/sim.js';
import { atMost, MAIN, round, timed } from './measure.js';

const MIXTURES = 200;
const RESTORE_RUNS = 500;
const PROTOCOL = 'not @accuracy and not @filter and not @latency';

const none = (what, failures, total, allowed = 0) => ({
  what,
  figure: `${failures.length} of ${total} ${failures.join('; ')}`.trim(),
  target: `at most ${allowed}`,
  met: failures.length <= allowed,
});

export async function* metrology() {
  for (const { fault, planted, tolerance, found } of await recoveredErrors(1))
    yield {
      what: `Recovered ${fault}`,
      figure: round(found),
      target: `within ${tolerance}`,
      met: Math.abs(found - planted) <= tolerance,
    };
  for (const { id, coverage, ratio } of await uncertaintyHonesty(200))
    yield {
      what: `Honesty of ${id}`,
      figure: `${round(100 * coverage)} % within U; U is ${round(ratio)}× the RMS error`,
      target: '≥ 90 %, ≤ 4×',
      met: coverage >= 0.9 && ratio <= 4,
    };
  for (const [size, units] of [
    [0.1, 'near-perfect units'],
    [5, 'units that err by about as much'],
  ])
    for (const { id, coverage } of await honestyInNoise(100, size))
      yield {
        what: `Honesty of ${id} with 0.1° of noise, on ${units}`,
        figure: `${round(100 * coverage)} % within U`,
        target: '≥ 90 %',
        met: coverage >= 0.9,
      };
  const share = await falseAcceptance(200);
  yield {
    what: 'Passes of a sensor 2 % over its limit',
    figure: `${round(100 * share)} %`,
    target: '≤ 5 %',
    met: share <= 0.05,
  };
}

export async function* errorCurves() {
  const upTo = (count) => Array.from({ length: count }, (_, number) => number);
  const results = await judgeCurves(upTo(200));
  const namesOf = (curves, decision) => curves.filter((curve) => curve.decision === decision).map(({ name }) => name);
  const [bad, good] = [true, false].map((wanted) => results.filter(({ isBad }) => isBad === wanted));
  const undecided = (curves) => `; ${namesOf(curves, 'undecided').length} are undecided`;
  yield none(`Curves of twice the limit that are accepted${undecided(bad)}`, namesOf(bad, 'accept'), bad.length);
  yield none(`Curves of half the limit that are rejected${undecided(good)}`, namesOf(good, 'reject'), good.length);
  for (const [scan, scanSpeedDegPerS] of [['the usual scan'], ['a scan at 1°/s', 1]]) {
    const far = await judgeCurves(upTo(21), drawFarDeadBand, { ...DEFAULT_LIMITS, scanSpeedDegPerS });
    yield none(
      `Dead bands away from level, of twice the limit, that ${scan} accepts`,
      namesOf(far, 'accept'),
      far.length,
    );
  }
}

export async function* regression() {
  yield none('Healthy pairs that raise an alarm', await falseAlarms('sick-tmm88a', 50), 50, 1);
  const { count, missed } = await unreportedFaults('sick-tmm88a', { wholeSuite: true });
  yield none('Faults that regress misses, with whole runs', missed, count);
}

export async function* allModels() {
  const [profiles, failures] = [builtInProfiles(), []];
  for (const profile of profiles) {
    for (let seed = 1; seed <= 20; seed++) {
      const record = await simulateRun(
        profile,
        suite,
        { family: profile.family, order: `random:${seed}` },
        { seed, unit: seed },
      );
      const { verdict, restored, checks } = record.units[0];
      const repeated = checks.filter(({ attempts }) => attempts).map(({ id }) => id);
      if (verdict !== 'pass' || !restored || repeated.length > 0)
        failures.push(
          `${profile.id} seed ${seed}: ${[...idsWith(record, 'fail', 'error', 'inconclusive'), ...repeated]}`,
        );
    }
  }
  yield none('Healthy runs in random order that do not pass at the first attempt', failures, 20 * profiles.length);
}

export async function* mixtures() {
  const [models, failures, undecided] = [[...builtInProfiles(), modelWithoutManual().profile], [], []];
  for (let seed = 1; seed <= MIXTURES; seed++) {
    const profile = models[seed % models.length];
    const simulation = { seed, unit: seed, variants: [`random:${seed}`] };
    const record = await simulateRun(profile, suite, { family: profile.family }, simulation);
    const wrong = [...idsWith(record, 'fail', 'error'), ...(record.error ? [record.error] : [])];
    if (wrong.length > 0) failures.push(`${profile.id} random:${seed}: ${wrong}`);
    else if (exitCodeOf(record) !== 0)
      undecided.push(`${profile.id} random:${seed}: ${idsWith(record, 'inconclusive')}`);
  }
  yield none('Random mixtures of variants with a fail or an error', failures, MIXTURES);
  yield none('Random mixtures of variants without a verdict', undecided, MIXTURES);
}

/** Each fault alone, on the first model that can have it, against the checks of the protocol. */
export async function* failsOfOneFault() {
  const [models, counts] = [[...builtInModels('sick-tmm88a'), modelWithoutManual()], new Map()];
  for (const fault of FAULTS.filter(({ id }) => id !== 'error-curve')) {
    const { profile } = models.find((model) => appliesTo(fault, model.profile) && !fault.lawfulOn?.(model.profile));
    const record = await simulateRun(
      profile,
      suite,
      { family: profile.family, tags: PROTOCOL },
      { faults: [fault.id] },
    ).catch((error) => {
      // A sensor that is dead, or another model, gets no run.
      if (!(error instanceof RigError || error instanceof InputError)) throw error;
    });
    if (record) counts.set(fault.id, idsWith(record, 'fail').length);
  }
  const many = [...counts].filter(([, count]) => count > 4).map(([id, count]) => `${id}: ${count}`);
  yield none('Single faults that fail more than four checks', many, counts.size, Math.floor(counts.size / 20));
}

export function* largeLot() {
  const [small, large] = [100, 1000].map((count) =>
    timed([MAIN, 'batch', '--device', 'sick-tmm88a', '--simulate', count]),
  );
  yield atMost(
    'Time of a lot of 1,000 against 100',
    large.seconds / small.seconds,
    10,
    `${round(large.seconds)} s against ${round(small.seconds)} s`,
  );
  yield atMost(
    'Memory of a lot of 1,000 against 100',
    large.megabytes / small.megabytes,
    10,
    `${round(large.megabytes)} MB against ${round(small.megabytes)} MB`,
  );
}

export async function* restore() {
  const trials = [];
  for (let seed = 1; seed <= RESTORE_RUNS; seed++) {
    const { result, ...trial } = await judgeTrial(seed);
    trials.push({
      ...trial,
      wasKilled: result.wasKilled,
      wasRecovered: result.statements.some(({ by }) => by === 'recover'),
    });
  }
  const count = (key) => trials.filter((trial) => trial[key]).length;
  const named = (key) => trials.flatMap((trial) => trial[key].slice(0, 1).map((text) => `${trial.name}: ${text}`));
  const mix = `${count('wasKilled')} killed, ${count('wasRecovered')} recovered, ${count('isExcused')} reported as beyond restoring`;
  yield none(`Sensors in use that end changed or lost (${mix})`, named('left'), RESTORE_RUNS);
  yield none('Runs with an untrue statement about the sensor', named('untrue'), RESTORE_RUNS);
}
