// The built-in measurements: the forms of their ids, and the check that takes each.
import { matchesPattern } from '../../files/text.js';

export interface FigureKind {
  /** * stands for a part that differs between models, such as a band of angles or a filter's name. */
  form: string;
  title: string;
  check: string | undefined;
}

type Row = [form: string, title: string, check?: string];

const forAxis = (axis: 'x' | 'y'): Row[] => {
  const ofSweep = (name: string): string => (axis === 'x' ? `accuracy-x-${name}` : 'accuracy-y-figures');
  return [
    [`accuracy.${axis}.max-error`, 'Largest error', `accuracy-${axis}-max-error`],
    [`accuracy.${axis}.max-error.to-*`, 'Largest error in a band', `accuracy-${axis}-max-error`],
    [`accuracy.${axis}.max-error.beyond-*`, 'Largest error beyond the bands', `accuracy-${axis}-max-error`],
    [`accuracy.${axis}.gross-error`, 'Gross error', `accuracy-${axis}-max-error`],
    [`accuracy.${axis}.offset`, 'Zero offset', `accuracy-${axis}-offset`],
    [`accuracy.${axis}.gain-error`, 'Gain error', ofSweep('gain')],
    [`accuracy.${axis}.non-linearity`, 'Non-linearity', ofSweep('linearity')],
    [`accuracy.${axis}.hysteresis`, 'Hysteresis', ofSweep('hysteresis')],
    [`accuracy.${axis}.cross-axis`, 'Cross-axis error', 'accuracy-cross-axis'],
    [`accuracy.${axis}.seam`, 'Jump at the seam', 'accuracy-seam'],
    [`accuracy.${axis}.delivered-error`, 'Error as delivered', `accuracy-${axis}-delivered`],
    [`accuracy.${axis}.compound-error`, 'Error at compound angles', 'accuracy-compound'],
    [`accuracy.${axis}.temperature-drift`, 'Drift with temperature', 'accuracy-temperature'],
    [`accuracy.${axis}.temperature-error.*`, 'Error at a temperature', 'accuracy-temperature-ranges'],
    [`scan.${axis}.error`, 'Largest error in the scan', `accuracy-${axis}-scan`],
    [`scan.${axis}.spike`, 'Largest spike in the scan', `accuracy-${axis}-live`],
    [`scan.${axis}.frozen`, 'Frozen output', `accuracy-${axis}-live`],
    [`scan.${axis}.lag`, 'Lag of the PDO', `accuracy-${axis}-live`],
    [`scan.${axis}.dead-band`, 'Dead band', `accuracy-${axis}-smooth`],
    [`scan.${axis}.step`, 'Steps of the output', `accuracy-${axis}-smooth`],
    [`output.${axis}.spike`, 'Largest spike at rest', 'accuracy-no-spikes'],
    [`supply.${axis}.shift.lower-end`, 'Shift at the lowest voltage', 'supply-lower-end'],
    [`supply.${axis}.shift.upper-end`, 'Shift at the highest voltage', 'supply-upper-end'],
    [`noise.${axis}.stddev`, 'Noise with the filter off', 'accuracy-noise'],
  ];
};

const DELAYS = { sdo: 'SDO reply time', sync: 'SYNC to PDO', rtr: 'Remote request to PDO', boot: 'Boot time' };
const SHARES = { p50: 'median', p99: '99th percentile', max: 'longest' };

const ROWS: Row[] = [
  ...forAxis('x'),
  ...forAxis('y'),
  ['accuracy.x.repeatability', 'Repeatability', 'accuracy-repeatability'],
  ['accuracy.x.zero-error', 'Zero error by reversal', 'accuracy-reversal'],
  ['accuracy.x.warm-up-drift', 'Drift while warming up', 'accuracy-warm-up-drift'],
  ['accuracy.x.level-error.cold', 'Error at level, cold', 'accuracy-temperature'],
  ['accuracy.x.level-error.hot', 'Error at level, hot', 'accuracy-temperature'],
  ['noise.x.filtered', 'Noise as delivered', 'accuracy-noise'],
  ['noise.x.filter.*', 'Noise at a filter setting', 'filter-trade-off'],
  ['noise.x.allan.shortest', 'Allan deviation', 'accuracy-allan'],
  ['noise.x.allan.one-second', 'Allan deviation at 1 s', 'accuracy-allan'],
  ['vibration.x.shift', 'Shift under vibration', 'accuracy-vibration'],
  ['vibration.x.scatter', 'Scatter under vibration', 'accuracy-vibration'],
  ['vibration.x.filter.*.shift', 'Shift under vibration at a filter setting', 'accuracy-vibration'],
  ['vibration.x.filter.*.scatter', 'Scatter under vibration at a filter setting', 'accuracy-vibration'],
  ...Object.entries(DELAYS).flatMap(([name, title]) =>
    Object.entries(SHARES).map(([share, words]): Row => [
      `latency.${name}.${share}`,
      `${title}, ${words}`,
      `latency-${name}`,
    ]),
  ),
  ['latency.motion', 'Latency as delivered', 'latency-motion'],
  ['latency.delivered', 'Latency as delivered', 'latency-motion'],
  ['latency.store', 'Time to store', 'storage-store-time'],
  ['latency.filter.*', 'Latency at a filter setting', 'filter-trade-off'],
  ['timer.pdo.jitter', 'Jitter of the PDO', 'latency-event-timer-jitter'],
  ['timer.heartbeat.jitter', 'Jitter of the heartbeat', 'latency-heartbeat-jitter'],
  ['timer.pdo.period-error.*', "Error of the PDO's period", 'pdo-event-timer'],
  ['timer.heartbeat.period-error.*', "Error of the heartbeat's period", 'heartbeat-period'],
  ['filter.*.delay-error', "Error of a filter's delay"],
  ['filter.*.overshoot-error', "Error of a filter's overshoot"],
  ['filter.*.cut-off-error', "Error of a filter's cut-off"],
  ['filter.*.ratio-error', "Error of the ratio of a filter's delays"],
  ['step.settling', 'Settling time', 'accuracy-x-max-error'],
  ['step.delivered.t90', 'Step to 90 %', 'filter-step-response'],
  ['step.delivered.overshoot', 'Overshoot', 'filter-step-response'],
  ['update.x.period', 'Update period', 'accuracy-update-rate'],
  ['update.x.period-error', 'Error of the update period', 'accuracy-update-rate'],
  ['temperature.tracking-error', 'Error of its own thermometer', 'kuebler-temperature-chamber'],
  ['supply.current.*', 'Supply current', 'supply-current'],
  ['od.undocumented-objects', 'Undocumented objects', 'od-undocumented-objects'],
  ['user.*', 'Your own figure'],
];

export const FIGURE_KINDS: FigureKind[] = ROWS.map(([form, title, check]) => ({ form, title, check }));

/** The kinds of figure that an id, in which * stands for any text, can name. */
export function kindsNamedBy(pattern: string): FigureKind[] {
  return FIGURE_KINDS.filter(({ form }) => matchesPattern(form, pattern) || matchesPattern(pattern, form));
}

/** A limit also covers each band of its figure. */
export const withoutBand = (id: string): string => id.replace(/\.to-[\d.]+$/, '');
