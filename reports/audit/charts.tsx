import * as Plot from '@observablehq/plot';
import type { VNode } from 'preact';
import type { Point } from '../../metrology/statistics.js';
import type { AngleTrack } from '../../record/audit.js';
import { Charts, drawChart, LIMIT_PEN, pen } from '../plots/chart.js';
import { AXIS_NAMES } from '../plots/series.js';

const LEAST_SPAN_DEG = 0.1;
/** Of the whole time. */
const PAUSE_SHARE = 0.05;

/** A line across a pause would show a move that nobody saw. */
function brokenAtPauses(points: Point[]): Point[] {
  const pauseS = PAUSE_SHARE * (points.at(-1)![0] - points[0]![0]);
  return points.flatMap((point, position): Point[] =>
    point[0] - (points[position - 1] ?? point)[0] > pauseS ? [[point[0], NaN], point] : [point],
  );
}

function spanOf(points: Point[]): [number, number] {
  const angles = points.map(([, angleDeg]) => angleDeg);
  return [Math.min(...angles) - LEAST_SPAN_DEG / 2, Math.max(...angles) + LEAST_SPAN_DEG / 2];
}

export function AngleCharts({ tracks }: { tracks: readonly AngleTrack[] }): VNode {
  const charts = tracks.map(({ axis, source, count, points, flagged }) =>
    drawChart({
      title: `The ${AXIS_NAMES[axis]} angle, in ${source}`,
      caption: `${count} readings${points.length < count ? ', shown by the highest and lowest of each stretch' : ''}.${flagged.length > 0 ? ' Rings mark spikes and frozen output.' : ''}`,
      x: { label: 'Time (s)' },
      y: { label: 'Angle (°)', domain: spanOf(points) },
      marks: [Plot.dot(flagged, { stroke: LIMIT_PEN.colour, r: 7 })],
      curves: [{ points: brokenAtPauses(points), pen: { ...pen(0), width: 1.2 }, dots: points.length < 30 }],
    }),
  );
  return <Charts charts={charts} />;
}
