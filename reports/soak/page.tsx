import * as Plot from '@observablehq/plot';
import type { VNode } from 'preact';
import { plural } from '../../files/text.js';
import type { Point } from '../../metrology/statistics.js';
import { describeRate } from '../../record/rate.js';
import type { RunRecord, UnitRecord } from '../../record/schema.js';
import { type Cause, PHASE_NAMES, type SoakEvent } from '../../record/soak.js';
import { describeCounts, gravestOfEach, runVerdict } from '../../record/verdicts.js';
import { describeRig, firmwareOf, formatDuration, formatTime, nameOf, sentence } from '../format.js';
import { renderPage, simulationOf } from '../look/page.js';
import { Facts, Folded, Mark, Noted, Outcome, Section, Table, Warnings } from '../look/parts.js';
import { buildFactsForPage } from '../build.js';
import { type Chart, Charts, drawChart, pen } from '../plots/chart.js';
import { Troubles } from '../run/bus.js';
import { Finding, findingsOf } from '../run/findings.js';
import { endingWarnings, restoreWarnings } from '../run/page.js';
import { clockTime, soakLabelOf } from './words.js';

const CAUSE_WORDS: Record<Cause, string> = { sensor: 'The sensor', unknown: 'Not known', bench: 'The bench' };

function chartsOf({ soak, series }: UnitRecord, endS: number): Chart[] {
  const [unitS, label] = endS > 7200 ? [3600, 'Bench time (h)'] : [60, 'Bench time (min)'];
  const x = { label, domain: [0, endS / unitS] };
  const phases = soak!.phases.map(({ kind, seconds, untilSeconds }) => ({
    row: PHASE_NAMES[kind],
    from: seconds / unitS,
    to: untilSeconds / unitS,
  }));
  const events = soak!.events.map(({ seconds, untilSeconds, cause }) => ({
    row: cause === 'bench' ? 'Set aside' : 'Events',
    from: seconds / unitS,
    to: untilSeconds / unitS,
  }));
  const rows = [...new Set([...phases, ...events].map(({ row }) => row))];
  const errors = series?.find(({ id }) => id === 'soak.angle-error')?.rows ?? [];
  const timeline = drawChart({
    title: 'Timeline',
    caption: 'The bars are the parts of the soak. Each cross is an event, and its line shows how long it lasted.',
    height: 70 + 28 * rows.length,
    marginLeft: 120,
    x,
    y: { label: null, domain: rows, grid: false, nice: false, ticks: rows },
    marks: [
      Plot.ruleY(phases, { y: 'row', x1: 'from', x2: 'to', stroke: pen(0).colour, strokeWidth: 14 }),
      Plot.ruleY(events, { y: 'row', x1: 'from', x2: 'to', stroke: pen(1).colour, strokeWidth: 2 }),
      Plot.dot(events, { y: 'row', x: 'from', symbol: 'times', stroke: pen(1).colour, r: 4 }),
    ],
  });
  if (errors.length === 0) return [timeline];
  const points = errors.map(([seconds = 0, errorDeg = 0]): Point => [seconds / unitS, errorDeg]);
  const caption = 'The largest error at rest in each slice of the time, counted from the first reading at level.';
  const y = { label: 'Error (°)', zero: true };
  return [
    timeline,
    drawChart({ title: 'Error of the angle', caption, height: 190, x, y, curves: [{ points, pen: pen(0) }] }),
  ];
}

function eventRow({
  check,
  seconds,
  untilSeconds,
  uptimeSeconds,
  message,
  cause,
  trouble,
  frames,
}: SoakEvent): VNode[] {
  return [
    <Noted
      note={uptimeSeconds !== undefined && `uptime ${clockTime(uptimeSeconds)}`}
    >{`${clockTime(seconds)} to ${clockTime(untilSeconds)}`}</Noted>,
    <>
      <Noted note={check}>{sentence(message)}</Noted>
      <Folded summary="Frames">
        <pre>{frames.join('\n')}</pre>
      </Folded>
    </>,
    <Noted note={trouble}>{CAUSE_WORDS[cause]}</Noted>,
  ];
}

function Rates({ checks }: Pick<UnitRecord, 'checks'>): VNode {
  const rows = checks.map(({ id, title, verdict, rate, message }) => [
    <Noted note={id}>{title}</Noted>,
    <Mark is={verdict} />,
    rate ? describeRate(rate) : sentence(message),
  ]);
  return <Table head={['Check', 'Verdict', 'Rate']} rows={rows} />;
}

function UnitPart({ record, unit }: { record: RunRecord; unit: UnitRecord }): VNode {
  const { events, eventsLeftOut, notShown, longestUptimeSeconds, highestLoad } = unit.soak!;
  const findings = findingsOf(unit.checks);
  return (
    <>
      <Warnings texts={restoreWarnings(unit)} />
      <Facts
        facts={{
          Sensor: `${unit.device}, serial number ${unit.identity.serial ?? 'unknown'}, firmware ${firmwareOf(unit)}`,
          'Longest time without a restart': formatDuration(longestUptimeSeconds),
          'Highest bus load':
            highestLoad &&
            `${highestLoad.percent} %, and ${highestLoad.framesPerSecond} frames a second for other nodes`,
          'Flash writes': `${unit.flashWrites}, of a budget of ${record.soak!.flashBudget}`,
          'Planted faults': unit.faults?.join(', '),
        }}
      />
      <Charts charts={chartsOf(unit, Math.max(1, record.benchSeconds))} />
      {findings.map((check) => (
        <Finding check={check} setup={record} />
      ))}
      <Section
        title="Rates"
        lead="The upper bound of a rate is valid only if the failures are independent of each other."
      >
        <Rates checks={unit.checks} />
      </Section>
      <Section title="What this soak cannot show">
        <ul>
          {notShown.map((text) => (
            <li>{text}</li>
          ))}
        </ul>
      </Section>
      {events.length > 0 && (
        <Section
          title="Events"
          lead={
            eventsLeftOut > 0
              ? `${plural(eventsLeftOut, 'later event')} of the same kinds are counted in the rates, and not listed.`
              : undefined
          }
        >
          <Table
            head={['When', 'What', 'Cause']}
            rows={events.toSorted((a, b) => a.seconds - b.seconds).map(eventRow)}
          />
        </Section>
      )}
      <Troubles unit={unit} />
    </>
  );
}

export function soakPage(record: RunRecord): string {
  const { units, soak, startedAt, benchSeconds, rig, toolVersion } = record;
  const [verdict, checks] = [runVerdict(record), gravestOfEach(units.flatMap((unit) => unit.checks))];
  return renderPage(
    { kind: 'Soak report', title: nameOf(units[0]!), ...simulationOf([record]), toolVersion },
    <>
      <Outcome is={verdict} text={sentence(verdict)}>
        <p>{`${plural(units.length, 'unit')} for ${formatDuration(benchSeconds)}, of ${formatDuration(soak!.plannedSeconds)} planned. Checks: ${describeCounts(checks)}.`}</p>
      </Outcome>
      <Warnings texts={[...endingWarnings(record), ...(record.warnings ?? [])]} />
      <Facts
        facts={{
          ...buildFactsForPage(record),
          Started: formatTime(startedAt),
          Rig: describeRig(rig),
          Mishaps: rig?.mishaps?.join(', '),
        }}
      />
      {units.length === 1 ? (
        <UnitPart record={record} unit={units[0]!} />
      ) : (
        <>
          <Section title="All units together">
            <Rates checks={checks} />
          </Section>
          <Section title="Each unit">
            {units.map((unit) => (
              <Folded
                open={unit.verdict !== 'pass'}
                summary={
                  <>
                    <Mark is={unit.verdict} /> {soakLabelOf(unit)}
                  </>
                }
              >
                <UnitPart record={record} unit={unit} />
              </Folded>
            ))}
          </Section>
        </>
      )}
    </>,
  );
}
