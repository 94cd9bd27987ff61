// The open lot: its decision, what is left of it, and its curves.
import type { VNode } from 'preact';
import { decisionOf, labelOf, unitsNeeded } from '../../record/lot.js';
import { sentence } from '../../reports/format.js';
import { Facts, Folded, Mark, Outcome, Section, Table, Warnings } from '../../reports/look/parts.js';
import { ALL_CERTIFICATES_FILE } from '../../reports/lot/certificate.js';
import { errorCurves } from '../../reports/lot/charts.js';
import { DECISION_WORDS, lotWarnings } from '../../reports/lot/page.js';
import { binOf, BINS, describeNote, plainResultOf, VERDICT_WORDS, withFields } from '../../reports/lot/plain-words.js';
import { describeRule, describeSample, Sampling } from '../../reports/lot/sampling.js';
import { reasonsOf } from '../../reports/lot/statistics.js';
import { Charts, drawChart, pen } from '../../reports/plots/chart.js';
import { AXES, AXIS_NAMES } from '../../reports/plots/series.js';
import { ANGLE_SCALE, ERROR_SCALE, ZERO_LINE } from '../../reports/plots/unit-charts.js';
import { REPORT_FILE } from '../../reports/write.js';
import type { OpenLot } from '../open-lot.js';
import type { RunningLoad } from '../running-load.js';
import type { Station } from '../station.js';
import { Button, ReportLink } from './frame.js';

const MOST_WAITING_SHOWN = 200;
const MOST_LABELLED_CURVES = 7;

export function describeCount({ lot, sample }: OpenLot): string {
  const needed = unitsNeeded(lot);
  const count = (wanted: string): number => sample.filter(({ verdict }) => verdict === wanted).length;
  return `${sample.length}${needed === undefined ? '' : ` of ${needed}`} tested: ${count('pass')} passed, ${count('fail')} failed, ${count('inconclusive')} without a verdict`;
}

/** For the header, which is always in sight. */
export function DecisionBadge({ lot: { record } }: { lot: OpenLot }): VNode {
  const decision = record ? decisionOf(record) : 'undecided';
  return (
    <div id="decision" class={`badge ${decision}`}>
      <Mark is={decision} text={DECISION_WORDS[decision]} />
    </div>
  );
}

export function Decision({ lot: { name, record, lot, results } }: { lot: OpenLot }): VNode | null {
  if (!record || results.length === 0) return null;
  const decision = decisionOf(record);
  return (
    <Outcome is={decision} text={DECISION_WORDS[decision]}>
      <p>
        {record.complete || decision !== 'undecided'
          ? `${sentence(lot.reason ?? '')}.`
          : 'The last load was not finished.'}
      </p>
      <div class="links">
        <ReportLink name={name} file={REPORT_FILE}>
          Lot report
        </ReportLink>
        <ReportLink name={name} file={ALL_CERTIFICATES_FILE}>
          All certificates, to print
        </ReportLink>
        <ReportLink name={name} file="units.csv">
          Figures as CSV
        </ReportLink>
        {results.some(({ unit }) => (unit.attempt ?? 1) > 1 && unit.measurements.length > 0) && (
          <ReportLink name={name} file="gauge.html">
            Gauge study
          </ReportLink>
        )}
      </div>
    </Outcome>
  );
}

export function Waiting({ station: { slots, options }, lot }: { station: Station; lot: OpenLot }): VNode | null {
  const waiting = lot.waiting.filter((serial) => slots.isFinished || slots.numberOf(serial) === undefined);
  if (
    waiting.length === 0 ||
    (lot.sample.length >= (unitsNeeded(lot.lot) ?? Infinity) && lot.lot.decision === 'accept')
  )
    return null;
  return (
    <Section
      title={`${lot.lot.drawn ? 'Drawn for the sample, and still' : 'Still'} to test: ${waiting.length}`}
      lead={options.isSimulated ? 'Simulated units have no labels. Press one to scan it.' : undefined}
    >
      <div class="serials">
        {waiting
          .slice(0, MOST_WAITING_SHOWN)
          .map((serial) =>
            options.isSimulated ? (
              <Button command={{ type: 'enter', text: serial }}>{serial}</Button>
            ) : (
              <span>{serial}</span>
            ),
          )}
        {waiting.length > MOST_WAITING_SHOWN && <span>and {waiting.length - MOST_WAITING_SHOWN} more</span>}
      </div>
    </Section>
  );
}

export function GrowingCurves({ load }: { load: RunningLoad }): VNode {
  const charts = AXES.filter((axis) => load.curves[axis].size > 0).map((axis) => {
    const curves = [...load.curves[axis]];
    const isLabelled = curves.length <= MOST_LABELLED_CURVES;
    return drawChart({
      title: `Error against angle, ${AXIS_NAMES[axis]} axis`,
      caption: 'One curve for each unit, as it is read. The limits are applied at the end.',
      x: ANGLE_SCALE,
      y: ERROR_SCALE,
      marks: [ZERO_LINE()],
      curves: curves.map(([label, points], position) =>
        isLabelled
          ? { label, points, pen: pen(position), dots: true }
          : { points, pen: { ...pen(0), width: 1, opacity: 0.6 } },
      ),
    });
  });
  return (
    <Section
      title="Error curves"
      lead={charts.length === 0 ? 'The curves appear here when the table stops at the test angles.' : undefined}
    >
      <Charts charts={charts} />
    </Section>
  );
}

export function Details({ lot: { name, record, lot, results } }: { lot: OpenLot }): VNode {
  const units = results.map(({ unit }) => unit);
  const rows = results
    .filter(({ unit, earlier }) => binOf(unit) !== 'good' || earlier.some((test) => test.unit.verdict === 'fail'))
    .map(({ unit, certificate, earlier }) => [
      <ReportLink name={name} file={certificate}>
        {labelOf(unit)}
      </ReportLink>,
      <Mark is={unit.verdict} text={VERDICT_WORDS[unit.verdict]} />,
      BINS[binOf(unit)],
      <>
        {plainResultOf(unit)}
        {unit.verdict !== 'pass' && (
          <Folded summary="For the engineer">
            <small>{reasonsOf(unit, lot).slice(0, 3).join('\n')}</small>
          </Folded>
        )}
      </>,
      earlier.map((test) => (
        <div>
          <ReportLink
            name={name}
            file={test.certificate}
          >{`Test ${test.unit.attempt}: ${VERDICT_WORDS[test.unit.verdict]}`}</ReportLink>
        </div>
      )),
    ]);
  const charts = errorCurves(units);
  return (
    <>
      {record && <Warnings texts={lotWarnings({ ...record, complete: true }, { ...lot, missing: [] }, units)} />}
      {rows.length > 0 && (
        <Section title="Units of this lot that did not pass at once">
          <Table head={['Serial number', 'Verdict', 'Bin', 'Why', 'Before']} rows={rows} />
        </Section>
      )}
      {charts.length > 0 && (
        <Section title="Error curves">
          <Charts charts={charts} />
        </Section>
      )}
      <Section title="This lot">
        <Facts
          facts={withFields(lot, {
            'Delivery note': describeNote(lot).join(' '),
            Rule: describeRule(lot),
            Sample: describeSample(lot, units).join(' '),
            Supplier: lot.supplier,
            Received: lot.received,
          })}
        />
      </Section>
      <Sampling lot={lot} />
    </>
  );
}
