import * as Plot from '@observablehq/plot';
import type { Point } from '../../metrology/statistics.js';
import type { Series, UnitRecord } from '../../record/schema.js';
import { formatQuantity, formatResult } from '../format.js';
import { type Chart, type Curve, drawChart, LIMIT_PEN, pen } from './chart.js';
import {
  AXES,
  AXIS_NAMES,
  limitSteps,
  meanErrorCurve,
  measurementOf,
  pointsOf,
  seriesOf,
  sweepPoints,
} from './series.js';

export const ANGLE_SCALE = { label: 'Table angle (°)' };
export const ERROR_SCALE = { label: 'Error (°)' };
export const ZERO_LINE = (): Plot.Markish => Plot.ruleY([0], { strokeOpacity: 0.4 });

/** With labelled ticks at 1 and 3 times each power of ten, from the one below the values to the one above. */
export function logScale(label: string, values: readonly number[]): Plot.ScaleOptions {
  const steps = Array.from({ length: 16 }, (_, power) =>
    [1, 3].map((factor) => Number(`${factor}e${power - 8}`)),
  ).flat();
  const low = steps.findLast((step) => step < Math.min(...values)) ?? steps[0]!;
  const high = steps.find((step) => step > Math.max(...values)) ?? steps.at(-1)!;
  const ticks = steps.filter((step) => step >= low && step <= high);
  return { label, type: 'log', domain: [low, high], nice: false, ticks, tickFormat: String };
}

export function allanScales(points: readonly Point[]): { x: Plot.ScaleOptions; y: Plot.ScaleOptions } {
  return {
    x: logScale(
      'Averaging time (s)',
      points.map(([timeS]) => timeS),
    ),
    y: logScale(
      'Deviation (°)',
      points.map(([, deviationDeg]) => deviationDeg),
    ),
  };
}

export function limitCurves(unit: UnitRecord, axis: string): Curve[] {
  const upper = limitSteps(unit, axis);
  if (upper.length === 0) return [];
  return [
    { label: 'limit', points: upper, pen: LIMIT_PEN },
    { points: upper.map(([angleDeg, limit]) => [angleDeg, -limit]), pen: LIMIT_PEN },
  ];
}

export function errorChart(unit: UnitRecord, axis: 'x' | 'y'): Chart[] {
  const sweep = seriesOf(unit, `sweep.${axis}`);
  if (!sweep) return [];
  const uncertaintyDeg = measurementOf(unit, `accuracy.${axis}.max-error`)?.uncertainty;
  const curve = meanErrorCurve(unit, axis);
  const removedDeg = sweep.notes?.removedOffsetDeg;
  const scanned = pointsOf(seriesOf(unit, `scan.${axis}`)).map(([angleDeg, errorDeg]): Point => [
    angleDeg,
    errorDeg - (removedDeg ?? 0),
  ]);
  const band = { colour: pen(0).colour, width: 10, opacity: 0.2 };
  return [
    drawChart({
      title: `Error against angle, ${AXIS_NAMES[axis]} axis`,
      caption: `Reading minus table angle${removedDeg ? `, less the zero offset of ${formatQuantity(removedDeg, 'deg')}` : ''}. The dots are the readings at rest, and the heavy line joins them.${scanned.length > 0 ? ' The thin line is the scan by PDO.' : ''}`,
      check: sweep.check,
      x: ANGLE_SCALE,
      y: ERROR_SCALE,
      marks: [
        ZERO_LINE(),
        uncertaintyDeg
          ? Plot.areaY(curve, {
              x: ([angleDeg]: Point) => angleDeg,
              y1: ([, errorDeg]: Point) => errorDeg - uncertaintyDeg,
              y2: ([, errorDeg]: Point) => errorDeg + uncertaintyDeg,
              fill: band.colour,
              fillOpacity: band.opacity,
            })
          : null,
        Plot.dot(sweepPoints(sweep), { fill: pen(0).colour, r: 1.8 }),
      ],
      curves: [
        ...(scanned.length > 0 ? [{ label: 'scan', points: scanned, pen: { colour: pen(1).colour, width: 1 } }] : []),
        { label: 'at rest', points: curve, pen: pen(0) },
        ...(uncertaintyDeg ? [{ label: '± U', points: [], pen: band }] : []),
        ...limitCurves(unit, axis),
      ],
    }),
  ];
}

const FEWEST_COUNTS_SHOWN = 5;

function hysteresisChart(unit: UnitRecord, axis: 'x' | 'y'): Chart[] {
  const sweep = seriesOf(unit, `sweep.${axis}`);
  const gap = measurementOf(unit, `accuracy.${axis}.hysteresis`);
  if (!sweep || !gap) return [];
  const reachDeg = FEWEST_COUNTS_SHOWN * (sweep.notes?.stepDeg ?? (parseFloat(gap.conditions?.resolution ?? '') || 0));
  return [
    drawChart({
      title: `Hysteresis loop, ${AXIS_NAMES[axis]} axis`,
      caption: `The largest gap at an angle that was reached from both sides is ${formatResult(gap)}.`,
      check: gap.check,
      x: ANGLE_SCALE,
      y: ERROR_SCALE,
      // An unseen rule keeps the scale wide, so that a loop of one count looks as small as it is.
      marks: [Plot.ruleY([-reachDeg, reachDeg], { strokeOpacity: 0 })],
      curves: [
        { label: 'rising', points: sweepPoints(sweep, 1), pen: pen(0), dots: true },
        { label: 'falling', points: sweepPoints(sweep, -1), pen: pen(1), dots: true },
      ],
    }),
  ];
}

export function histogram(values: number[]): Plot.Markish[] {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  // Values that are all alike still get a bar with a width.
  const binning =
    high - low < 1e-9
      ? { interval: Math.abs(low) / 200 || 0.001 }
      : { thresholds: Math.min(24, Math.ceil(2 * Math.sqrt(values.length))) };
  return [Plot.rectY(values, { ...Plot.binX({ y: 'count' }, binning), fill: pen(0).colour }), Plot.ruleY([0])];
}

export const COUNT_SCALE = (label: string): Plot.ScaleOptions => ({
  label,
  tickFormat: (count: number) => (Number.isInteger(count) ? count : ''),
});

const DELAYS = { sdo: 'SDO round trip', sync: 'SYNC to PDO', rtr: 'Remote request to PDO', boot: 'Boot time' };

function delayChart(unit: UnitRecord, name: string, title: string): Chart[] {
  const series = seriesOf(unit, `latency.${name}`);
  const figure = (suffix: string): string =>
    formatQuantity(measurementOf(unit, `latency.${name}.${suffix}`)?.value, 'ms');
  const delaysMs = series?.rows.map(([delayMs = 0]) => delayMs) ?? [];
  if (!series || new Set(delaysMs).size < 2) return [];
  return [
    drawChart({
      title,
      caption: `${delaysMs.length} samples: median ${figure('p50')}, ${measurementOf(unit, `latency.${name}.p99`) ? `99th percentile ${figure('p99')}, ` : ''}longest ${figure('max')}.`,
      check: series.check,
      height: 210,
      x: { label: 'Delay (ms)', ticks: 5 },
      y: COUNT_SCALE('Samples'),
      marks: histogram(delaysMs),
    }),
  ];
}

function stepChart(series: Series): Chart {
  const name = series.id.replace('step.', '').replaceAll('-', ' ');
  return drawChart({
    title: `Step response, ${name === 'delivered' ? 'with the filter as found' : `${name.replace('butterworth', 'Butterworth')} filter`}`,
    caption: 'The reading as a share of the whole step. The dotted line is 90 %.',
    check: series.check,
    height: 230,
    x: { label: 'Time (ms)' },
    y: { label: 'Reading (%)' },
    marks: [ZERO_LINE(), Plot.ruleY([90], { strokeDasharray: '2,3' })],
    curves: [{ points: pointsOf(series), pen: pen(0) }],
  });
}

/** A logarithmic scale has no place for zero, which a reading that never moves gives. */
export const aboveZero = (points: Point[]): Point[] => points.filter(([x, y]) => x > 0 && y > 0);

function restingCharts(unit: UnitRecord): Chart[] {
  const [allan, warmUp] = [seriesOf(unit, 'allan.x'), seriesOf(unit, 'warm-up.x')];
  const charts: Chart[] = [];
  if (allan && aboveZero(pointsOf(allan)).length > 1)
    charts.push(
      drawChart({
        title: 'Allan deviation',
        caption:
          'How steady the reading is when it is averaged for a given time. White noise falls by half for each fourfold time.',
        check: allan.check,
        ...allanScales(aboveZero(pointsOf(allan))),
        curves: [{ points: aboveZero(pointsOf(allan)), pen: pen(0), dots: true }],
      }),
    );
  if (warmUp)
    charts.push(
      drawChart({
        title: 'Warm-up drift',
        caption: 'The change of the reading at rest. The dots are single readings, and the line is their moving mean.',
        check: warmUp.check,
        x: { label: 'Time (s)' },
        y: { label: 'Drift (°)' },
        marks: [
          ZERO_LINE(),
          Plot.dot(pointsOf(warmUp), { fill: pen(0).colour, fillOpacity: 0.4, r: 1.5 }),
          Plot.lineY(
            pointsOf(warmUp),
            Plot.windowY(Math.ceil(warmUp.rows.length / 8), { x: '0', y: '1', stroke: pen(0).colour }),
          ),
        ],
      }),
    );
  return charts;
}

export function tradeOffChart(units: readonly { label: string | undefined; unit: UnitRecord }[]): Chart[] {
  const all = units.map(({ unit }) => seriesOf(unit, 'trade-off'));
  const [first] = all.filter((series) => series !== undefined);
  if (!first) return [];
  const settings =
    units.length === 1 ? `: ${first.labels?.map((label, position) => `(${position + 1}) ${label}`).join(', ')}` : '';
  const curves = all.flatMap((series, position): Curve[] =>
    series
      ? [
          {
            label: units[position]!.label,
            points: pointsOf(series).filter(([latencyMs]) => latencyMs > 0),
            pen: pen(position),
            dots: true,
          },
        ]
      : [],
  );
  return [
    drawChart({
      title: 'Noise against latency',
      caption: `Each dot is one filter setting${settings}. Lower and further left is better. Noise below half a step of the resolution cannot be seen.`,
      check: first.check,
      x: logScale(
        'Motion latency (ms)',
        curves.flatMap(({ points }) => points.map(([latencyMs]) => latencyMs)),
      ),
      y: { label: 'Noise (°)', zero: true },
      marks: [
        units.length === 1
          ? Plot.text(pointsOf(first), {
              text: (_: Point, position: number) => String(position + 1),
              dy: -12,
              filter: ([latencyMs]: Point) => latencyMs > 0,
            })
          : null,
      ],
      curves,
    }),
  ];
}

export function unitCharts(unit: UnitRecord): Chart[] {
  return [
    ...AXES.flatMap((axis) => [...errorChart(unit, axis), ...hysteresisChart(unit, axis)]),
    ...restingCharts(unit),
    ...tradeOffChart([{ label: undefined, unit }]),
    ...(unit.series ?? []).filter(({ id, rows }) => id.startsWith('step.') && rows.length > 1).map(stepChart),
    ...Object.entries(DELAYS).flatMap(([name, title]) => delayChart(unit, name, title)),
  ];
}
