import { plural, safeFileName } from '../../files/text.js';
import { describeVibration, isShaking } from '../../record/conditions.js';
import { sweptAnglesDeg } from '../../record/claims.js';
import { sha256 } from '../../record/integrity/checksum.js';
import { inSample, labelOf, type UnitHistory } from '../../record/lot.js';
import type { Lot, RunRecord, UnitRecord } from '../../record/schema.js';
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
} from '../format.js';
import { type PageOptions, renderDocument, simulationOf } from '../look/page.js';
import { Facts, Outcome, Warnings } from '../look/parts.js';
import { Charts } from '../plots/chart.js';
import { AXES, AXIS_NAMES, measurementOf, seriesOf } from '../plots/series.js';
import { errorChart } from '../plots/unit-charts.js';
import { uncertaintyWarnings } from '../run/measurements.js';
import { Findings, Properties, Results } from './certificate-parts.js';
import { describeGaps, describeLeftOut, NOT_STATED } from './omissions.js';
import { plainResultOf, VERDICT_WORDS, withFields } from './plain-words.js';
import { describeDraw, describeRule } from './sampling.js';

export const CERTIFICATES_FOLDER = 'certificates';
export const ALL_CERTIFICATES_FILE = 'certificates.html';

export function certificatePath(unit: UnitRecord, position: number): string {
  return `${CERTIFICATES_FOLDER}/${String(position + 1).padStart(4, '0')}-${safeFileName(labelOf(unit))}.html`;
}

/** Where the certificate of an earlier test is kept. */
export const replacedPath = (unit: UnitRecord, position: number): string =>
  certificatePath(unit, position)
    .replace('/', '/replaced/')
    .replace(/\.html$/, `-revision-${unit.attempt ?? 1}.html`);

/** The same each time the reports are written. Another test, another record or another verdict gives another. */
export function certificateNumber(lot: Lot, unit: UnitRecord): string {
  const content = unit.loadChecksum === undefined ? [] : [unit.loadChecksum, unit.verdict];
  const test = JSON.stringify([lot.id, unit.load, unit.slot, labelOf(unit), unit.testedAt, ...content]);
  const day = unit.testedAt?.slice(0, 10).replaceAll('-', '') ?? 'draft';
  return `${day}-${sha256(test).slice(0, 10).toUpperCase()}`;
}

/** What was done to this unit's angles, as its own record shows. */
function describeMethod(unit: UnitRecord): string {
  const axesWith = (prefix: string): string =>
    new Intl.ListFormat('en').format(
      AXES.filter((axis) => seriesOf(unit, `${prefix}.${axis}`)).map((axis) => AXIS_NAMES[axis]),
    );
  return [
    'Automatic test by tiltbench, over the CAN bus.',
    axesWith('sweep') ? `Swept in both directions on a tilt table: ${axesWith('sweep')}.` : 'No axis was swept.',
    axesWith('scan') && `Read during a slow, steady tilt: ${axesWith('scan')}.`,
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
    kind: `Test certificate ${certificateNumber(lot, unit)}, revision ${unit.attempt ?? 1}`,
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

const MOST_EARLIER_TESTS = 3;

function describeEarlier(lot: Lot, earlier: readonly UnitRecord[]): string | undefined {
  const last = earlier.at(-1);
  const shown = earlier.filter((_, at) => at === 0 || at > earlier.length - MOST_EARLIER_TESTS);
  const results = shown.map(
    (test) =>
      `Test ${test.attempt}, ${formatTime(test.testedAt ?? '')}: ${VERDICT_WORDS[test.verdict]}. ${test.verdict === 'fail' ? plainResultOf(test) : ''}`,
  );
  return (
    last && `This replaces certificate ${certificateNumber(lot, last)}, revision ${last.attempt}. ${results.join(' ')}`
  );
}

/** With `successor`, it is the certificate of an earlier test. */
export function certificateDocument(
  record: RunRecord,
  lot: Lot,
  { earlier, latest: unit }: Omit<UnitHistory, 'first'>,
  successor?: UnitRecord,
): string {
  const { checks, measurements } = unit;
  const rig = unit.rig ?? record.rig;
  const manuals = new Set(
    checks
      .filter(({ verdict }) => verdict !== 'skipped')
      .flatMap(({ source }) => source.split('; ').map((cited) => cited.replace(/ §.*/, ''))),
  );
  return renderDocument(
    certificateHeading(record, lot, unit),
    <div class="certificate">
      <Outcome is={unit.verdict} text={VERDICT_WORDS[unit.verdict]}>
        <p>
          {unit.verdict === 'inconclusive'
            ? 'The test could not show whether this unit is good.'
            : plainResultOf({ ...unit, restored: undefined })}
        </p>
        <Findings unit={unit} />
      </Outcome>
      <Warnings
        texts={[
          successor &&
            `This is no longer valid. Certificate ${certificateNumber(lot, successor)}, revision ${successor.attempt}, replaces it.`,
          unit.restored === false && 'The unit may still have settings from the test.',
          unit.outliers && `This unit is an outlier in its lot, in ${plural(unit.outliers.length, 'figure')}.`,
          uncertaintyWarnings(measurements).length > 0 &&
            "For some limits, the bench's uncertainty is more than a quarter of the limit.",
        ].filter((text) => typeof text === 'string')}
      />
      <Properties unit={unit} lot={lot} />
      <Facts
        facts={withFields(lot, {
          Laboratory: [
            lot.laboratory ?? NOT_STATED,
            unit.station && `station ${unit.station}`,
            unit.operator && `operator ${unit.operator}`,
          ]
            .filter(Boolean)
            .join('; '),
          Customer: lot.customer ?? NOT_STATED,
          Item: `${nameOf(unit)}, firmware ${firmwareOf(unit)}; lot ${lot.id}${lot.supplier ? ` from ${lot.supplier}` : ''}`,
          Received: lot.received ?? NOT_STATED,
          'Sampling plan': describeSampling(lot, unit),
          Tested: `${formatTime(unit.testedAt ?? record.startedAt)}${unit.slot ? `, in slot ${unit.slot}` : ''}; ${unit.flashWrites} flash writes`,
          Retest: describeEarlier(lot, earlier),
          'After the test': describeConfiguration(unit),
          Method: describeMethod(unit),
          'Left out': describeLeftOut(lot, unit),
          ...sweptAngleFacts(unit),
          Specification: [...[...manuals].sort(), ...describeLimits(unit)].join('; '),
          Conditions: [
            `room temperature: ${describeAmbient(rig)}`,
            isShaking(rig?.vibration) && describeVibration(rig.vibration),
            describeSweepConditions(unit),
          ]
            .filter(Boolean)
            .join('; '),
          Reference: describeReference(rig),
          'Decision rule': `${describeDecisionRule(record)} It applies to each result below that has a limit. Any other check passes when the sensor does what the specification says.`,
          'Not given': describeGaps(lot, rig),
        })}
      />
      <div class="closing">
        <Results unit={unit} />
        <Charts charts={AXES.flatMap((axis) => errorChart(unit, axis))} />
        <p class="soft">
          The results apply only to this item, as it was received. This certificate claims no accreditation.{' '}
          {unit.loadChecksum
            ? `The record of this test, load ${unit.load}, has the SHA-256 checksum ${unit.loadChecksum}.`
            : 'The record of this test has no checksum from the time of the test.'}
        </p>
        <div class="signature">
          <span>Authorised by{lot.authoriser && ` ${lot.authoriser}`}</span>
          <span>Signature</span>
          <span>Date of issue</span>
        </div>
      </div>
    </div>,
  );
}
