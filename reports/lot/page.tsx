import type { VNode } from 'preact';
import { plural } from '../../files/text.js';
import { OUTLIER_DEVIATIONS } from '../../metrology/statistics.js';
import { decisionOf, labelOf, type UnitHistory } from '../../record/lot.js';
import { FEWEST_FOR_STATISTICS } from '../../record/outliers.js';
import type { Lot, RunRecord, UnitRecord } from '../../record/schema.js';
import { describeSharedCurve } from '../../record/shared-curve.js';
import { sweptAngleFacts, tallyClaims } from '../claims.js';
import {
  describeDecisionRule,
  describeReference,
  describeRoomVibration,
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
import { renderPage, simulationOf } from '../look/page.js';
import { Facts, Figure, Folded, Mark, Noted, Outcome, Section, Table, Warnings } from '../look/parts.js';
import { Charts } from '../plots/chart.js';
import { Claims } from '../run/claims.js';
import { endingWarnings } from '../run/page.js';
import { ALL_CERTIFICATES_FILE, certificatePath } from './certificate.js';
import { errorCurves, histograms } from './charts.js';
import { describeNote, withFields } from './plain-words.js';
import { describeRule, describeSample, Sampling } from './sampling.js';
import { failuresByCause, reasonsOf, type Spread, spreadsOf } from './statistics.js';

export const DECISION_WORDS = { accept: 'Accept the lot', reject: 'Reject the lot', undecided: 'No decision yet' };

const MOST_NAMED = 20;
const MOST_UNFOLDED_ROWS = 50;
const FEWEST_FOR_FIRM_CPK = 30;

export function listSome(names: readonly string[], most = MOST_NAMED): string {
  return names.slice(0, most).join(', ') + (names.length > most ? ` and ${names.length - most} more` : '');
}

export function lotWarnings(record: RunRecord, lot: Lot, units: readonly UnitRecord[]): string[] {
  const lists: [string, string[] | undefined][] = [
    ['On the delivery note but not tested', lot.sampleSize === undefined ? lot.missing : []],
    ['Drawn but not tested', lot.drawn && lot.missing],
    ['Tested but not drawn, and so not counted in the decision', lot.undrawn],
    ['Tested but not on the delivery note', lot.unexpected],
    ['Serial numbers that occur twice', lot.duplicates],
    ['Two stations disagree, so the worse result counts until a retest', lot.disputed],
    [
      'Not restored',
      units.filter(({ restored, restoration }) => restored === false && restoration !== 'unverified').map(labelOf),
    ],
    ['Could not be verified as restored', units.filter(({ restoration }) => restoration === 'unverified').map(labelOf)],
    [
      'Tested without claims, so a pass means only that no check failed',
      units.filter(({ claims }) => !claims).map(labelOf),
    ],
    [
      'Outliers',
      units.flatMap((unit) =>
        unit.outliers
          ? `${labelOf(unit)} (${listSome(
              unit.outliers.map(({ id }) => id),
              3,
            )})`
          : [],
      ),
    ],
  ];
  const isVouched = units.every(({ rig }) => rig?.confirmed);
  const isMeasured = lot.sharedCurves?.every(({ axis }) => units.every(({ rig }) => rig?.measuredAxes?.includes(axis)));
  const meaning = isVouched
    ? "The rig file confirms the table and the mounting, so the error is the sensors' own."
    : isMeasured
      ? "A reference has measured the table, so the error is the sensors' own, or comes from their mounting."
      : 'The table or the mounting may be at fault, so no unit fails for that curve.';
  return [
    ...endingWarnings(record),
    ...(lot.sharedCurves ?? []).map((curve) => `${describeSharedCurve(curve)}. ${meaning}`),
    ...lists.flatMap(([what, serials = []]) =>
      serials.length > 0 ? [`${what} (${serials.length}): ${listSome(serials)}.`] : [],
    ),
  ];
}

function UnitTable({
  lot,
  histories,
  shown,
}: {
  lot: Lot;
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
      {reasonsOf(latest, lot).slice(0, 3).join('\n') +
        (reasonsOf(latest, lot).length > 3 ? `\nand ${reasonsOf(latest, lot).length - 3} more` : '')}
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
  const rows = spreads.map(({ sample, values, mean, deviation, capability, limit }) => [
    titleOf(sample),
    values.length,
    <Figure>{formatQuantity(mean, sample.unit)}</Figure>,
    <Figure>{values.length > 1 ? formatQuantity(deviation, sample.unit) : NONE}</Figure>,
    <Figure>{`${formatNumber(Math.min(...values))} to ${formatQuantity(Math.max(...values), sample.unit)}`}</Figure>,
    <Noted note={sample.limitSource === 'tiltbench' && "tiltbench's own"}>
      <Figure>{limit === undefined && sample.limit ? 'by angle' : formatQuantity(limit, sample.unit)}</Figure>
    </Noted>,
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
  const decision = decisionOf(record);
  const [causes, spreads] = [failuresByCause(units), spreadsOf(units)];
  const outliers = spreads.filter((spread) => spread.outliers.length > 0);
  const sample = describeSample(lot, units);
  const ofWhat = sample.length > 0 ? ' of the sample' : '';
  const distinct = (pick: (unit: UnitRecord) => string | undefined): string =>
    [...new Set(units.flatMap((unit) => pick(unit) ?? []))].join('; ');
  return renderPage(
    {
      kind: 'Lot report',
      title: `Lot ${lot.id}: ${units[0] ? nameOf(units[0]) : lot.device}`,
      ...simulationOf([record]),
      toolVersion: record.toolVersion,
    },
    <>
      <Outcome is={decision} text={DECISION_WORDS[decision]}>
        <p>{sentence(lot.reason ?? '')}.</p>
      </Outcome>
      {units.length > 0 && <Claims claims={tallyClaims(units)} asked={lot.claims} />}
      <Warnings texts={lotWarnings(record, lot, units)} />
      <Facts
        facts={withFields(lot, {
          'Delivery note': describeNote(lot).join(' '),
          Sample: sample.join(' '),
          [`Yield${ofWhat}`]: `${formatPercent(passed, units.length)} (${passed} of ${units.length})`,
          [`First-pass yield${ofWhat}`]: `${formatPercent(passedFirst, units.length)} (${passedFirst} of ${units.length})`,
          Rule: describeRule(lot),
          Supplier: lot.supplier,
          Customer: lot.customer,
          Received: lot.received,
          Laboratory: lot.laboratory,
          Operator: distinct(({ operator }) => operator),
          Station: distinct(({ station }) => station),
          Tested: `from ${formatTime(record.startedAt)}, in ${plural(new Set(record.units.map(({ load }) => load)).size, 'load')}; ${formatDuration(record.benchSeconds)} of bench time, ${formatDuration(record.warmUpSeconds)} of it warm-up`,
          Checks: record.tags,
          'Told apart': lot.separation?.join('; '),
          'Slots identified by': distinct(({ slotBy }) => slotBy),
          Reference: distinct(({ rig }) => describeReference(rig)),
          Vibration: distinct(({ rig }) => describeRoomVibration(rig)),
          ...(units[0] && sweptAngleFacts(units[0])),
          'Decision rule': describeDecisionRule(record),
        })}
      />
      {passed < units.length && (
        <>
          {causes.length > 0 && (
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
          )}
          <Section title="Units that did not pass">
            <Folded summary={plural(units.length - passed, 'unit')} open={units.length - passed <= MOST_UNFOLDED_ROWS}>
              <UnitTable lot={lot} histories={histories} shown={({ verdict }) => verdict !== 'pass'} />
            </Folded>
          </Section>
        </>
      )}
      <Sampling lot={lot} />
      {spreads.length > 0 && (
        <Section
          title="Spread"
          lead={`Cpk is the nearer limit's distance from the mean, over three standard deviations. It is given for signed figures with a stated limit, assumes a normal distribution, is left out below ${FEWEST_FOR_STATISTICS} units, and means little below ${FEWEST_FOR_FIRM_CPK}.`}
        >
          <Charts charts={[...errorCurves(units), ...histograms(spreads)]} />
          <h3>All figures</h3>
          <SpreadTable spreads={spreads} />
        </Section>
      )}
      {outliers.length > 0 && (
        <Section
          title="Outliers"
          lead={`An outlier differs from the lot's median by more than ${OUTLIER_DEVIATIONS} robust deviations (the interquartile range divided by 1.35), and by more than the uncertainty U explains. An outlier may still be within its limit.`}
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
        <p>
          <a href={ALL_CERTIFICATES_FILE}>All certificates, in one file to print</a>
        </p>
        <Folded summary={plural(units.length, 'unit')} open={units.length <= MOST_UNFOLDED_ROWS}>
          <UnitTable lot={lot} histories={histories} shown={() => true} />
        </Folded>
      </Section>
    </>,
  );
}
