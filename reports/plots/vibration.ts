import type { Point } from '../../metrology/statistics.js';
import type { UnitRecord } from '../../record/schema.js';
import { type Chart, drawChart, pen } from './chart.js';
import { seriesOf } from './series.js';
import { logScale } from './unit-charts.js';

export interface ShakenCurve {
  label: string;
  unit: UnitRecord;
  filter: string;
}

const QUANTITIES = [
  { name: 'Shift', column: 2, caption: 'How far the mean reading moves' },
  { name: 'Scatter', column: 4, caption: 'The standard deviation of the readings' },
];

/** Each curve is for its highest level. `about` ends the caption. */
export function vibrationCharts(shaken: readonly ShakenCurve[], about: string): Chart[] {
  const all = shaken.map(({ unit, filter }) => {
    const series = seriesOf(unit, 'vibration.x');
    const rows = series?.rows.filter((_, place) => series.labels?.[place] === filter) ?? [];
    return rows.filter(([, levelMg]) => levelMg === Math.max(...rows.map((row) => row[1]!)));
  });
  const [frequenciesHz, levelsMg] = [0, 1].map((column) => [...new Set(all.flat().map((row) => row[column]!))]);
  if (all.flat().length === 0) return [];
  return QUANTITIES.map(({ name, column, caption }) =>
    drawChart({
      title: `${name} under vibration`,
      caption: `${caption} under a sine of ${levelsMg!.join(' or ')} mg RMS, ${about}.`,
      check: 'accuracy-vibration',
      x: logScale('Frequency (Hz)', frequenciesHz!),
      y: { label: `${name} (°)`, zero: true },
      curves: shaken
        .map(({ label }, position) => ({
          label,
          points: all[position]!.map((row): Point => [row[0]!, row[column]!]).sort((a, b) => a[0] - b[0]),
          pen: pen(position),
          dots: true,
        }))
        .filter(({ points }) => points.length > 0),
    }),
  );
}

export function vibrationChartsOf(unit: UnitRecord): Chart[] {
  const filters = [...new Set(seriesOf(unit, 'vibration.x')?.labels)];
  return vibrationCharts(
    filters.map((filter) => ({ label: filter, unit, filter })),
    'for each filter setting',
  );
}
