import { describeAbort } from '../canopen/abort-codes.js';
import { hex } from '../canopen/frame.js';
import { type Address, areaOf, formatAddress, formatValue, indexOf, Obj, rangeOf, sizeOf } from '../canopen/objects.js';
import { SdoAbort } from '../canopen/sdo.js';
import { type Entry, isBusSetting, isCommand, isReadOnly, tiedTo, tpdoObjects } from '../devices/profile.js';
import { sampledEntries } from './support/changes.js';
import { skipUnless, verifyNone } from './support/outcomes.js';
import { differing, readSettings, sameValue, writeSettings } from './support/settings.js';
import { attempt, type Unit } from './support/unit.js';
import { type Bench, step } from './support/world.js';

type Trial = [entry: Entry, value: number];

/** Tries each value in turn, and puts the setting back after each. */
async function verifyTrials(
  { unit }: Bench,
  trials: Trial[],
  expected: string,
  problemWith: (...trial: Trial) => Promise<string | false>,
): Promise<void> {
  skipUnless(trials.length > 0, 'the profile lists no such setting');
  const findings: string[] = [];
  for (const [entry, value] of trials) {
    const problem = await problemWith(entry, value);
    if (problem) findings.push(`${formatAddress(entry.address)} ${problem}`);
    await writeSettings(unit, new Map([[entry.address, unit.working.get(entry.address)!]]));
  }
  verifyNone(findings, expected);
}

function trialsOf(unit: Unit, valuesFor: (entry: Entry) => (number | undefined)[]): Trial[] {
  const { profile } = unit;
  const entries = unit
    .entries()
    .filter(
      ({ address }) =>
        unit.mayWrite(address) &&
        unit.working.has(address) &&
        !isBusSetting(profile, address) &&
        !isCommand(profile, address),
    );
  return entries.flatMap((entry) => {
    const [lowest, highest] = rangeOf(unit.typeOf(entry.address));
    const values = valuesFor(entry)
      .filter((value) => value !== undefined)
      .filter((value) => value >= lowest && value <= highest && !entry.undecided.includes(value));
    return values.map((value): Trial => [entry, value]);
  });
}

function verifyTaken(bench: Bench, trials: Trial[]): Promise<void> {
  const { unit } = bench;
  return verifyTrials(bench, trials, 'each value to be taken and read back', async ({ address, accesses }, value) => {
    await writeSettings(unit, new Map([[address, value]]));
    const actual = await unit.read(address);
    const taken = sameValue(address, actual, value);
    unit.seenAccess.set(address, taken || unit.seenAccess.get(address) === 'rw' ? 'rw' : 'ro');
    return !taken && accesses.length === 1 && `reads ${formatValue(actual)} after a write of ${formatValue(value)}`;
  });
}

function verifyRefused(bench: Bench, trials: Trial[], codes: number[]): Promise<void> {
  return verifyTrials(bench, trials, codes.map(describeAbort).join(' or '), async ({ address, accesses }, value) => {
    const error = await attempt(bench.unit.write(address, value));
    if (!(error instanceof SdoAbort)) return error ? `gave ${error.got}` : `took ${value}`;
    bench.observe(formatAddress(address), `${hex(error.code, 8)}h`);
    return !codes.includes(error.code) && accesses.length === 1 && `gave ${error.got}`;
  });
}

step('every read-only object refuses a write of its own value', async ({ unit }) => {
  const findings: string[] = [];
  const entries = unit
    .entries()
    .filter((entry) => isReadOnly(entry) && !entry.neverWrite && sizeOf(entry.types[0]) !== undefined);
  for (const { address } of entries) {
    const error = await attempt(unit.write(address, unit.dictionary.get(address)?.value ?? 0));
    unit.seenAccess.set(address, error ? 'ro' : 'rw');
    if (!(error instanceof SdoAbort))
      findings.push(`${formatAddress(address)} ${error ? `gave ${error.got}` : 'took the write'}`);
  }
  verifyNone(findings, 'an abort from every read-only object');
});

step('every setting takes a new value', (bench) =>
  verifyTaken(
    bench,
    sampledEntries(bench.unit).map((entry) => [entry, entry.sample]),
  ),
);

step('every setting with a range takes its lowest and highest value', (bench) =>
  verifyTaken(
    bench,
    trialsOf(bench.unit, ({ min, max }) => [min, max]),
  ),
);

step('every setting with a list of values takes each of them', (bench) =>
  verifyTaken(
    bench,
    trialsOf(bench.unit, ({ values }) => values ?? []),
  ),
);

step('every setting refuses a value above its range with {codes}', (bench, codes: number[]) =>
  verifyRefused(
    bench,
    trialsOf(bench.unit, ({ max }) => (max === undefined ? [] : [max + 1])),
    codes,
  ),
);

step('every setting refuses a value below its range with {codes}', (bench, codes: number[]) =>
  verifyRefused(
    bench,
    trialsOf(bench.unit, ({ min }) => (min === undefined ? [] : [min - 1])),
    codes,
  ),
);

step('every setting refuses a value outside its list with {codes}', (bench, codes: number[]) => {
  const unlisted = ({ values, otherwise }: Entry): number[] =>
    values && otherwise === undefined
      ? [Math.max(...values) + 1, Math.min(...values) + 1].filter((value) => !values.includes(value))
      : [];
  return verifyRefused(bench, trialsOf(bench.unit, unlisted), codes);
});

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

step('writing a setting leaves the unrelated ones alone', (bench) => {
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
