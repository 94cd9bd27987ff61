import * as Plot from '@observablehq/plot';
import { plural } from '../../files/text.js';
import { labelOf } from '../../record/lot.js';
import type { RunRecord } from '../../record/schema.js';
import {
  axisLabel,
  describeReference,
  formatPercent,
  formatQuantity,
  nameOf,
  NONE,
  sentence,
  titleOf,
} from '../format.js';
import { renderPage, simulationOf } from '../look/page.js';
import { Facts, Figure, Mark, Noted, Outcome, Section, Table, Warnings } from '../look/parts.js';
import { type Chart, Charts, drawChart, pen } from '../plots/chart.js';
import { measurementOf } from '../plots/series.js';
import {
  appraiserOf,
  type GaugeFigure,
  type GaugeStudy,
  GOOD_SHARE,
  judgeShare,
  summariseGauge,
  unitKeyOf,
  USABLE_SHARE,
} from './study.js';

const MOST_CHARTS = 4;
const MOST_CHARTED_UNITS = 32;

function trialsChart({ sample }: GaugeFigure, { tests }: GaugeStudy): Chart {
  const keys = [...new Set(tests.map(unitKeyOf))].slice(0, MOST_CHARTED_UNITS);
  const points = tests
    .filter((unit) => keys.includes(unitKeyOf(unit)))
    .flatMap((unit) => {
      const value = measurementOf(unit, sample.id)?.value;
      return value === undefined ? [] : [{ unit: labelOf(unit).slice(-8), value }];
    });
  return drawChart({
    title: titleOf(sample),
    caption: 'One ring for each load of a unit. The closer they lie, the better the bench repeats.',
    x: { type: 'point', label: null, tickRotate: -45, ticks: undefined },
    y: { label: axisLabel(sample.unit) },
    marks: [Plot.dot(points, { x: 'unit', y: 'value', stroke: pen(0).colour, r: 3.5 })],
  });
}

export function gaugePage(study: GaugeStudy, record: RunRecord): string {
  const { figures, tests, warnings } = study;
  const worstShare = figures[0]!.share;
  const verdict = worstShare === undefined ? undefined : judgeShare(worstShare);
  const rows = figures.map(({ sample, limit, share, repeatability, reproducibility, units, uncertainty }) => [
    <Noted note={sample.id}>{titleOf(sample)}</Noted>,
    <Noted note={sample.limitSource === 'tiltbench' && "tiltbench's own"}>
      <Figure>{formatQuantity(limit, sample.unit)}</Figure>
    </Noted>,
    ...[repeatability, reproducibility, units].map((deviation) => (
      <Figure>{formatQuantity(deviation, sample.unit)}</Figure>
    )),
    share === undefined ? (
      NONE
    ) : (
      <Mark is={judgeShare(share).mark} text={`${formatPercent(share, 1)}, ${judgeShare(share).word}`} />
    ),
    <Figure>{limit && uncertainty !== undefined ? formatPercent(uncertainty, limit) : NONE}</Figure>,
  ]);
  return renderPage(
    { kind: 'Gauge study', title: nameOf(tests[0]!), ...simulationOf([record]), toolVersion: record.toolVersion },
    <>
      <Outcome is={verdict?.mark ?? 'measured'} text={sentence(verdict?.word ?? 'measured')}>
        <p>{summariseGauge(study)}</p>
      </Outcome>
      <Warnings texts={warnings} />
      <Facts
        facts={{
          Trials: `${plural(tests.length, 'test')} of ${plural(new Set(tests.map(unitKeyOf)).size, 'unit')}`,
          'Loaded by': [...new Set(tests.map(appraiserOf))].filter(Boolean).join('; '),
          Reference: [...new Set(tests.flatMap(({ rig }) => (rig ? describeReference(rig) : [])))].join('; '),
          Method: `Analysis of variance. The share is six standard deviations of repeatability and reproducibility together, over the tolerance. That is twice the limit for a signed figure, and the limit itself for a magnitude. Up to ${100 * GOOD_SHARE} % is good, and over ${100 * USABLE_SHARE} % is too much.`,
          'Not shown':
            "Repeats include the sensors' own scatter too, and cannot show an error that the bench makes every time. The uncertainty U includes such errors, and the last column compares U with the limit.",
        }}
      />
      <Section title="Figures" lead="The three spreads are standard deviations.">
        <Table
          head={[
            'Quantity',
            'Limit',
            'Repeatability',
            'Reproducibility',
            'Between units',
            'Share of the tolerance',
            'U / limit',
          ]}
          rows={rows}
        />
      </Section>
      <Section title="The figures that use most of their tolerance">
        <Charts charts={figures.slice(0, MOST_CHARTS).map((figure) => trialsChart(figure, study))} />
      </Section>
    </>,
  );
}
