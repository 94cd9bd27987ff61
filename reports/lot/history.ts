// Lots side by side, in the order in which they were tested.
import * as Plot from '@observablehq/plot';
import type { Point } from '../../metrology/statistics.js';
import { decisionOf, historiesOf, labelOf } from '../../record/lot.js';
import type { Lot, Measurement, RunRecord, UnitVerdict } from '../../record/schema.js';
import { axisLabel, formatQuantity, titleOf } from '../format.js';
import { type Chart, drawChart, pen } from '../plots/chart.js';
import { certificatePath } from './certificate.js';
import { limitLines, limitsOf } from './charts.js';
import { plainResultOf } from './plain-words.js';
import { spreadsOf } from './statistics.js';

export interface UnitSummary {
  label: string;
  verdict: UnitVerdict;
  cause: string | undefined;
  failedBefore: boolean;
  testedAt: string | undefined;
  certificate: string;
}

interface FigureSummary {
  sample: Measurement;
  limit: number | undefined;
  mean: number;
  low: number;
  high: number;
}

/** As much of a lot's record as a list of many lots needs. */
export interface LotSummary {
  lot: Lot;
  decision: NonNullable<Lot['decision']>;
  startedAt: string;
  simulated: boolean;
  units: UnitSummary[];
  figures: FigureSummary[];
}

const MOST_LOTS_PLOTTED = 40;
const MOST_LOT_TICKS = 10;

export function summariseLot(record: RunRecord, lot: Lot): LotSummary {
  const histories = historiesOf(record.units);
  const units = histories.map(({ latest }) => latest);
  return {
    lot,
    decision: decisionOf(record),
    startedAt: record.startedAt,
    simulated: record.simulated,
    units: units.map((unit, position) => ({
      label: labelOf(unit),
      verdict: unit.verdict,
      cause: unit.verdict === 'pass' ? undefined : plainResultOf(unit),
      failedBefore: histories[position]!.earlier.some(({ verdict }) => verdict === 'fail'),
      testedAt: unit.testedAt,
      certificate: certificatePath(unit, position),
    })),
    figures: spreadsOf(units).map(({ sample, limit, mean, values }) => ({
      sample,
      limit,
      mean,
      low: Math.min(...values),
      high: Math.max(...values),
    })),
  };
}

export const plottedLots = (all: readonly LotSummary[]): LotSummary[] =>
  all.toSorted((a, b) => a.startedAt.localeCompare(b.startedAt)).slice(-MOST_LOTS_PLOTTED);

/** A chart for each figure, by its id, of lots of one model. They are drawn one by one, as they are asked for. */
export function* trendCharts(lots: readonly LotSummary[]): Generator<[id: string, Chart]> {
  const suppliers = [...new Set(lots.map(({ lot }) => lot.supplier))];
  const stride = Math.ceil(lots.length / MOST_LOT_TICKS);
  const ticks = [...lots.keys()].filter((place) => (lots.length - 1 - place) % stride === 0);
  const latest = new Map(lots.flatMap(({ figures }) => figures.map((figure) => [figure.sample.id, figure] as const)));
  for (const [id, { sample, limit }] of latest) {
    // A figure that was taken by another method cannot be set beside today's.
    const found = lots.flatMap(({ figures, lot }, place) =>
      figures
        .filter((figure) => figure.sample.id === id && figure.sample.method === sample.method)
        .map((figure) => ({ ...figure, place, supplier: lot.supplier })),
    );
    const limits = limitsOf(sample, limit);
    const chart = drawChart({
      title: titleOf(sample),
      caption: `Each lot's mean, and the range of its units.${limits.length > 0 ? ` The dashed line is the limit of ${formatQuantity(limit, sample.unit)}.` : ''}`,
      height: 210,
      x: {
        label: 'Lot, as numbered below',
        domain: [-0.5, lots.length - 0.5],
        ticks,
        tickFormat: (place: number) => String(place + 1),
      },
      y: { label: axisLabel(sample.unit) },
      marks: [
        Plot.ruleX(found, { x: 'place', y1: 'low', y2: 'high', strokeWidth: 4, strokeOpacity: 0.2 }),
        limitLines(Plot.ruleY, limits),
      ],
      curves: suppliers.map((supplier, position) => ({
        label: suppliers.length > 1 ? (supplier ?? 'supplier not stated') : supplier,
        points: found.filter((figure) => figure.supplier === supplier).map(({ place, mean }): Point => [place, mean]),
        pen: pen(position),
        dots: true,
      })),
    });
    yield [id, chart];
  }
}
