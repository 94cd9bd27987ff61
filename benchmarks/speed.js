import { recordIn } from '../test/support/cli.js';
import { FIVE_MODELS, simulate } from '../test/support/sim.js';
import { atLeast, atMost, MAIN, median, round, timed } from './measure.js';

const ROUNDS = 5;

export function* suiteSpeed() {
  const rounds = Array.from({ length: ROUNDS }, () => timed([MAIN, 'run', '--device', 'sick-tmm88a', '--out', 'out']));
  const seconds = median(rounds.map((one) => one.seconds));
  const { benchSeconds } = recordIn(rounds[0].cwd, 'out');
  yield atLeast('One suite against real time', benchSeconds / seconds, 200, `${benchSeconds} s of bench time`);
}

export async function* benchTime() {
  const { benchSeconds } = await simulate('posital-ags015', 'not @accuracy and not @filter and not @latency');
  yield {
    what: 'The protocol checks on posital-ags015',
    figure: `${round(benchSeconds)} s of bench time`,
    target: '≤ 1,150 s',
    met: benchSeconds <= 1150,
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
    target: '≤ 490 s',
    met: oneS <= 490,
  };
  yield atMost(
    'Accepting 32 sensors against one, in bench time',
    allS / oneS,
    1.5,
    `${round(allS)} s against ${round(oneS)} s`,
  );
}

export function* soakSpeed() {
  const [short, long] = ['2.4h', '24h'].map((duration) =>
    timed([MAIN, 'soak', '--duration', duration, '--out', 'out']),
  );
  const detail = `${round(long.seconds)} s`;
  yield atLeast('A soak of 24 h against real time', recordIn(long.cwd, 'out').benchSeconds / long.seconds, 100, detail);
  yield atMost(
    'Its peak memory against one of 2.4 h',
    long.megabytes / short.megabytes,
    1.5,
    `${round(long.megabytes)} MB`,
  );
}
