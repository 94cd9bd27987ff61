import * as Plot from '@observablehq/plot';
import type { Measurement, UnitRecord } from '../../record/schema.js';
import { formatQuantity, titleOf, withUnit } from '../format.js';
import { type Chart, type Curve, drawChart, LIMIT_PEN, pen } from '../plots/chart.js';
import { AXES, AXIS_NAMES, meanErrorCurve } from '../plots/series.js';
import { ANGLE_SCALE, COUNT_SCALE, ERROR_SCALE, histogram, limitCurves, ZERO_LINE } from '../plots/unit-charts.js';
import { isSigned, type Spread } from './statistics.js';

const MOST_CURVES = 150;
const HISTOGRAMS = /^(accuracy\.[xy]\.(max-error|offset|gain-error)|noise\.x\.stddev|latency\.(motion|sdo\.p50))$/;

function evenSample<T>(items: readonly T[]): T[] {
  const stride = Math.ceil(items.length / MOST_CURVES);
  return items.filter((_, position) => position % stride === 0);
}

export function errorCurves(units: readonly UnitRecord[]): Chart[] {
  return AXES.flatMap((axis) => {
    const swept = units.filter((unit) => meanErrorCurve(unit, axis).length > 0);
    const kinds = [
      {
        label: 'passed',
        members: swept.filter(({ verdict }) => verdict === 'pass'),
        pen: { ...pen(0), width: 1, opacity: 0.4 },
      },
      {
        label: 'did not pass',
        members: swept.filter(({ verdict }) => verdict !== 'pass'),
        pen: { ...pen(4), dash: '9,3,2,3' },
      },
    ];
    const curves = kinds.flatMap((kind) =>
      evenSample(kind.members).map((unit, position): Curve => ({
        label: position === 0 ? kind.label : undefined,
        points: meanErrorCurve(unit, axis),
        pen: kind.pen,
      })),
    );
    if (swept.length === 0) return [];
    return drawChart({
      title: `Error against angle, ${AXIS_NAMES[axis]} axis`,
      caption:
        curves.length < swept.length
          ? `An even sample of ${curves.length} of the ${swept.length} units.`
          : 'One curve for each unit.',
      x: ANGLE_SCALE,
      y: ERROR_SCALE,
      marks: [ZERO_LINE()],
      curves: [...curves, ...limitCurves(swept[0]!, axis)],
    });
  });
}

/** Where to draw a figure's limit. A gross one lies so far out that it would leave no room for the values. */
export function limitsOf({ id, limitSource }: Measurement, limit: number | undefined): number[] {
  if (!limit || limitSource === 'tiltbench') return [];
  return isSigned(id) ? [-limit, limit] : [limit];
}

export function limitLines(rule: typeof Plot.ruleX | typeof Plot.ruleY, limits: number[]): Plot.Markish {
  return rule(limits, { stroke: LIMIT_PEN.colour, strokeDasharray: LIMIT_PEN.dash, strokeWidth: LIMIT_PEN.width });
}

export function histograms(spreads: readonly Spread[]): Chart[] {
  return spreads
    .filter(({ sample, values }) => HISTOGRAMS.test(sample.id) && values.length > 1)
    .map(({ sample, values, limit }) => {
      const limits = limitsOf(sample, limit);
      return drawChart({
        title: titleOf(sample),
        caption: `${values.length} units. ${limits.length > 0 ? `The dashed line is the limit of ${formatQuantity(limit, sample.unit)}.` : sample.limit ? "Only tiltbench's own gross limit applies." : 'There is no limit.'}`,
        height: 190,
        x: { label: `${sample.id} (${withUnit('', sample.unit).trim()})`, nice: true, ticks: 5 },
        y: COUNT_SCALE('Units'),
        marks: [...histogram(values), limitLines(Plot.ruleX, limits)],
      });
    });
}
