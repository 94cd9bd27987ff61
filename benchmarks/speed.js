import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { recordIn } from '../test/support/cli.js';
import { FIVE_MODELS, simulate, suite } from '../test/support/sim.js';
import { ROOT, scratch } from '../test/support/tools.js';
import { atLeast, atMost, MAIN, median, round, timed } from './measure.js';

const ROUNDS = 5;

/** A project for bare cucumber-js, with as many scenarios and steps as the SICK suite, all empty. */
async function emptyProject() {
  const lengths = (await suite.list({ family: 'sick' })).map(({ stepCount }) => stepCount);
  const folder = scratch();
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
  writeFileSync(
    join(folder, 'steps.mjs'),
    "import { Given } from '@cucumber/cucumber';\nGiven('nothing', () => {});\n",
  );
  writeFileSync(
    join(folder, 'empty.feature'),
    `Feature: Empty\n${lengths.map((length, number) => `Scenario: ${number}\n${'Given nothing\n'.repeat(length)}`).join('')}`,
  );
  return { folder, size: `${lengths.length} scenarios, ${lengths.reduce((sum, length) => sum + length)} steps` };
}

export async function* suiteSpeed() {
  const { folder, size } = await emptyProject();
  const cucumber = join(ROOT, 'node_modules', '@cucumber', 'cucumber', 'bin', 'cucumber.js');
  const rounds = Array.from({ length: ROUNDS }, () => ({
    bare: timed([cucumber, 'empty.feature', '--import', 'steps.mjs'], folder),
    ours: timed([MAIN, 'run', '--device', 'sick-tmm88a', '--out', 'out']),
    least: timed([MAIN, 'run', '--device', 'sick-tmm88a', '--tags', '@id:sdo-one-reply']),
  }));
  const [bareS, oursS, leastS] = ['bare', 'ours', 'least'].map((side) =>
    median(rounds.map((times) => times[side].seconds)),
  );
  const { benchSeconds } = recordIn(rounds[0].ours.cwd, 'out');
  yield atMost(
    'One suite with its reports, against bare cucumber-js',
    oursS / bareS,
    3,
    `${round(oursS)} s against ${round(bareS)} s; ${size}; a run of one check takes ${round(leastS)} s`,
  );
  yield atLeast('One suite against real time', benchSeconds / oursS, 100, `${benchSeconds} s of bench time`);
  const { seconds } = timed([MAIN, 'selfcheck']);
  yield atMost('selfcheck against one suite', seconds / oursS, 30, `${round(seconds)} s`);
}

export async function* benchTime() {
  let resets = 0;
  const prepare = ({ bus }) =>
    bus.listen(({ id, sent, data }) => (resets += Number(sent && id === 0 && [0x81, 0x82].includes(data[0]))));
  const { benchSeconds } = await simulate('posital-ags015', 'not @accuracy and not @filter and not @latency', {
    prepare,
  });
  yield {
    what: 'The protocol checks on posital-ags015',
    figure: `${resets} resets and ${round(benchSeconds)} s of bench time`,
    target: '≤ 110 and ≤ 800 s',
    met: resets <= 110 && benchSeconds <= 800,
  };
  for (const device of FIVE_MODELS) {
    const { notes } = (await simulate(device, ['accuracy-x-max-error'])).units[0].series.find(
      ({ id }) => id === 'sweep.x',
    );
    const neededMs = notes.travelMs + notes.settlingMs + notes.samplingMs;
    yield atMost(
      `Sweep on ${device}, against travel, settling and sampling`,
      notes.totalMs / neededMs,
      1.2,
      `${round(notes.totalMs / 1000)} s`,
    );
  }
  const [oneS, allS] = [1, 32].map((count) => {
    const record = recordIn(
      timed([MAIN, 'batch', '--device', 'sick-tmm88a', '--simulate', count, '--out', 'lot']).cwd,
      'lot',
    );
    return record.benchSeconds - record.warmUpSeconds;
  });
  yield {
    what: 'Accepting one sick-tmm88a, after warm-up',
    figure: `${round(oneS)} s of bench time`,
    target: '≤ 450 s',
    met: oneS <= 450,
  };
  yield atMost(
    'Accepting 32 sensors against one, in bench time',
    allS / oneS,
    1.5,
    `${round(allS)} s against ${round(oneS)} s`,
  );
}
