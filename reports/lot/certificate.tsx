import { createHash } from 'node:crypto';
import { safeFileName } from '../../files/text.js';
import { sweptAnglesDeg } from '../../record/claims.js';
import { inSample, labelOf, type UnitHistory } from '../../record/lot.js';
import type { Lot, RunRecord, UnitRecord } from '../../record/schema.js';
import { describeCounts } from '../../record/verdicts.js';
import { sweptAngleFacts } from '../claims.js';
import {
  describeAmbient,
  describeConditions,
  describeConfiguration,
  describeDecisionRule,
  describeReference,
  firmwareOf,
  formatTime,
  nameOf,
  sentence,
} from '../format.js';
import { type PageOptions, renderDocument, simulationOf } from '../look/page.js';
import { Facts, Outcome, Section, Warnings } from '../look/parts.js';
import { Charts } from '../plots/chart.js';
import { AXES, AXIS_NAMES, measurementOf, seriesOf } from '../plots/series.js';
import { errorChart } from '../plots/unit-charts.js';
import { Claims, describeOutcome } from '../run/claims.js';
import { byTopic, Finding, findingsOf, topicName } from '../run/findings.js';
import { MeasurementTable, uncertaintyWarnings } from '../run/measurements.js';
import { restoreWarnings } from '../run/page.js';
import { describeGaps, describeLeftOut, NOT_STATED } from './omissions.js';
import { describeDraw, describeRule } from './sampling.js';

export const CERTIFICATES_FOLDER = 'certificates';
export const ALL_CERTIFICATES_FILE = 'certificates.html';

export function certificatePath(unit: UnitRecord, position: number): string {
  return `${CERTIFICATES_FOLDER}/${String(position + 1).padStart(4, '0')}-${safeFileName(labelOf(unit))}.html`;
}

/** The same each time the reports are written, and another for each test of each unit. */
export function certificateNumber(lot: Lot, unit: UnitRecord): string {
  const test = JSON.stringify([lot.id, unit.load, unit.slot, labelOf(unit), unit.testedAt]);
  const day = unit.testedAt?.slice(0, 10).replaceAll('-', '') ?? 'draft';
  return `${day}-${createHash('sha256').update(test).digest('hex').slice(0, 10).toUpperCase()}`;
}

/** What was done to this unit's angles, as its own record shows. */
function describeMethod(record: RunRecord, unit: UnitRecord): string {
  const axesWith = (prefix: string): string =>
    new Intl.ListFormat('en').format(
      AXES.filter((axis) => seriesOf(unit, `${prefix}.${axis}`)).map((axis) => AXIS_NAMES[axis]),
    );
  return [
    `tiltbench, checks ${record.tags ?? 'all'}, over the CAN bus.`,
    axesWith('sweep') ? `Swept in both directions on a tilt table: ${axesWith('sweep')}.` : 'No axis was swept.',
    axesWith('scan') && `Scanned by PDO: ${axesWith('scan')}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

function describeSweepConditions(unit: UnitRecord): string {
  const {
    filter,
    resolution,
    'zero offset': zeroOffset,
  } = measurementOf(unit, 'accuracy.x.max-error')?.conditions ?? {};
  const slotZero = measurementOf(unit, 'accuracy.x.offset')?.conditions?.["slot's zero"];
  const spanDeg = sweptAnglesDeg(unit, 'x').at(-1);
  const all = {
    filter,
    resolution,
    span: spanDeg && `±${spanDeg}°`,
    'zero offset': zeroOffset,
    "slot's zero": slotZero,
  };
  return describeConditions(
    Object.fromEntries(Object.entries(all).flatMap(([name, value]) => (value ? [[name, value]] : []))),
  );
}

export function certificateHeading(record: RunRecord, lot: Lot, unit: UnitRecord): PageOptions {
  return {
    kind: `Test certificate ${certificateNumber(lot, unit)}`,
    title: `${nameOf(unit)}, serial number ${labelOf(unit)}`,
    ...simulationOf([record]),
    toolVersion: record.toolVersion,
  };
}

function describeSampling(lot: Lot, unit: UnitRecord): string {
  const isOutside = inSample(lot, [unit]).length === 0;
  return [`${describeRule(lot)}.`, describeDraw(lot), isOutside && 'This unit is not one of the sample.']
    .filter(Boolean)
    .join(' ');
}

function describeLimits({ measurements }: UnitRecord): string[] {
  const sources = new Set(measurements.map(({ limitSource }) => limitSource));
  return [
    ...(sources.has('user') ? ["the plan's own limits"] : []),
    ...(sources.has('tiltbench') ? ["tiltbench's gross limits, where no other is given"] : []),
  ];
}

export function certificateDocument(record: RunRecord, lot: Lot, { first, latest: unit }: UnitHistory): string {
  const { checks, measurements } = unit;
  const rig = unit.rig ?? record.rig;
  const manuals = new Set(
    checks
      .filter(({ verdict }) => verdict !== 'skipped')
      .flatMap(({ source }) => source.split('; ').map((cited) => cited.replace(/ §.*/, ''))),
  );
  return renderDocument(
    certificateHeading(record, lot, unit),
    <>
      <Outcome is={unit.verdict} text={sentence(unit.verdict)}>
        <p>{describeOutcome(unit)}</p>
      </Outcome>
      <Claims claims={unit.claims} asked={lot.claims} />
      <Warnings
        texts={[
          ...restoreWarnings(unit),
          ...(unit.outliers ? [`An outlier in its lot, in ${unit.outliers.map(({ id }) => id).join(', ')}.`] : []),
          ...uncertaintyWarnings(measurements),
        ]}
      />
      <Facts
        facts={{
          Laboratory: [
            lot.laboratory ?? NOT_STATED,
            unit.station && `station ${unit.station}`,
            unit.operator && `operator ${unit.operator}`,
          ]
            .filter(Boolean)
            .join('; '),
          Customer: lot.customer ?? NOT_STATED,
          Item: `${unit.device}, firmware ${firmwareOf(unit)}; lot ${lot.id}${lot.supplier ? ` from ${lot.supplier}` : ''}`,
          Received: lot.received ?? NOT_STATED,
          'Sampling plan': describeSampling(lot, unit),
          Tested: `${formatTime(unit.testedAt ?? record.startedAt)}${unit.slot ? `, in slot ${unit.slot}` : ''}; ${unit.flashWrites} flash writes`,
          Retest:
            first !== unit &&
            `This is test ${unit.attempt}. The first, on ${formatTime(first.testedAt ?? '')}, ended in: ${first.verdict}.`,
          'After the test': describeConfiguration(unit),
          Method: describeMethod(record, unit),
          'Left out': describeLeftOut(record, lot, unit),
          ...sweptAngleFacts(unit),
          Specification: [...[...manuals].sort(), ...describeLimits(unit)].join('; '),
          Conditions: [`room temperature: ${describeAmbient(rig)}`, describeSweepConditions(unit)]
            .filter(Boolean)
            .join('; '),
          Reference: describeReference(rig),
          'Decision rule': `${describeDecisionRule(record)} It applies to each result below that has a limit. Any other check passes when the sensor does what the specification says.`,
          'Not given': describeGaps(lot, rig),
        }}
      />
      {findingsOf(checks).map((check) => (
        <Finding check={check} brief />
      ))}
      {measurements.length > 0 && (
        <Section title="Results">
          <MeasurementTable measurements={measurements} brief />
          <Charts charts={AXES.flatMap((axis) => errorChart(unit, axis))} />
        </Section>
      )}
      <Section title="Checks">
        <Facts
          facts={Object.fromEntries(
            byTopic(checks).map(([topic, members]) => [topicName(topic), describeCounts(members)]),
          )}
        />
      </Section>
      <p class="soft">
        The results apply only to this item, as it was received. This certificate claims no accreditation.
      </p>
      <div class="signature">
        <span>Authorised by{lot.authoriser && ` ${lot.authoriser}`}</span>
        <span>Signature</span>
        <span>Date of issue</span>
      </div>
    </>,
  );
}
