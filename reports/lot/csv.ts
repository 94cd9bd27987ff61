import { toCsv } from '../../files/csv.js';
import { isConfigured, labelOf, type UnitHistory } from '../../record/lot.js';
import { CLAIM_IDS, type Lot, type RunRecord } from '../../record/schema.js';
import { measurementOf } from '../plots/series.js';
import { certificateNumber } from './certificate.js';
import { causesOf } from './statistics.js';

export function lotCsv(record: RunRecord, lot: Lot, histories: readonly UnitHistory[]): string {
  const units = new Map(
    histories.flatMap(({ latest }) => latest.measurements.map(({ id, unit }) => [id, unit] as const)),
  );
  const head = [
    'lot',
    'serial',
    'model',
    'verdict',
    'first verdict',
    'tests',
    'causes',
    'slot',
    'load',
    'tested at',
    'firmware',
    'restored',
    'simulated',
    'certificate',
  ];
  const rows = histories.map(({ first, latest }) => [
    lot.id,
    labelOf(latest),
    latest.device,
    latest.verdict,
    first.verdict,
    latest.attempt ?? 1,
    causesOf(latest)
      .map(({ id }) => id)
      .join(' '),
    latest.slot,
    latest.load,
    latest.testedAt,
    latest.identity.softwareVersion,
    latest.restored === undefined ? 'not known' : latest.restored ? 'yes' : 'no',
    record.simulated ? 'yes' : 'no',
    certificateNumber(lot, latest),
    ...[...units.keys()].flatMap((id) => [measurementOf(latest, id)?.value, measurementOf(latest, id)?.uncertainty]),
    ...CLAIM_IDS.map((id) => latest.claims?.find((claim) => claim.id === id)?.status),
    latest.outliers?.map(({ id }) => id).join(' '),
    ...(lot.recipe
      ? [isConfigured(latest) ? 'yes' : 'no', latest.configuration?.nodeId, latest.configuration?.bitRate]
      : []),
    latest.attempt ?? 1,
    latest.loadChecksum,
    ...Object.values(lot.fields ?? {}),
  ]);
  return toCsv([
    [
      ...head,
      ...[...units].flatMap(([id, unit]) => [`${id} (${unit})`, `U of ${id} (${unit})`]),
      ...CLAIM_IDS.map((id) => `claim ${id}`),
      'outlier in',
      ...(lot.recipe ? ['configured', 'node-ID', 'bit rate'] : []),
      'revision',
      'checksum of the load',
      ...Object.keys(lot.fields ?? {}).map((name) => (head.includes(name) ? `${name} (plan)` : name)),
    ],
    ...rows,
  ]);
}
