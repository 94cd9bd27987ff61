import { type Address, areaOf, formatAddress, formatterOf, indexOf, Obj, sizeOf } from '../canopen/objects.js';
import { SdoAbort } from '../canopen/sdo.js';
import { type Entry, isReadOnly, tiedTo, tpdoObjects } from '../devices/profile.js';
import { verifyNone } from '../lab/outcomes.js';
import { sampledEntries } from '../lab/protocol/changes.js';
import { type Trial, trialsOf, verifyRefused, verifyTaken, verifyTrials } from '../lab/protocol/value-trials.js';
import { differing } from '../lab/state/settings.js';
import { meetsValue, readSettings, writeSettings } from '../lab/unit/settings.js';
import { attempt, refusalOf, type Unit } from '../lab/unit/unit.js';
import { defineChoice, Then } from './define.js';

Then('every read-only object refuses a write of its own value', async ({ unit }) => {
  const findings: string[] = [];
  const entries = unit
    .entries()
    .filter((entry) => isReadOnly(entry) && !entry.neverWrite && sizeOf(entry.types[0]) !== undefined)
    // A faulty sensor could take a write to 1010h:00 or 1011h:00 for a command.
    .filter(
      ({ address }) =>
        unit.dictionary.get(address)?.value !== undefined && ![0x1010, 0x1011].includes(indexOf(address)),
    );
  for (const { address } of entries) {
    const error = await attempt(unit.write(address, unit.dictionary.get(address)!.value!));
    unit.seenAccess.set(address, error ? 'ro' : 'rw');
    if (!(error instanceof SdoAbort))
      findings.push(`${formatAddress(address)} ${error ? `gave ${error.got}` : 'took the write'}`);
  }
  verifyNone(findings, 'an abort from every read-only object');
});

Then('every setting takes a new value', (bench) =>
  verifyTaken(
    bench,
    sampledEntries(bench.unit).map((entry) => [entry, entry.sample]),
  ),
);

Then('every setting takes a new value without a stated size, if it takes it with one', (bench) => {
  const { unit } = bench;
  const trials = sampledEntries(unit).map((entry): Trial => [entry, entry.sample]);
  return verifyTrials(bench, trials, 'a write without a size to act like one with it', async ({ address }, value) => {
    const refusal = await refusalOf(unit.write(address, value, { unsized: true }));
    const actual = await unit.read(address);
    if (meetsValue(address, actual, value)) return false;
    await refusalOf(unit.write(address, value));
    return (
      meetsValue(address, await unit.read(address), value) &&
      (refusal ? `gave ${refusal.got}` : `reads ${formatterOf(address)(actual)}`)
    );
  });
});

Then('every setting with a range takes its lowest and highest value', (bench) =>
  verifyTaken(
    bench,
    trialsOf(bench.unit, ({ min, max }) => [min, max]),
  ),
);

Then('every setting with a list of values takes each of them', (bench) =>
  verifyTaken(
    bench,
    trialsOf(bench.unit, ({ values }) => values ?? []),
  ),
);

defineChoice<(entry: Entry) => number[]>('outsideLimits', {
  'above its range': ({ max }) => (max === undefined ? [] : [max + 1]),
  'below its range': ({ min }) => (min === undefined ? [] : [min - 1]),
  'outside its list': ({ values, otherwise }) =>
    values && otherwise === undefined
      ? [Math.max(...values) + 1, Math.min(...values) + 1].filter((value) => !values.includes(value))
      : [],
});

Then(
  'every setting refuses a value {outsideLimits} with {codes}',
  (bench, valuesOf: (entry: Entry) => number[], codes: number[]) =>
    verifyRefused(bench, trialsOf(bench.unit, valuesOf), codes),
);

function mayBeRelated(unit: Unit, written: Address, other: Address): boolean {
  const { profile } = unit;
  const isWideTwin = areaOf(written) === 'application' && Math.abs(indexOf(written) - indexOf(other)) === 0x100;
  const timers = profile.tpdos.map((tpdo) => tpdoObjects(tpdo).timer);
  // An EDS does not say which objects are tied.
  const isUnknown =
    profile.generic && (unit.entry(other).neverWrite || (timers.includes(written) && timers.includes(other)));
  return (
    indexOf(written) === indexOf(other) ||
    tiedTo(profile, written).includes(other) ||
    isWideTwin ||
    isUnknown ||
    indexOf(other) === 0x1020
  );
}

Then('writing a setting leaves the unrelated ones alone', (bench) => {
  const { unit } = bench;
  const trials = sampledEntries(unit)
    .filter(({ address }) => address !== Obj.resolution)
    .map((entry): Trial => [entry, entry.sample]);
  let before: Awaited<ReturnType<typeof readSettings>> | undefined;
  return verifyTrials(bench, trials, 'no other setting to change', async ({ address }, value) => {
    before ??= await readSettings(unit);
    await writeSettings(unit, new Map([[address, value]]));
    const after = await readSettings(unit);
    const changed = differing(after, before);
    // Putting a setting back need not undo what it changed on the side, so then the next trial reads afresh.
    if (changed.some((other) => other !== address)) before = undefined;
    const moved = changed.filter((other) => !mayBeRelated(unit, address, other));
    return moved.length > 0 && `also changed ${moved.map(formatAddress).join(', ')}`;
  });
});
