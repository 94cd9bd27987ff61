import type { Point } from '../../metrology/statistics.js';
import type { UnitRecord } from '../../record/schema.js';
import { type Chart, type ChartOptions, drawChart, pen } from './chart.js';
import { AXES, AXIS_NAMES, meanErrorCurve, pointsOf, seriesOf } from './series.js';
import { aboveZero, ANGLE_SCALE, ERROR_SCALE, allanScales, tradeOffChart, ZERO_LINE } from './unit-charts.js';
import { vibrationCharts } from './vibration.js';

export interface Labelled {
  label: string;
  unit: UnitRecord;
}

function overlay(
  units: readonly Labelled[],
  pointsFor: (unit: UnitRecord) => Point[],
  options: ChartOptions,
  dots = true,
): Chart[] {
  const curves = units
    .map(({ label, unit }, position) => ({ label, points: pointsFor(unit), pen: pen(position), dots }))
    .filter(({ points }) => points.length > 1);
  return curves.length === 0 ? [] : [drawChart({ ...options, curves })];
}

function cumulative(unit: UnitRecord, id: string): Point[] {
  const delaysMs = pointsOf(seriesOf(unit, id)).map(([delayMs]) => delayMs);
  return delaysMs.sort((a, b) => a - b).map((delayMs, position) => [delayMs, (100 * (position + 1)) / delaysMs.length]);
}

/** The curves of several runs on common axes. A run keeps its pen in all of them. */
export function overlayCharts(units: readonly Labelled[]): Chart[] {
  return [
    ...tradeOffChart(units),
    ...AXES.flatMap((axis) =>
      overlay(units, (unit) => meanErrorCurve(unit, axis), {
        title: `Error against angle, ${AXIS_NAMES[axis]} axis`,
        caption: 'The error at rest, without the zero offset where the manual takes it out.',
        x: ANGLE_SCALE,
        y: ERROR_SCALE,
        marks: [ZERO_LINE()],
      }),
    ),
    ...vibrationCharts(
      units.map((one) => ({ ...one, filter: 'delivered' })),
      'with the delivered filter',
    ),
    ...overlay(
      units,
      (unit) => pointsOf(seriesOf(unit, 'step.delivered')),
      {
        title: 'Step response, with the filter as found',
        caption: 'The reading as a share of a quick move of the table, whose own time is included.',
        x: { label: 'Time (ms)' },
        y: { label: 'Reading (%)' },
      },
      false,
    ),
    ...overlay(units, (unit) => aboveZero(pointsOf(seriesOf(unit, 'allan.x'))), {
      title: 'Allan deviation',
      caption: 'How steady the reading is when it is averaged for a given time. Lower is better.',
      ...allanScales(units.flatMap(({ unit }) => aboveZero(pointsOf(seriesOf(unit, 'allan.x'))))),
    }),
    ...overlay(
      units,
      (unit) => cumulative(unit, 'latency.sdo'),
      {
        title: 'SDO round trip',
        caption:
          'The share of replies that came within a given time. The time on the wire, which depends on the bit rate, is included.',
        x: { label: 'Delay (ms)' },
        y: { label: 'Replies (%)' },
      },
      false,
    ),
  ];
}
