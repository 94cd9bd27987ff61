// Wordings that feature files may still use. The built-in features and the docs use their successors.
import { Signature } from '../canopen/objects.js';
import { requireRestorableBitRate } from './bus-settings.js';
import { alias, defineChoice } from './define.js';
import { judgeLatest } from './measure/figures.js';
import { MESSAGES, verifyLength } from './messages.js';
import { verifyTpdoCount } from './pdo/traffic.js';

// For steps of the user's own. The built-in ones take a signature as a {value}.
defineChoice('signature', { '"save"': Signature.save, '"load"': Signature.load });

const SPOT_FIGURES = [
  'warm-up-drift',
  'repeatability',
  'zero-error',
  'seam',
  'compound-error',
  'temperature-*',
  'level-error',
].map((name) => `accuracy.*.${name}`);

const FIGURES: Record<string, string[]> = {
  'its largest error is': ['accuracy.*.max-error'],
  'its offset is': ['accuracy.*.offset'],
  'its gain error is': ['accuracy.*.gain-error'],
  'its non-linearity is': ['accuracy.*.non-linearity'],
  'its hysteresis is': ['accuracy.*.hysteresis'],
  'its gain error, non-linearity and hysteresis are': [
    'accuracy.*.gain-error',
    'accuracy.*.non-linearity',
    'accuracy.*.hysteresis',
  ],
  'the change of the other axis is': ['accuracy.*.cross-axis'],
  'its error all along the way is': ['scan.*.error'],
  'its dead bands and coarse steps are': ['scan.*.step', 'scan.*.dead-band'],
  'its spikes, lag and frozen output are': ['scan.*.frozen', 'scan.*.spike', 'scan.*.lag'],
  'its largest spike is': ['output.*.spike'],
  'its noise is': ['noise.*.stddev', 'noise.x.filtered'],
  'its Allan deviation is': ['noise.x.allan'],
  'the rate of new values is': ['update.x'],
  'the motion latency is': ['latency.motion'],
  'its drift is': SPOT_FIGURES,
  'the repeatability is': SPOT_FIGURES,
  'its zero error is': SPOT_FIGURES,
  'the largest jump is': SPOT_FIGURES,
  'the error of each axis is': SPOT_FIGURES,
  'its largest error at each is': SPOT_FIGURES,
  'its drift per kelvin, and its error at those temperatures, are': SPOT_FIGURES,
};
for (const [subject, ids] of Object.entries(FIGURES))
  alias(`${subject} judged`, 'the figure {string} is within its limit', (bench) => judgeLatest(bench, ...ids));

alias('it sends no boot-up message', 'no boot-up message has come', MESSAGES['boot-up message'].verifyNone);
alias('no guarding reply comes', 'no guarding reply has come', MESSAGES['guarding reply'].verifyNone);
alias('the TPDO is not sent', 'no TPDO has come', MESSAGES.TPDO.verifyNone);
alias('there is no SDO reply', 'no SDO reply has come', MESSAGES['SDO reply'].verifyNone);
alias('there is no LSS reply', 'no LSS reply has come', MESSAGES['LSS reply'].verifyNone);
alias('its boot-up message has {int} byte', 'every boot-up message has {int} byte', (bench, size: number) =>
  verifyLength(bench, MESSAGES['boot-up message'], size),
);
alias('the EMCY has {int} bytes', 'every EMCY has {int} bytes', (bench, size: number) =>
  verifyLength(bench, MESSAGES.EMCY, size),
);
alias("the sensor's bit rate can be put back", "the sensor's bit rate can be restored", requireRestorableBitRate);
alias('the TPDO is sent once', 'the TPDO is sent 1 time', (bench) => verifyTpdoCount(bench, 1));
