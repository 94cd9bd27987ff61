import * as Plot from '@observablehq/plot';
import type { VNode } from 'preact';
import type { AngleTrack } from '../../record/audit.js';
import { Charts, drawChart, LIMIT_PEN, pen } from '../plots/chart.js';
import { AXIS_NAMES } from '../plots/series.js';

export function AngleCharts({ tracks }: { tracks: readonly AngleTrack[] }): VNode {
  const charts = tracks.map(({ axis, source, count, points, flagged }) =>
    drawChart({
      title: `The ${AXIS_NAMES[axis]} angle, in ${source}`,
      caption: `${count} readings${points.length < count ? ', shown by the highest and lowest of each stretch' : ''}.${flagged.length > 0 ? ' Rings mark spikes and frozen output.' : ''}`,
      x: { label: 'Time (s)' },
      y: { label: 'Angle (°)' },
      marks: [Plot.dot(flagged, { stroke: LIMIT_PEN.colour, r: 7 })],
      curves: [{ points, pen: { ...pen(0), width: 1.2 }, dots: points.length < 30 }],
    }),
  );
  return <Charts charts={charts} />;
}
