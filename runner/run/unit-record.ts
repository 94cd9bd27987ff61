import { hex } from '../../canopen/frame.js';
import { type Address, type Axis, formatAddress, Obj } from '../../canopen/objects.js';
import { SdoAbort } from '../../canopen/sdo.js';
import { axesOf } from '../../devices/profile.js';
import type { Fixture } from '../../lab/fixture/fixture.js';
import { restorationOf } from '../../lab/state/findings.js';
import type { Settings } from '../../lab/state/settings.js';
import type { Finding } from '../../lab/state/state.js';
import { identityOf } from '../../lab/unit/identify.js';
import type { Probe, Unit } from '../../lab/unit/unit.js';
import { claimIdsFor, claimsOf } from '../../record/claims.js';
import type { DictionaryItem, RunRecord, UnitRecord } from '../../record/schema.js';
import { withoutLoneBlame } from '../../record/shared-curve.js';
import { unitVerdict } from '../../record/verdicts.js';
import type { UnitSession } from '../suite/session.js';
import { busFindings } from './bus-findings.js';
import { emergenciesOf, troublesOf } from './troubles.js';

function dictionaryItem(unit: Unit, address: Address, { upload, value, error }: Probe): DictionaryItem {
  if (error) return { abort: error instanceof SdoAbort ? `${hex(error.code, 8)}h` : 'no valid reply' };
  const varies =
    unit.profile.objects.get(address)?.live === true ||
    address === Obj.serial ||
    (typeof value === 'number' && !Number.isFinite(value));
  return {
    bytes: upload.sized ? upload.data.length : undefined,
    value: varies ? undefined : value,
    access: unit.seenAccess.get(address),
  };
}

export function dictionaryOf(unit: Unit): Record<string, DictionaryItem> {
  const documented = [...unit.dictionary].map(
    ([address, probe]) =>
      [formatAddress(unit.aliasOf(address) ?? address), dictionaryItem(unit, address, probe)] as const,
  );
  // What an undocumented object holds may be a live reading, so only its presence is kept.
  const undocumented = [...unit.undocumented].map(
    ([address, { data }]) => [formatAddress(address), { bytes: data.length }] as const,
  );
  return Object.fromEntries([...documented, ...undocumented]);
}

/** The part of a unit's record that every kind of run has. */
export function unitRecord(
  unit: Unit,
  session: UnitSession | undefined,
  complete: boolean,
  { verified, hasNoWitness }: { verified?: string; hasNoWitness?: boolean } = {},
): UnitRecord {
  const { profile } = unit;
  const results = {
    series: session?.results.series() ?? [],
    checks: session ? [...session.results.checks(), ...busFindings(session)] : [],
    measurements: session?.results.measurements() ?? [],
  };
  const evidence = {
    identity: identityOf((address) => unit.dictionary.get(address)?.value),
    verified,
    checkCounts: session?.checkCounts,
    ...(hasNoWitness ? withoutLoneBlame(results, session && measuredAxes(session.fixture)) : results),
  };
  const [troubles, emergencies] = session ? [troublesOf(session), emergenciesOf(session)] : [[], []];
  return {
    device: profile.id,
    name: `${profile.maker} ${profile.name}`.trim(),
    nodeId: unit.home.nodeId,
    verdict: unitVerdict(evidence.checks, complete),
    claims: claimsOf(evidence, claimIdsFor(axesOf(profile)), complete),
    flashWrites: unit.state.flashWrites,
    profileHash: profile.hash,
    rangesDeg: Object.fromEntries(
      profile.generic ? [] : axesOf(profile).map((axis) => [axis, profile.axes[axis]!.rangeDeg]),
    ),
    ...(evidence.measurements.some(({ id }) => id.startsWith('latency.filter.')) && {
      filterSettings: Object.fromEntries(
        Object.entries(profile.filterSettings).map(([name, settings]) => [name, settingsToJson(settings)]),
      ),
    }),
    ...evidence,
    ...(troubles.length > 0 && { troubles }),
    ...(emergencies.length > 0 && { emergencies }),
  };
}

function measuredAxes({ trueAngle, stage, rig, units }: Fixture): Axis[] {
  const axes = units[0] ? axesOf(units[0].profile) : (['x', 'y'] as const);
  return axes.filter((axis) => trueAngle.instrumentFor(axis) && (stage.tiltsDirectly(axis) || rig.mount));
}

export function rigRecord(fixture: Fixture, bitRate: number): RunRecord['rig'] {
  const { rig, timestampStepMs, climate } = fixture;
  const { accuracyDeg, calibration, confirmed, corrections } = rig.reference;
  const { ambientC, isAmbientStated } = climate.room;
  return {
    ...rig.description,
    bitRate,
    accuracyDeg,
    calibration,
    ambientC: isAmbientStated ? ambientC : undefined,
    ...(climate.roomReadingsC.length > 0 && { measuredC: [...climate.roomReadingsC] }),
    ...(rig.instrument && { instrumentAccuracyDeg: rig.instrument.accuracyDeg, measuredAxes: measuredAxes(fixture) }),
    ...(corrections && { correctedAxes: Object.keys(corrections) as Axis[] }),
    vibration: fixture.room.vibration,
    confirmed,
    timestampStepMs: Number.isFinite(timestampStepMs) ? timestampStepMs : null,
  };
}

export function restorationRecord(
  findings: readonly Finding[],
): Pick<UnitRecord, 'restored' | 'restoration' | 'problems'> {
  return {
    restored: findings.length === 0,
    restoration: restorationOf(findings),
    ...(findings.length > 0 && { problems: findings.map(({ text }) => text) }),
  };
}

export function settingsToJson(values: Settings): Record<string, number | string> {
  // JSON has no NaN, and a float object could hold one.
  return Object.fromEntries(
    [...values].map(([address, value]) => [
      formatAddress(address),
      typeof value === 'number' && !Number.isFinite(value) ? 0 : value,
    ]),
  );
}
