import { CobId } from '../../canopen/frame.js';
import { type Address, type Area, areaOf, Obj, type Value } from '../../canopen/objects.js';
import { CAN_ID_MASK, mappedBytes, parseMappingEntry } from '../../canopen/pdo.js';
import { type Entry, isBusSetting, tpdoObjects } from '../../devices/profile.js';
import { skipUnless, verifyNone } from '../outcomes.js';
import { describeDifferences, type Settings } from '../state/settings.js';
import type { Restart } from '../state/state.js';
import { defaultsOf, meetsValue, readSettings, writeSettings } from '../unit/settings.js';
import type { Unit } from '../unit/unit.js';
import { type Bench, Note } from './bench.js';

export type Scope = Area | 'all';

export const lastRestart = new Note<Restart>('When I reset the node');
const hasJudged = new Note<boolean>('Then every setting keeps its new value');

const isIn = (scope: Scope, address: Address): boolean => scope === 'all' || areaOf(address) === scope;

/** The settings that the profile gives a harmless other value for. */
export function sampledEntries(unit: Unit): (Entry & { sample: number })[] {
  return unit
    .entries()
    .filter(
      (entry): entry is Entry & { sample: number } =>
        entry.sample !== undefined &&
        unit.mayWrite(entry.address) &&
        unit.working.has(entry.address) &&
        !isBusSetting(unit.profile, entry.address),
    );
}

/** Writes the sample values. One that does not take is left out, since another check is about that. */
export async function changeSettings(bench: Bench, scope: Scope): Promise<void> {
  const { unit } = bench;
  const entries = sampledEntries(unit).filter(
    ({ address, sample }) => isIn(scope, address) && !meetsValue(address, unit.stored.get(address), sample),
  );
  const kind = `${scope === 'all' ? '' : `${scope} `}setting`;
  return change(bench, new Map(entries.map(({ address, sample }) => [address, sample])), kind);
}

export async function change(bench: Bench, wanted: Settings, kind: string): Promise<void> {
  const { unit } = bench;
  await writeSettings(unit, wanted);
  for (const [address, value] of await readSettings(unit, wanted.keys()))
    if (meetsValue(address, value, wanted.get(address))) bench.changed.set(address, value);
  skipUnless(bench.changed.size > 0, `this model has no ${kind} that is safe to change`);
}

const OTHER_SYNC_ID = 0x100;
const OTHER_EMCY_BASE = 0x500;

/** The TPDOs and EMCY move to identifiers that CiA 301 keeps for this same node, so no other node has them. */
export function changeIdentifiers(bench: Bench): Promise<void> {
  const { profile, nodeId, working } = bench.unit;
  const canIds: [Address, number][] = [
    [Obj.syncCobId, OTHER_SYNC_ID],
    [Obj.emcyCobId, OTHER_EMCY_BASE + nodeId],
    ...profile.tpdos
      .filter(({ number }) => number <= 4)
      .map((spec): [Address, number] => [
        tpdoObjects(spec).cobId,
        CobId.tpdo1 + 0x100 * ((spec.number + 1) % 4) + nodeId,
      ]),
  ];
  const wanted = canIds
    .filter(([address]) => bench.unit.mayWrite(address) && working.has(address))
    .map(([address, canId]): [Address, number] => [
      address,
      ((Number(working.get(address)) & ~CAN_ID_MASK) >>> 0) + canId,
    ]);
  return change(bench, new Map(wanted), 'COB-ID');
}

/** The first object of each mapping goes to its end, and is repeated there for as far as a frame reaches. */
export function changeMappings(bench: Bench): Promise<void> {
  const { unit } = bench;
  const wanted = new Map<Address, Value>();
  for (const { mapping: count } of unit.profile.tpdos.map(tpdoObjects)) {
    const [first, ...others] = Array.from({ length: Number(unit.working.get(count) ?? 0) }, (_, position) =>
      Number(unit.working.get(count + position + 1)),
    );
    if (first === undefined || !unit.mayWrite(count + 1)) continue;
    const entries = [...others, first];
    while (unit.mayWrite(count + entries.length + 1) && mappedBytes([...entries, first].map(parseMappingEntry)) <= 8)
      entries.push(first);
    for (const [position, entry] of entries.entries()) wanted.set(count + position + 1, entry);
    if (unit.mayWrite(count)) wanted.set(count, entries.length);
  }
  return change(bench, wanted, 'mapping');
}

/** Judges the settings that the scenario changed. `wantedFor` gives undefined for one that is not to be judged. */
export async function verifyChanged(
  bench: Bench,
  scope: Scope,
  expected: string,
  wantedFor: (entry: Entry, changed: Value) => Value | undefined,
): Promise<void> {
  const { unit } = bench;
  const wanted = new Map<Address, Value>();
  for (const [address, changed] of bench.changed) {
    const value = isIn(scope, address) ? wantedFor(unit.entry(address), changed) : undefined;
    if (value !== undefined) wanted.set(address, value);
  }
  skipUnless(
    wanted.size > 0 || hasJudged.peek(bench),
    'the manual does not define this behaviour for any of the settings',
  );
  hasJudged.set(bench, true);
  const actual = await readSettings(unit, wanted.keys());

  const application = [...wanted.keys()].filter((address) => areaOf(address) === 'application');
  const isDefault = (address: Address): boolean => {
    const defaults = defaultsOf(unit, unit.entry(address));
    return defaults.length === 0 || defaults.includes(actual.get(address) ?? '');
  };
  const mayLoadDefaults =
    unit.profile.eitherWay.includes('reset-node-loads-defaults') && lastRestart.peek(bench) === 'reset node';
  if (
    mayLoadDefaults &&
    application.every(isDefault) &&
    application.some((address) => actual.get(address) !== wanted.get(address))
  ) {
    bench.observe('application settings after Reset Node', 'the defaults');
    for (const address of application) wanted.delete(address);
  }
  verifyNone(describeDifferences(actual, wanted, meetsValue), expected);
}
