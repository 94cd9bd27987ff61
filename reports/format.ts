import { describeVibration } from '../record/conditions.js';
import { isConfigured } from '../record/lot.js';
import type { Measurement, RunRecord, UnitRecord, Check, Trouble } from '../record/schema.js';
import type { FirmwareVersion } from '../record/update.js';

export const NONE = '–';

export function formatNumber(value: number, digits = 3): string {
  return String(Number(value.toPrecision(Math.max(digits, Math.trunc(Math.abs(value)).toString().length))));
}

export function withUnit(text: string, unit: string): string {
  return text + (unit.startsWith('deg') ? unit.replace('deg', '°') : unit && ` ${unit}`);
}

/** For an axis whose quantity is named by the chart's title. */
export function axisLabel(unit: string): string {
  return unit === '' ? 'Value' : `Value (${withUnit('', unit).trim()})`;
}

export function formatQuantity(value: number | null | undefined, unit: string): string {
  return value === null || value === undefined ? NONE : withUnit(formatNumber(value), unit);
}

/** The uncertainty gets two digits, and the value as many decimals, as the GUM advises. */
export function formatResult({
  value,
  uncertainty,
  unit,
}: Pick<Measurement, 'value' | 'uncertainty' | 'unit'>): string {
  if (!uncertainty) return formatQuantity(value, unit);
  const decimals = Math.min(5, Math.max(0, 1 - Math.floor(Math.log10(uncertainty))));
  const rounded = Number(value.toFixed(decimals)) + 0;
  return withUnit(`${rounded.toFixed(decimals)} ± ${uncertainty.toFixed(decimals)}`, unit);
}

export function formatPercent(part: number, whole: number): string {
  return whole === 0 ? NONE : `${Number(((100 * part) / whole).toFixed(1))} %`;
}

export function formatDuration(seconds: number): string {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function formatTime(isoTime: string): string {
  return isoTime.replace(/^(\d{4}-\d\d-\d\d)T(\d\d:\d\d).*Z$/, '$1 $2 UTC');
}

export function formatHex(value: number | null | undefined): string {
  return value === null || value === undefined ? NONE : `${value.toString(16).toUpperCase().padStart(8, '0')}h`;
}

export function sentence(text: string): string {
  const bare = text.replace(/^the /, '');
  return bare.charAt(0).toUpperCase() + bare.slice(1);
}

export function titleOf({ id, title }: Pick<Measurement, 'id' | 'title'>): string {
  return title ? sentence(title) : id;
}

export function nameOf({ name, device }: UnitRecord): string {
  return name || device;
}

export function firmwareOf({ identity }: { identity: FirmwareVersion }): string {
  return (
    identity.softwareVersion ??
    (identity.revision === null ? 'not reported' : `revision ${formatHex(identity.revision)}`)
  );
}

/** For a unit of a lot whose plan names a recipe. */
export function describeConfiguration(unit: UnitRecord): string | undefined {
  const { recipe, nodeId, bitRate = 0 } = unit.configuration ?? {};
  return isConfigured(unit) ? `Configured by ${recipe} as node ${nodeId} at ${bitRate / 1000} kbit/s.` : undefined;
}

export function describeConditions(conditions: Record<string, string> | undefined): string {
  return Object.entries(conditions ?? {})
    .map(([name, value]) => `${name}: ${value}`)
    .join('; ');
}

export function describeRig(rig: RunRecord['rig']): string {
  if (!rig) return 'not recorded';
  return `${rig.program ? `firmware "${rig.program}"; ` : ''}bus ${rig.bus} at ${rig.bitRate / 1000} kbit/s; table ${rig.table ?? 'none'}; power switch ${rig.power ?? 'none'}${rig.chamber ? `; chamber ${rig.chamber}` : ''}`;
}

export function describeReference(rig: RunRecord['rig']): string {
  if (!rig?.table) return 'no table';
  const accuracy = (accuracyDeg: number | undefined): string =>
    accuracyDeg === undefined ? 'accuracy not stated' : `accuracy ±${accuracyDeg}°`;
  return [
    rig.instrument &&
      `instrument ${rig.instrument} on ${rig.measuredAxes?.join(' and ')}, ${accuracy(rig.instrumentAccuracyDeg)}`,
    `table ${rig.table}${rig.correctedAxes ? `, corrected on ${rig.correctedAxes.join(' and ')}` : ''}, ${accuracy(rig.accuracyDeg)}`,
    `calibration: ${rig.calibration || 'not stated'}`,
  ]
    .filter(Boolean)
    .join('; ');
}

export function describeAmbient(rig: RunRecord['rig']): string {
  if (!rig?.measuredC?.length) return rig?.ambientC === undefined ? 'not stated' : `${rig.ambientC} °C`;
  return `${[...new Set([Math.min(...rig.measuredC), Math.max(...rig.measuredC)])].join(' to ')} °C, measured`;
}

export function describeRoomVibration(rig: RunRecord['rig']): string | undefined {
  return rig?.vibration && sentence(describeVibration(rig.vibration));
}

export function describeDecisionRule({ decisionRule }: RunRecord): string {
  return decisionRule === 'simple'
    ? 'Simple acceptance (ILAC-G8, w = 0): a figure passes at or below its limit. At the limit, a bad unit is accepted up to half the time.'
    : 'Guard band w = U (ILAC-G8): a figure passes at or below its limit minus U, fails above its limit plus U, and is inconclusive between.';
}

const MODEL_NOTICE =
  "The figures describe tiltbench's own model of the sensor, and say nothing about the vendor's product.";
const PROGRAM_NOTICE =
  "The device was the user's own firmware, built for a computer and run in simulated time with an ideal accelerometer. This shows its logic. It says nothing about the timing or the accuracy of the hardware.";

/** What the simulated ones among these records can show. */
export function simulatedNotice(records: readonly Pick<RunRecord, 'simulated' | 'rig'>[]): string {
  const notices = records
    .filter(({ simulated }) => simulated)
    .map(({ rig }) => (rig?.program ? PROGRAM_NOTICE : MODEL_NOTICE));
  return [...new Set(notices)].join(' ');
}

/** The figures that a reader asks about first. */
export const HEADLINE_FIGURES = {
  'accuracy.x.max-error': 'Largest error',
  'noise.x.stddev': 'Noise',
  'latency.motion': 'Motion latency',
  'latency.sdo.p50': 'SDO reply time',
};

const BASIS_NAMES: Record<NonNullable<Check['basis']>['kind'], string> = {
  manual: 'the manual',
  'conformance-tool': "CiA's conformance test tool",
  standard: 'CiA 301',
  stacks: 'CANopenNode and Lely',
  manuals: "other makers' manuals",
  limit: 'a limit',
  practice: 'good practice only',
};

export function describeBasis({ basis }: Check): string | undefined {
  return basis && `Requirement source: ${BASIS_NAMES[basis.kind]} (${basis.evidence})`;
}

export function describeTrouble({ message, count }: Trouble): string {
  return count > 1 ? `${message} (${count} times)` : message;
}
