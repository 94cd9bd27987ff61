import type { VNode } from 'preact';
import { plural } from '../../files/text.js';
import { labelOf, type UnitHistory } from '../../record/lot.js';
import type { Lot, RunRecord, UnitRecord } from '../../record/schema.js';
import {
  describeDecisionRule,
  describeReference,
  formatDuration,
  formatNumber,
  formatPercent,
  formatQuantity,
  formatResult,
  formatTime,
  nameOf,
  NONE,
  sentence,
  titleOf,
} from '../format.js';
import { renderPage } from '../look/page.js';
import { Facts, Figure, Folded, Mark, Noted, Outcome, Section, Table, Warnings } from '../look/parts.js';
import { Charts } from '../plots/chart.js';
import { endingWarnings } from '../run/page.js';
import { certificatePath } from './certificate.js';
import { errorCurves, histograms } from './charts.js';
import { causesOf, failuresByCause, FEWEST_FOR_STATISTICS, type Spread, spreadsOf } from './statistics.js';

const MOST_NAMED = 20;
const MOST_UNFOLDED_ROWS = 50;
const FEWEST_FOR_FIRM_CPK = 30;

function listSome(names: readonly string[]): string {
  return (
    names.slice(0, MOST_NAMED).join(', ') + (names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '')
  );
}

export function lotWarnings(record: RunRecord, lot: Lot, units: readonly UnitRecord[]): string[] {
  const lists: [string, string[] | undefined][] = [
    ['On the delivery note but not tested', lot.sampleSize === undefined ? lot.missing : []],
    ['Tested but not on the delivery note', lot.unexpected],
    ['Serial numbers that occur twice', lot.duplicates],
    ['Not put back as delivered', units.filter(({ restored }) => restored === false).map(labelOf)],
  ];
  return [
    ...endingWarnings(record),
    ...lists.flatMap(([what, serials = []]) =>
      serials.length > 0 ? [`${what} (${serials.length}): ${listSome(serials)}.`] : [],
    ),
  ];
}

function UnitTable({
  histories,
  shown,
}: {
  histories: readonly UnitHistory[];
  shown: (unit: UnitRecord) => boolean;
}): VNode {
  const rowOf = ({ first, latest }: UnitHistory, position: number): VNode[] => [
    <a href={certificatePath(latest, position)}>{labelOf(latest)}</a>,
    <Figure>{`load ${latest.load?.replace(/^0+/, '') ?? NONE}, slot ${latest.slot ?? 'unknown'}`}</Figure>,
    <Noted note={first !== latest && `test ${latest.attempt}; first: ${first.verdict}`}>
      <Mark is={latest.verdict} />
    </Noted>,
    <small>
      {causesOf(latest)
        .slice(0, 3)
        .map(({ message }) => sentence(message))
        .join('\n') + (causesOf(latest).length > 3 ? `\nand ${causesOf(latest).length - 3} more` : '')}
    </small>,
  ];
  return (
    <Table
      head={['Serial number', 'Where', 'Verdict', 'Cause']}
      rows={histories.flatMap((history, position) => (shown(history.latest) ? [rowOf(history, position)] : []))}
    />
  );
}

function SpreadTable({ spreads }: { spreads: readonly Spread[] }): VNode {
  const rows = spreads.map(({ sample, values, mean, deviation, capability }) => [
    titleOf(sample),
    values.length,
    <Figure>{formatQuantity(mean, sample.unit)}</Figure>,
    <Figure>{values.length > 1 ? formatQuantity(deviation, sample.unit) : NONE}</Figure>,
    <Figure>{`${formatNumber(Math.min(...values))} to ${formatQuantity(Math.max(...values), sample.unit)}`}</Figure>,
    <Figure>{formatQuantity(sample.limit, sample.unit)}</Figure>,
    <Figure>
      {!capability
        ? NONE
        : capability.low > 100
          ? '> 100'
          : `${formatNumber(capability.cpk, 2)} (${formatNumber(capability.low, 2)} to ${formatNumber(capability.high, 2)})`}
    </Figure>,
  ]);
  return <Table head={['Quantity', 'n', 'Mean', 'Std. dev.', 'Range', 'Limit', 'Cpk (95 % interval)']} rows={rows} />;
}

export function lotPage(record: RunRecord, lot: Lot, histories: readonly UnitHistory[]): string {
  const units = histories.map(({ latest }) => latest);
  const passed = units.filter(({ verdict }) => verdict === 'pass').length;
  const passedFirst = histories.filter(({ first }) => first.verdict === 'pass').length;
  const decision = record.complete ? (lot.decision ?? 'undecided') : 'undecided';
  const [causes, spreads] = [failuresByCause(units), spreadsOf(units)];
  const outliers = spreads.filter((spread) => spread.outliers.length > 0);
  const distinct = (pick: (unit: UnitRecord) => string | undefined): string =>
    [...new Set(units.flatMap((unit) => pick(unit) ?? []))].join('; ');
  return renderPage(
    {
      kind: 'Lot report',
      title: `Lot ${lot.id}: ${units[0] ? nameOf(units[0]) : lot.device}`,
      simulated: record.simulated,
      toolVersion: record.toolVersion,
    },
    <>
      <Outcome
        is={decision}
        text={{ accept: 'Accept the lot', reject: 'Reject the lot', undecided: 'No decision yet' }[decision]}
      >
        <p>{sentence(lot.reason ?? '')}.</p>
      </Outcome>
      <Warnings texts={lotWarnings(record, lot, units)} />
      <Facts
        facts={{
          Yield: `${formatPercent(passed, units.length)} (${passed} of ${units.length})`,
          'First-pass yield': `${formatPercent(passedFirst, units.length)} (${passedFirst} of ${units.length})`,
          Rule: `${lot.sampleSize === undefined ? 'Every unit is tested' : `A sample of ${lot.sampleSize} is tested`}, and at most ${lot.acceptanceNumber} may fail`,
          Supplier: lot.supplier,
          Laboratory: lot.laboratory,
          Operator: distinct(({ operator }) => operator),
          Station: distinct(({ station }) => station),
          Tested: `from ${formatTime(record.startedAt)}, in ${plural(new Set(record.units.map(({ load }) => load)).size, 'load')}; ${formatDuration(record.benchSeconds)} of bench time, ${formatDuration(record.warmUpSeconds)} of it warm-up`,
          Checks: record.tags,
          'Told apart': lot.separation?.join('; '),
          'Slots known by': distinct(({ slotBy }) => slotBy),
          Reference: distinct(({ rig }) => describeReference(rig)),
          'Decision rule': describeDecisionRule(record),
        }}
      />
      {passed < units.length && (
        <>
          <Section title="Failures by cause">
            <Table
              head={['Check', 'Verdict', 'Units', 'Serial numbers']}
              rows={causes.map(({ check, units: affected }) => [
                <Noted note={check.id}>{check.title}</Noted>,
                <Mark is={check.verdict} />,
                affected.length,
                listSome(affected.map(labelOf)),
              ])}
            />
          </Section>
          <Section title="Units to take out">
            <Folded summary={plural(units.length - passed, 'unit')} open={units.length - passed <= MOST_UNFOLDED_ROWS}>
              <UnitTable histories={histories} shown={({ verdict }) => verdict !== 'pass'} />
            </Folded>
          </Section>
        </>
      )}
      {spreads.length > 0 && (
        <Section
          title="Spread"
          lead={`Cpk is the nearer limit's distance from the mean, over three standard deviations. It assumes a normal distribution, is left out below ${FEWEST_FOR_STATISTICS} units, and means little below ${FEWEST_FOR_FIRM_CPK}.`}
        >
          <Charts charts={[...errorCurves(units), ...histograms(spreads)]} />
          <h3>All figures</h3>
          <SpreadTable spreads={spreads} />
        </Section>
      )}
      {outliers.length > 0 && (
        <Section
          title="Outliers"
          lead="Further from the lot's median than 3.5 robust standard deviations, and than twice U. An outlier may still be within its limit."
        >
          <Table
            head={['Quantity', 'Units']}
            rows={outliers.map(({ sample, outliers: members }) => [
              titleOf(sample),
              listSome(
                members.map(
                  ({ unit, measurement }) =>
                    `${labelOf(unit)} (${formatResult({ ...measurement, uncertainty: null })})`,
                ),
              ),
            ])}
          />
        </Section>
      )}
      <Section title="All units" lead="Each serial number leads to its certificate. units.csv has every figure.">
        <Folded summary={plural(units.length, 'unit')} open={units.length <= MOST_UNFOLDED_ROWS}>
          <UnitTable histories={histories} shown={() => true} />
        </Folded>
      </Section>
    </>,
  );
}
