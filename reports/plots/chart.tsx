import * as Plot from '@observablehq/plot';
// The same library in one file, which loads in a third of the time.
import { parseHTML } from 'linkedom/worker';
import type { VNode } from 'preact';
import { printable } from '../../files/text.js';
import type { Point } from '../../metrology/statistics.js';

export interface Chart {
  title: string;
  caption: string;
  /** A whole SVG document, with its legend. */
  svg: string;
  /** The id of the check whose samples it shows. */
  check?: string | undefined;
}

export interface Pen {
  colour: string;
  dash?: string;
  symbol?: Plot.SymbolName;
  width?: number;
  opacity?: number;
}

export interface Curve {
  /** Curves without one stay out of the legend. */
  label?: string | undefined;
  points: Point[];
  pen: Pen;
  dots?: boolean;
}

/** Okabe and Ito's colours, each with a dash and a symbol of its own for print and for the colour-blind. */
const PENS: Pen[] = [
  { colour: '#0072b2', symbol: 'circle' },
  { colour: '#d55e00', symbol: 'square', dash: '7,3' },
  { colour: '#009e73', symbol: 'triangle', dash: '2,3' },
  { colour: '#a8527f', symbol: 'diamond', dash: '9,3,2,3' },
  { colour: '#1c2430', symbol: 'cross', dash: '13,4' },
  { colour: '#b87f00', symbol: 'star', dash: '4,5' },
  { colour: '#3f9fd6', symbol: 'wye', dash: '1,2' },
];
export const LIMIT_PEN: Pen = { colour: '#b3261e', dash: '5,4', width: 1.5 };

export function pen(position: number): Pen {
  const round = Math.floor(position / PENS.length);
  return { ...PENS[(position + round) % PENS.length]!, colour: PENS[position % PENS.length]!.colour };
}

const WIDTH = 500;
const LEGEND = { rowHeight: 19, keyWidth: 34, characterWidth: 7.4, longestLabel: 58 };
const SVG = 'http://www.w3.org/2000/svg';

export interface ChartOptions extends Omit<Chart, 'svg'> {
  x: Plot.ScaleOptions;
  y: Plot.ScaleOptions;
  curves?: Curve[];
  /** Drawn beneath the curves. */
  marks?: Plot.Markish[];
  height?: number;
  marginLeft?: number;
}

function marksOf({ points, pen: { colour, dash, symbol, width = 1.8, opacity }, dots }: Curve): Plot.Markish[] {
  return [
    Plot.line(points, { stroke: colour, strokeDasharray: dash, strokeWidth: width, strokeOpacity: opacity }),
    dots ? Plot.dot(points, { fill: colour, symbol, r: 3.2 }) : null,
  ];
}

/** Plot puts its legends in HTML beside the picture; these go inside it, so that the SVG stands alone. */
function legendOf(curves: Curve[]): { marks: Plot.Markish[]; height: number } {
  const marks: Plot.Markish[] = [];
  const places: { curve: Curve; label: string; left: number; row: number }[] = [];
  let [left, row] = [0, 0];
  for (const curve of curves.filter(({ label }) => label)) {
    const label =
      curve.label!.length > LEGEND.longestLabel ? `${curve.label!.slice(0, LEGEND.longestLabel - 1)}…` : curve.label!;
    const width = LEGEND.keyWidth + label.length * LEGEND.characterWidth + 14;
    if (left > 0 && left + width > WIDTH) [left, row] = [0, row + 1];
    places.push({ curve, label, left, row });
    left += width;
  }
  const height = places.length === 0 ? 0 : (row + 1) * LEGEND.rowHeight + 4;
  for (const place of places) {
    const { colour, dash, symbol, width = 1.8, opacity } = place.curve.pen;
    const [x, y] = [place.left + 2, 12 + place.row * LEGEND.rowHeight];
    const at = (offset: number) => ({ x: { value: [x + offset], scale: null }, y: { value: [y], scale: null } });
    const key = { x1: at(0).x, x2: at(26).x, y1: at(0).y, y2: at(0).y };
    marks.push(
      Plot.link([0], { ...key, stroke: colour, strokeDasharray: dash, strokeWidth: width, strokeOpacity: opacity }),
      place.curve.dots ? Plot.dot([0], { ...at(13), fill: colour, symbol, r: 3.2 }) : null,
      Plot.text([0], { ...at(LEGEND.keyWidth - 2), text: () => place.label.replace(/\s+/g, ' '), textAnchor: 'start' }),
    );
  }
  return { marks, height };
}

export function drawChart({
  x,
  y,
  curves = [],
  marks = [],
  height = 270,
  marginLeft = 78,
  ...chart
}: ChartOptions): Chart {
  const legend = legendOf(curves);
  const svg = Plot.plot({
    document: parseHTML('<html></html>').document,
    width: WIDTH,
    height: height + legend.height,
    marginTop: 12 + legend.height,
    marginLeft,
    marginBottom: 44,
    ariaLabel: chart.title,
    x: { labelAnchor: 'center', labelArrow: 'none', ticks: 7, ...x },
    y: { labelAnchor: 'center', labelArrow: 'none', grid: true, nice: true, ticks: 6, ...y },
    marks: [...marks, ...curves.flatMap(marksOf), ...legend.marks],
  });
  svg.setAttribute('xmlns', SVG);
  svg.setAttribute('style', 'font-size: 13px; color: #1c2430; background: #fff');
  svg.setAttribute('role', 'img');
  return { ...chart, svg: printable(svg.outerHTML) };
}

export function Charts({ charts }: { charts: readonly Chart[] }): VNode {
  return (
    <div class="charts">
      {charts.map(({ title, caption, svg }) => (
        <figure>
          <h3>{title}</h3>
          <div dangerouslySetInnerHTML={{ __html: svg }} />
          <figcaption>{caption}</figcaption>
        </figure>
      ))}
    </div>
  );
}
