import type { VNode } from 'preact';
import { plural } from '../../files/text.js';
import { CLAIM_TITLES } from '../../record/claims.js';
import { labelOf } from '../../record/lot.js';
import { CAPABILITIES, type Support, supportOf } from '../../record/requirements/capabilities.js';
import type { Check } from '../../record/schema.js';
import { countVerdicts, topicOf } from '../../record/verdicts.js';
import { tallyClaims } from '../claims.js';
import { buildFactsForPage } from '../build.js';
import {
  describeConditions,
  describeRig,
  firmwareOf,
  formatNumber,
  formatQuantity,
  formatResult,
  formatTime,
  NONE,
  sentence,
} from '../format.js';
import { renderPage, simulationOf } from '../look/page.js';
import { Facts, Figure, Folded, Mark, Noted, Section, Table, Warnings } from '../look/parts.js';
import { Charts } from '../plots/chart.js';
import { overlayCharts } from '../plots/overlays.js';
import { isUnresolvedNoise } from '../plots/series.js';
import { ClaimMark } from '../run/claims.js';
import { byTopic, findingsOf, topicName } from '../run/findings.js';
import { definitionsFor } from '../run/measurements.js';
import type { Choice } from './choice.js';
import { type Contender, leadersOf, standingOf, unlikeConditions } from './contenders.js';
import { FirstPage, NextSteps } from './first-page.js';
import { fairnessWarnings, formatSize, summarise, SUMMARY_FIGURES } from './summary.js';

const FIGURES = {
  'accuracy.x.max-error': 'Largest error, longitudinal',
  'accuracy.y.max-error': 'Largest error, lateral',
  'accuracy.*.offset': 'Zero offset',
  'accuracy.*.gain-error': 'Gain error',
  'accuracy.*.non-linearity': 'Non-linearity',
  'accuracy.*.hysteresis': 'Hysteresis',
  'accuracy.x.repeatability': 'Repeatability',
  'accuracy.*.cross-axis': 'Cross-axis error',
  'accuracy.*.delivered-error': 'Error as delivered, by SDO and PDO',
  'accuracy.*.compound-error': 'Error at compound angles',
  'accuracy.*.temperature-drift': 'Drift with temperature',
  'vibration.x.shift': 'Shift under vibration',
  'vibration.x.scatter': 'Scatter under vibration',
  'scan.*.error': 'Largest error in the scan',
  'scan.*.dead-band': 'Dead band',
  'output.*.spike': 'Largest spike at rest',
  'noise.x.filtered': 'Noise as delivered',
  'noise.*.stddev': 'Noise, filter off',
  'update.x.period': 'Update period',
  'latency.motion': 'Latency as delivered',
  'latency.filter.off': 'Latency, filter off',
  'step.delivered.t90': 'Step to 90 %',
  'step.settling': 'Settling time',
  'latency.sdo.p50': 'SDO reply time, median',
  'latency.sync.p50': 'SYNC to PDO, median',
  'latency.boot.p50': 'Boot time, median',
};

const SUPPORT: Record<Support, VNode> = {
  works: <Mark is="pass" text="works" />,
  faulty: <Mark is="fail" text="faulty" />,
  absent: <Mark is="skipped" text="not offered" />,
  untested: <Mark is="inconclusive" text="not tested" />,
};

interface Field {
  contenders: readonly Contender[];
}

type Row = [name: VNode | string, cell: (contender: Contender) => VNode | string];

/** A table with a column for each contender. */
function Matrix({ contenders, rows }: Field & { rows: Row[] }): VNode {
  return (
    <Table
      head={['', ...contenders.map(({ label }) => label)]}
      rows={rows.map(([name, cell]) => [name, ...contenders.map(cell)])}
    />
  );
}

function Result({
  contenders,
  contender,
  id,
  brief,
}: Field & { contender: Contender; id: string; brief?: boolean }): VNode {
  const standing = standingOf(contender, id);
  if (!standing) return <>{NONE}</>;
  const { leaders, ranked } = leadersOf(contenders, id);
  const leads = leaders.some((leader) => leader.contender === contender);
  const { spread, conditions, unit } = standing;
  const notes = [
    isUnresolvedNoise(standing) && 'too small to resolve, so not ranked',
    leads && (leaders.length === 1 ? '★ best' : leaders.length === ranked ? '= tie' : '★ tied best'),
    spread && `${spread.count} units: ${formatNumber(spread.low)} to ${formatQuantity(spread.high, unit)}`,
    ...(brief
      ? []
      : unlikeConditions(contenders, id).flatMap((name) => (conditions?.[name] ? `${name}: ${conditions[name]}` : []))),
  ];
  const figure = <Figure>{(brief ? formatSize : formatResult)(standing)}</Figure>;
  return (
    <Noted note={notes.filter(Boolean).join('\n')}>
      {leads && leaders.length < ranked ? <strong>{figure}</strong> : figure}
    </Noted>
  );
}

function Conformance({ checks }: { checks: readonly Check[] }): VNode {
  const { pass, fail, deviation, inconclusive, error } = countVerdicts(checks);
  const judged = pass + fail + deviation;
  const notes = [
    deviation > 0 && plural(deviation, 'deviation'),
    inconclusive + error > 0 && `${inconclusive + error} without a verdict`,
  ];
  const mark =
    fail > 0 ? <Mark is="fail" text={`${fail} of ${judged} fail`} /> : <Mark is="pass" text={`${pass} of ${judged}`} />;
  return <Noted note={notes.filter(Boolean).join('\n')}>{judged === 0 ? NONE : mark}</Noted>;
}

function AgainstManual({ contenders }: Field): VNode {
  const rows = contenders.flatMap((contender) => {
    const claimed = contender.unit.measurements.filter(
      ({ id, limitSource, typical }) =>
        (limitSource === 'manual' || typical !== undefined) &&
        !/^(accuracy|scan)\.y|^scan\.|\.to-|\.p99$|(delivered|compound)-error$/.test(id),
    );
    if (claimed.length === 0)
      return [[contender.label, <span class="plain">The manual claims none of the figures taken.</span>, '', '', '']];
    return claimed.map(({ id, title, limit, limitSource, typical, unit }, position) => {
      const standing = standingOf(contender, id) ?? claimed[position]!;
      const claims = [
        limitSource === 'manual' && `at most ${formatQuantity(limit, unit)}`,
        typical !== undefined && `typically ${formatQuantity(typical, unit)}`,
      ];
      return [
        position === 0 ? contender.label : '',
        sentence(title ?? id),
        claims.filter(Boolean).join('; '),
        <Figure>{formatResult(standing)}</Figure>,
        <Mark is={limitSource === 'manual' ? (standing.verdict ?? 'measured') : 'measured'} />,
      ];
    });
  });
  return <Table head={['Sensor', 'Quantity', 'Claimed', 'Found', 'Verdict']} rows={rows} />;
}

function SwapTable({ contenders }: Field): VNode {
  const factsOf = ({ record }: Contender): Record<string, string> =>
    record.units.find(({ facts }) => facts)?.facts ?? {};
  const names = [...new Set(contenders.flatMap((contender) => Object.keys(factsOf(contender))))];
  return (
    <Matrix
      contenders={contenders}
      rows={names.map((name) => [
        <Noted note={new Set(contenders.map((contender) => factsOf(contender)[name])).size === 1 && 'the same for all'}>
          <strong>{name}</strong>
        </Noted>,
        (contender) => factsOf(contender)[name] ?? NONE,
      ])}
    />
  );
}

export function comparisonPage(contenders: readonly Contender[], choice?: Choice): string {
  const records = contenders.map(({ record }) => record);
  const taken = (figures: Record<string, string>): [string, string][] =>
    Object.entries(figures).filter(([id]) => contenders.some((contender) => standingOf(contender, id)));
  const findings = contenders.flatMap(({ label, checks }) =>
    findingsOf(checks).map((check) => [
      label,
      <Mark is={check.verdict} />,
      <Noted note={sentence(check.message)}>{check.title}</Noted>,
    ]),
  );
  const claimIds = [...new Set(tallyClaims(contenders.flatMap(({ units }) => units)).map(({ id }) => id))];
  const charts = overlayCharts(contenders);
  return renderPage(
    {
      kind: 'Comparison',
      title: `${plural(contenders.length, 'inclinometer')} side by side`,
      ...simulationOf(records),
      toolVersion: records[0]?.toolVersion,
    },
    <>
      {choice && (
        <>
          <FirstPage choice={choice} warnings={fairnessWarnings(contenders)} />
          <NextSteps choice={choice} />
          <h2>Summary</h2>
        </>
      )}
      <ul>
        {summarise(contenders).map((line) => (
          <li>{line}</li>
        ))}
      </ul>
      {!choice && <Warnings texts={fairnessWarnings(contenders)} />}
      <Matrix
        contenders={contenders}
        rows={[
          ['Checks passed', ({ checks }) => <Conformance checks={checks} />],
          ...taken(SUMMARY_FIGURES).map(([id, name]): Row => [
            name,
            (contender) => <Result contenders={contenders} contender={contender} id={id} brief />,
          ]),
        ]}
      />
      {claimIds.length > 0 && (
        <Section
          title="Claims"
          lead="A proven claim meets the manual's limit or yours. A screened claim was tested only against tiltbench's own gross limit. A lot shows each status that its units have."
        >
          <Matrix
            contenders={contenders}
            rows={claimIds.map((id) => [
              sentence(CLAIM_TITLES[id]),
              ({ units }) => {
                const own = tallyClaims(units).filter((claim) => claim.id === id);
                return own.length === 0 ? (
                  NONE
                ) : (
                  <>
                    {own.map(({ status, count }) => (
                      <div>
                        <ClaimMark status={status} />
                        {units.length > 1 && ` (${count})`}
                      </div>
                    ))}
                  </>
                );
              },
            ])}
          />
        </Section>
      )}
      {charts.length > 0 && (
        <Section
          title="Plots"
          lead={
            contenders.some(({ record }) => record.lot)
              ? 'For a lot, the plots show its first unit that passed.'
              : undefined
          }
        >
          <Charts charts={charts} />
        </Section>
      )}
      <Section
        title="Accuracy, noise and latency"
        lead="Each figure is that of the worse axis, unless it names one. Figures that differ by less than their combined uncertainty are ties. Reply times leave out the time on the wire. Conditions are given where they differ. A lot shows the mean size and the range of its units."
      >
        <Matrix
          contenders={contenders}
          rows={taken(FIGURES).map(([id, name]) => [
            name,
            (contender) => <Result contenders={contenders} contender={contender} id={id} />,
          ])}
        />
        <Folded summary="Definitions">
          <Facts facts={definitionsFor(contenders.flatMap(({ unit }) => unit.measurements))} />
        </Folded>
      </Section>
      <Section title="Measured against claimed" lead="The longitudinal axis, in the manual's innermost band of angles.">
        <AgainstManual contenders={contenders} />
      </Section>
      <Section
        title="Conformance by topic"
        lead="Checks passed, of those judged. Each model is tested against its own manual, so a model that promises more has more checks."
      >
        <Matrix
          contenders={contenders}
          rows={byTopic(contenders.flatMap(({ checks }) => checks)).map(([topic]) => [
            topicName(topic),
            ({ checks }) => <Conformance checks={checks.filter((check) => topicOf(check) === topic)} />,
          ])}
        />
        {findings.length > 0 && (
          <Folded summary={`${plural(findings.length, 'finding')} in detail`} open={findings.length <= 12}>
            <Table head={['Sensor', 'Verdict', 'Check']} rows={findings} />
          </Folded>
        )}
      </Section>
      <Section
        title="Capabilities"
        lead='"Not offered" means that the manual does not describe it, or that the sensor declined it when asked.'
      >
        <Matrix
          contenders={contenders}
          rows={Object.values(CAPABILITIES).map(([name, ...ids]) => [
            name,
            ({ checks }) => SUPPORT[supportOf(checks, ids)],
          ])}
        />
      </Section>
      <Section title="Swapping one for another" lead="What a PLC program must change, from each model's profile.">
        <SwapTable contenders={contenders} />
      </Section>
      <Section title="The runs">
        <Table
          head={['Sensor', 'Units', 'Firmware', 'Started', 'Rig']}
          rows={contenders.map(({ label, record, units, unit }) => [
            label,
            record.lot ? `${units.length} of lot ${record.lot.id}` : `no. ${labelOf(unit)}`,
            firmwareOf(unit),
            formatTime(record.startedAt),
            <small>
              {[describeRig(record.rig), describeConditions(buildFactsForPage(record)) || []].flat().join('; ')}
            </small>,
          ])}
        />
      </Section>
    </>,
  );
}
