import { recordIn } from '../test/support/cli.js';
import { exampleFirmware } from '../test/support/firmware.js';
import { atLeast, MAIN, median, round, timed } from './measure.js';

export function* firmwareSpeed() {
  const firmware = exampleFirmware();
  const rounds = Array.from({ length: 3 }, () => timed([MAIN, 'run', ...firmware, '--out', 'out']));
  const seconds = median(rounds.map((one) => one.seconds));
  const { benchSeconds } = recordIn(rounds[0].cwd, 'out');
  yield atLeast(
    'One suite on the example firmware, against real time',
    benchSeconds / seconds,
    25,
    `${round(seconds)} s for ${benchSeconds} s of bench time`,
  );
}
