// A floor that shakes, a room that is warmer, and sensors that settle slowly.
import { test } from 'node:test';
import { expect } from 'chai';
import { DEFAULT_LIMITS } from '../../../dist/lab/limits.js';
import { patch } from '../../../dist/rigs/simulator/faults/fault.js';
import { failedIn, figureOf, healthy, wordsOf } from '../../support/lots.js';
import { between } from '../../support/regression-study.js';
import { checkIn, figureIn, FIVE_MODELS, simulate, simulateBatch, troubleIn } from '../../support/sim.js';

/** Twice the gross limit of 0.167°. The AGS damps its output, so it needs more noise before that. */
const noisyFor = (device) => `noise=${device === 'posital-ags015' ? 4.5 : 0.333}`;
const limitsWith = (measurements) => ({ ...DEFAULT_LIMITS, measurements });

test('four sound units on a floor that shakes are accepted, and the reports name the vibration', async () => {
  const record = await simulateBatch('sick-tms88a', healthy(4), { mishaps: ['floor-vibration=4'] });
  expect(record.units.map(({ verdict }) => verdict)).to.eql(['pass', 'pass', 'pass', 'pass']);
  const { levelMg, frequenciesHz, seenBy } = record.units[0].rig.vibration;
  expect([frequenciesHz, seenBy]).to.eql([[7, 12, 25], 'units']);
  expect(levelMg).to.be.within(3, 4.6);
  for (const words of Object.values(wordsOf(record))) expect(words).to.include('mainly at 7, 12 and 25 Hz');
});

for (const [position, device] of FIVE_MODELS.entries())
  for (const floor of ['floor-vibration', ['floor-rumble', 'floor-knocks', 'floor-sway'][position % 3]])
    test(`${device}, ${floor}: no sound unit fails, and one with twice the allowed noise does`, async () => {
      const { units } = await simulateBatch(device, [...healthy(3), [noisyFor(device)]], { mishaps: [floor] });
      expect(units.slice(0, 3).flatMap(failedIn)).to.eql([]);
      expect(failedIn(units[3])).to.include('accuracy-noise');
    });

test('where the floor hides the limit on noise, no unit passes or fails for it', async () => {
  const { units } = await simulateBatch('sick-tmm88a', [...healthy(3), ['noise=0.04']], {
    mishaps: ['floor-vibration'],
    checks: '@id:accuracy-noise',
    limits: limitsWith({ 'noise.*.stddev': 0.02 }),
  });
  expect(units.map((unit) => figureOf(unit, 'noise.x.stddev').verdict)).to.eql(Array(4).fill('inconclusive'));
});

test('a lot whose units are all noisy is rejected on a quiet floor, and on one that shakes a little', async () => {
  for (const mishaps of [[], ['floor-vibration=1']]) {
    const { units } = await simulateBatch('sick-tmm88a', Array(3).fill(['noise=0.333']), {
      mishaps,
      checks: '@id:accuracy-noise',
    });
    expect(units.map(failedIn)).to.eql(Array(3).fill(['accuracy-noise']));
  }
});

test('a lone unit gets no verdict on its noise, and the reason; with a reference it passes', async () => {
  const run = (more) => simulate('siko-ik360-2', ['accuracy-noise'], { mishaps: ['floor-vibration'], ...more });
  const { verdict, decidedBy, message } = checkIn(await run(), 'accuracy-noise');
  expect([verdict, decidedBy]).to.eql(['inconclusive', 'bench-trouble']);
  expect(message).to.match(/mainly at 7, 12 and 25 Hz.*cannot be told from an oscillation/);
  const referenced = await run({ build: { instrumentAccuracyDeg: 0.003 } });
  expect([checkIn(referenced, 'accuracy-noise').verdict, referenced.rig.vibration.seenBy]).to.eql([
    'pass',
    'reference',
  ]);
  expect(checkIn(await run({ faults: ['noise=0.5'] }), 'accuracy-noise').verdict).to.equal('fail');
});

for (const [device, floor] of [
  ['posital-acs-090', 'floor-sway'],
  ['kuebler-in88-2d', 'floor-knocks'],
  ['sick-tmm88a', 'floor-rumble'],
])
  test(`${device}, ${floor}: a whole run fails no check`, async () => {
    expect(troubleIn(await simulate(device, undefined, { mishaps: [floor] }))).to.eql([]);
  });

test('the floor does not excuse a wrong gain, and a reference is read on it', async () => {
  const record = await simulate('sick-tmm88a', ['accuracy-x-max-error'], {
    mishaps: ['floor-vibration'],
    faults: ['gain-error=0.5'],
    build: { instrumentAccuracyDeg: 0.01 },
  });
  expect(checkIn(record, 'accuracy-x-max-error').verdict).to.equal('fail');
});

test('a slow tail is measured and waited for, so the static figures are those of a sensor without it', async () => {
  const ids = ['accuracy-x-max-error', 'accuracy-x-gain', 'accuracy-x-hysteresis', 'accuracy-x-delivered'];
  for (const device of FIVE_MODELS) {
    const [plain, tailed] = [await simulate(device, ids), await simulate(device, ids, { variants: ['slow-tail'] })];
    expect(
      ids.map((id) => checkIn(tailed, id).verdict),
      device,
    ).to.eql(Array(4).fill('pass'));
    for (const name of ['max-error', 'gain-error', 'hysteresis', 'delivered-error']) {
      const [one, other] = [plain, tailed].map((record) => figureIn(record, `accuracy.x.${name}`));
      expect(other.value, `${device} ${name}`).to.be.closeTo(one.value, Math.hypot(one.uncertainty, other.uncertainty));
    }
    if (device === 'kuebler-in88-2d') expect(figureIn(tailed, 'step.settling').value).to.be.within(3500, 11_000);
  }
});

test('a reading that has not settled within the bound leaves the figures open, and says so', async () => {
  const limits = { ...DEFAULT_LIMITS, settlingMs: 500 };
  const record = await simulate('kuebler-in88-2d', ['accuracy-x-gain'], { variants: ['slow-tail'], limits });
  expect(checkIn(record, 'accuracy-x-gain').message).to.match(/had not settled.*timing\.settlingMs/);
});

test('no reading is taken until a changed filter has settled', async () => {
  // The filter starts from one sample, and the floor has pushed that one aside.
  const prepare = ({ sensors: [{ signal }], clock }) => {
    let changedMs = -Infinity;
    patch(signal, 'configure', (healthy) => ((changedMs = clock.nowMs()), healthy()));
    patch(signal, 'vibrationAt', (healthy, timeMs) =>
      timeMs - changedMs <= 12.5 ? [0.005, 0.005, 0] : healthy(timeMs),
    );
  };
  const zeroError = async (more) =>
    figureIn(await simulate('sick-tmm88a', ['accuracy-reversal'], more), 'accuracy.x.zero-error');
  expect((await zeroError({ mishaps: ['floor-vibration=1.5'], prepare })).value).to.be.closeTo(
    (await zeroError()).value,
    0.008,
  );
});

test('regress gives no verdict on what the room can explain, and still finds what it cannot', async () => {
  const run = (mishap, faults) =>
    simulate('sick-tmm88a', '@id:accuracy-noise or @id:accuracy-x-offset or @id:accuracy-no-spikes', {
      mishaps: [mishap],
      faults,
      prepare: ({ sensors: [{ specimen }] }) => (specimen.errors.x.driftDegPerK = 0.008),
    });
  for (const [before, after, reason, fault] of [
    ['floor-vibration=0.2', 'floor-vibration=0.4', /the vibration was 0\.\d+ mg, and then 0\.\d+ mg/, 'noise=0.1'],
    ['room-warmer=0', 'room-warmer=4', /temperature was 25 °C, and then 29 °C/, 'zero-offset=0.15'],
  ]) {
    const baseline = await run(before);
    const { verdict, changes } = between(baseline, await run(after));
    expect(verdict).to.equal('inconclusive');
    expect(changes.find(({ kind }) => kind === 'measurement').after).to.match(reason);
    expect(between(baseline, await run(after, [fault])).verdict).to.equal('fail');
  }
});
