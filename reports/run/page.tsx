import type { RunRecord, UnitRecord } from '../../record/schema.js';
import { describeRestoration } from '../../record/verdicts.js';
import { buildFactsForPage } from '../build.js';
import { sweptAngleFacts } from '../claims.js';
import {
  describeDecisionRule,
  describeAmbient,
  describeReference,
  describeRig,
  describeRoomVibration,
  firmwareOf,
  formatDuration,
  formatHex,
  formatTime,
  nameOf,
  sentence,
} from '../format.js';
import { renderPage, simulationOf } from '../look/page.js';
import { Facts, Folded, Outcome, Section, Table, Warnings } from '../look/parts.js';
import { type Chart, Charts } from '../plots/chart.js';
import { Emergencies, Troubles } from './bus.js';
import { Claims, describeOutcome } from './claims.js';
import { AllChecks, Finding, findingsOf, Skips } from './findings.js';
import { definitionsFor, MeasurementGroups, uncertaintyWarnings } from './measurements.js';

export function restoreWarnings(unit: UnitRecord): string[] {
  return [describeRestoration(unit) ?? []].flat();
}

export function endingWarnings({ complete, error }: RunRecord): string[] {
  return complete
    ? []
    : [
        `The run is incomplete: ${(error ?? 'it was cut off, or is still going').replace(/\.$/, '')}. These are the results up to then.`,
      ];
}

export function runPage(record: RunRecord, unit: UnitRecord, charts: readonly Chart[]): string {
  const { identity, checks, measurements } = unit;
  const findings = findingsOf(checks);
  const settings = Object.entries(unit.settings ?? {});
  return renderPage(
    { kind: 'Test report', title: nameOf(unit), ...simulationOf([record]), toolVersion: record.toolVersion },
    <>
      <Outcome is={unit.verdict} text={sentence(unit.verdict)}>
        <p>{describeOutcome(unit)}</p>
      </Outcome>
      <Claims claims={unit.claims} />
      <Warnings
        texts={[
          ...endingWarnings(record),
          ...(record.warnings ?? []),
          ...restoreWarnings(unit),
          ...uncertaintyWarnings(measurements),
        ]}
      />
      <Facts
        facts={{
          ...buildFactsForPage(record),
          Sensor: `${unit.device}, serial number ${identity.serial ?? 'unknown'}, node ${unit.nodeId}`,
          Identity: [
            identity.deviceName,
            identity.vendorId !== null && `vendor-ID ${formatHex(identity.vendorId)}`,
            `firmware ${firmwareOf(unit)}`,
          ]
            .filter(Boolean)
            .join(', '),
          'Model verified': unit.verified,
          'Planted faults': unit.faults?.join(', '),
          Variants: unit.variants?.join(', '),
          Mishaps: record.rig?.mishaps?.join(', '),
          Selection: [record.tags, record.preset && `preset ${record.preset}`, record.strict && 'strict']
            .filter(Boolean)
            .join(', '),
          Run: `${formatTime(record.startedAt)}; ${formatDuration(record.benchSeconds)} of bench time; ${unit.flashWrites} flash writes${record.simulated ? `; seed ${record.seed}` : ''}`,
          Rig: describeRig(record.rig),
          Reference: describeReference(record.rig),
          Temperature: record.rig?.ambientC === undefined ? undefined : describeAmbient(record.rig),
          Vibration: describeRoomVibration(record.rig),
          ...sweptAngleFacts(unit),
        }}
      />
      {findings.length > 0 && (
        <Section title="Findings">
          {findings.map((check) => (
            <Finding check={check} among={checks} setup={record} />
          ))}
        </Section>
      )}
      <Troubles unit={unit} />
      {charts.length > 0 && (
        <Section title="Plots">
          <Charts charts={charts} />
        </Section>
      )}
      {measurements.length > 0 && (
        <Section title="Measurements" lead={describeDecisionRule(record)}>
          <MeasurementGroups measurements={measurements} />
          <Folded summary={<strong>Definitions</strong>}>
            <Facts facts={definitionsFor(measurements)} />
          </Folded>
        </Section>
      )}
      <Section
        title="All checks"
        lead="A skipped check is never counted as a pass. A deviation departs from CiA exactly as the sensor's manual says, or from what is only good practice."
      >
        <Skips checks={checks} />
        <AllChecks checks={checks} />
      </Section>
      <Emergencies unit={unit} />
      {settings.length > 0 && (
        <Section title="Settings">
          <Folded summary="As the sensor was found">
            <Table head={['Object', 'Value']} rows={settings} />
          </Folded>
        </Section>
      )}
    </>,
  );
}
