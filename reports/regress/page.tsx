import * as Plot from '@observablehq/plot';
import type { VNode } from 'preact';
import type { Point } from '../../metrology/statistics.js';
import { labelOf } from '../../record/lot.js';
import { countVerdicts, describeCounts } from '../../record/verdicts.js';
import { buildFactsForPage } from '../build.js';
import { describeConditions, firmwareOf, formatTime, HEADLINE_FIGURES, nameOf, titleOf } from '../format.js';
import { renderPage, simulationOf } from '../look/page.js';
import { Mark, Noted, Outcome, Section, Table, Warnings } from '../look/parts.js';
import { type Chart, Charts, drawChart, pen } from '../plots/chart.js';
import { overlayCharts } from '../plots/overlays.js';
import { measurementOf } from '../plots/series.js';
import { COUNT_SCALE } from '../plots/unit-charts.js';
import { Finding } from '../run/findings.js';
import { type Change, CHANGE_KINDS } from './changes.js';
import { describeFirst } from './for-ci.js';
import { HEADLINES, type Regression, type Version } from './regression.js';

const MOST_TRENDS = 9;
const MOST_FAILURES_SHOWN = 20;

function trendCharts({ versions, changes }: Regression): Chart[] {
  const x = {
    label: 'Run, as numbered above',
    domain: [0.5, versions.length + 0.5],
    ticks: versions.map((_, position) => position + 1),
    tickFormat: 'd',
  };
  const moved = changes.filter(({ kind }) => kind === 'measurement').map(({ id }) => id);
  const figures = [...new Set([...Object.keys(HEADLINE_FIGURES), ...moved])].slice(0, MOST_TRENDS).flatMap((id) => {
    const found = versions.flatMap(({ unit }, position) =>
      measurementOf(unit, id) ? [{ run: position + 1, ...measurementOf(unit, id)! }] : [],
    );
    if (found.length < 2) return [];
    const bars = found.map(({ run, value, uncertainty }) => ({
      run,
      low: value - (uncertainty ?? 0),
      high: value + (uncertainty ?? 0),
    }));
    return drawChart({
      title: titleOf(found[0]!),
      caption: 'The bars are ± U.',
      height: 190,
      x,
      y: { label: found[0]!.unit, ticks: 4 },
      marks: [Plot.ruleX(bars, { x: 'run', y1: 'low', y2: 'high', marker: 'tick' })],
      curves: [{ points: found.map(({ run, value }): Point => [run, value]), pen: pen(0), dots: true }],
    });
  });
  const failing = versions.map(({ unit }, position): Point => [position + 1, countVerdicts(unit.checks).fail]);
  const y = { ...COUNT_SCALE('Checks'), domain: [0, Math.max(1, ...failing.map(([, count]) => count))] };
  return [
    drawChart({
      title: 'Failing checks',
      caption: 'How many fail in each run.',
      height: 190,
      x,
      y,
      curves: [{ points: failing, pen: pen(1), dots: true }],
    }),
    ...figures,
  ];
}

function Effect({ change: { effect, waiver } }: { change: Change }): VNode {
  if (waiver !== undefined) return <Noted note={waiver}>waived</Noted>;
  return effect === 'neutral' ? (
    <span class="plain">for information</span>
  ) : effect === 'open' ? (
    <Mark is="inconclusive" />
  ) : (
    <Mark is={effect} />
  );
}

function Runs({ versions }: { versions: Version[] }): VNode {
  const roleOf = (position: number): string =>
    position === 0 ? ' baseline' : position === versions.length - 1 ? ' candidate' : '';
  return (
    <Table
      head={['Run', 'Build', 'Firmware', 'Serial number', 'Started', 'Checks']}
      rows={versions.map(({ name, label, unit, record }, position) => [
        <Noted note={name}>{`${position + 1}${roleOf(position)}`}</Noted>,
        <Noted note={describeConditions(buildFactsForPage({ ...record, label: undefined }))}>{label}</Noted>,
        <Noted note={record.simulated && ['simulated', ...(unit.faults ?? [])].join(', ')}>{firmwareOf(unit)}</Noted>,
        labelOf(unit),
        formatTime(record.startedAt),
        describeCounts(unit.checks),
      ])}
    />
  );
}

export function regressionPage(regression: Regression): string {
  const { versions, changes, warnings, verdict, summary } = regression;
  const [baseline, candidate] = [versions[0]!, versions.at(-1)!];
  const failures = candidate.unit.checks.filter(({ id }) =>
    changes.some((change) => change.id === id && change.kind === 'newly-failing'),
  );
  const curves = overlayCharts([
    { label: `baseline ${baseline.label}`, unit: baseline.unit },
    { label: `candidate ${candidate.label}`, unit: candidate.unit },
  ]);
  return renderPage(
    {
      kind: 'Regression report',
      title: nameOf(candidate.unit),
      ...simulationOf(versions.map(({ record }) => record)),
      toolVersion: candidate.record.toolVersion,
    },
    <>
      <Outcome is={verdict} text={HEADLINES[verdict]}>
        <p>{summary}.</p>
      </Outcome>
      <Warnings texts={warnings} />
      <Runs versions={versions} />
      {Object.entries(CHANGE_KINDS).map(([kind, title]) => {
        const rows = changes
          .filter((change) => change.kind === kind)
          .map((change) => [
            <Noted note={change.id}>{change.title}</Noted>,
            change.before,
            change.after,
            <Noted note={describeFirst(change)}>
              <Effect change={change} />
            </Noted>,
          ]);
        const lead =
          kind === 'measurement'
            ? 'A figure has moved when its shift exceeds both the two uncertainties combined and the tolerance.'
            : undefined;
        return (
          rows.length > 0 && (
            <Section title={title} lead={lead}>
              <Table head={['What', 'Baseline', 'Candidate', 'Effect']} rows={rows} />
            </Section>
          )
        );
      })}
      {failures.length > 0 && (
        <Section
          title="The new failures, with their frames"
          lead={
            failures.length > MOST_FAILURES_SHOWN
              ? `The first ${MOST_FAILURES_SHOWN}. The candidate's own report has them all.`
              : undefined
          }
        >
          {failures.slice(0, MOST_FAILURES_SHOWN).map((check) => (
            <Finding check={check} />
          ))}
        </Section>
      )}
      {versions.length > 2 && (
        <Section title="Trend">
          <Charts charts={trendCharts(regression)} />
        </Section>
      )}
      {curves.length > 0 && (
        <Section title="Curves">
          <Charts charts={curves} />
        </Section>
      )}
    </>,
  );
}
