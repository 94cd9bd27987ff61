import { describeAbort } from '../../canopen/abort-codes.js';
import { hex } from '../../canopen/frame.js';
import { formatAddress, formatterOf, rangeOf } from '../../canopen/objects.js';
import { type Entry, isBusSetting, isCommand } from '../../devices/profile.js';
import type { Bench } from './bench.js';
import { skipUnless, verifyNone } from '../outcomes.js';
import { isFittingCode } from './requests.js';
import { meetsValue, writeSettings } from '../unit/settings.js';
import { refusalOf, type Unit } from '../unit/unit.js';

export type Trial = [entry: Entry, value: number];

/** Tries each value in turn, and writes the setting back after each. */
export async function verifyTrials(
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

export function trialsOf(unit: Unit, valuesFor: (entry: Entry) => (number | undefined)[]): Trial[] {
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

export function verifyTaken(bench: Bench, trials: Trial[]): Promise<void> {
  const { unit } = bench;
  return verifyTrials(bench, trials, 'each value to be taken and read back', async ({ address, accesses }, value) => {
    await writeSettings(unit, new Map([[address, value]]));
    const actual = await unit.read(address);
    const taken = meetsValue(address, actual, value);
    unit.seenAccess.set(address, taken || unit.seenAccess.get(address) === 'rw' ? 'rw' : 'ro');
    return (
      !taken &&
      accesses.length === 1 &&
      `reads ${formatterOf(address)(actual)} after a write of ${formatterOf(address)(value)}`
    );
  });
}

export function verifyRefused(bench: Bench, trials: Trial[], codes: number[]): Promise<void> {
  return verifyTrials(bench, trials, codes.map(describeAbort).join(' or '), async ({ address, accesses }, value) => {
    const error = await refusalOf(bench.unit.write(address, value));
    if (!error) return `took ${formatterOf(address)(value)}`;
    bench.observe(formatAddress(address), `${hex(error.code, 8)}h`);
    return accesses.length === 1 && !isFittingCode(bench, error.code, codes) && `gave ${error.got}`;
  });
}
