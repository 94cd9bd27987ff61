import { InvalidArgumentError, Option } from 'commander';
import type { RigFlags } from '../../bench/setup.js';

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    const value = /^(\d+|0x[0-9a-f]+)$/i.test(text) ? Number(text) : NaN;
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

export const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function bitRate(text: string): number {
  const [, digits, prefix = ''] = /^(\d+(?:\.\d+)?)([km])?$/i.exec(text) ?? [];
  const rate = Number(digits) * ({ k: 1e3, m: 1e6 }[prefix.toLowerCase()] ?? 1);
  if (Number.isInteger(rate) && rate >= 5000 && rate <= 1e6) return rate;
  throw new InvalidArgumentError('Give bit/s from 5000 to 1000000, as in 125000 or 125k.');
}

function hangLimit(text: string): number {
  const seconds = text === 'off' ? 0 : /^\d+([.,]\d+)?s?$/.test(text) ? parseFloat(text.replace(',', '.')) : NaN;
  if (Number.isFinite(seconds)) return seconds;
  throw new InvalidArgumentError('Give a number of seconds, or 0 for no limit.');
}

const MS_PER_UNIT: Record<string, number> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000, d: 86_400_000 };

/** In milliseconds. A bare number counts seconds, and parts may be joined, as in 1h30m. */
export function duration(text: string): number {
  const compact = text
    .toLowerCase()
    .replace(/\s/g, '')
    .replace(/^[\d.,]+$/, '$&s');
  const parts = [...compact.matchAll(/(\d+(?:[.,]\d+)?)(ms|min|[smhd])/gy)];
  const totalMs = parts.reduce(
    (sum, [, amount, unit]) => sum + Number(amount!.replace(',', '.')) * MS_PER_UNIT[unit!]!,
    0,
  );
  if (parts.map(([part]) => part).join('') === compact && totalMs > 0 && totalMs <= 366 * MS_PER_UNIT.d!)
    return totalMs;
  throw new InvalidArgumentError('Give a time of up to a year, as in 30s, 10min or 3h.');
}

export function namePattern(text: string, earlier?: string[]): string[] {
  try {
    new RegExp(text);
  } catch {
    throw new InvalidArgumentError(
      'Give a regular expression. Put a backslash before each of ( ) [ ] * + ? to match that character itself.',
    );
  }
  return repeatable(text, earlier);
}

function order(text: string): string {
  if (/^(defined|random(:\d+)?)$/.test(text)) return text;
  throw new InvalidArgumentError('Give defined, random or random:SEED.');
}

const MOST_LABEL_CHARACTERS = 200;
const MOST_META_CHARACTERS = 2000;
const MOST_META_KEYS = 100;

function label(text: string): string {
  if (text.trim() !== '' && text.length <= MOST_LABEL_CHARACTERS) return text;
  throw new InvalidArgumentError(`Give a name of 1 to ${MOST_LABEL_CHARACTERS} characters.`);
}

function meta(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, key, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (key === undefined || key === '__proto__') throw new InvalidArgumentError('Give KEY=VALUE, as in commit=4f2a9c1.');
  if (Object.hasOwn(earlier, key))
    throw new InvalidArgumentError('This key has a value already. Give each key only once.');
  if (text.length > MOST_META_CHARACTERS || Object.keys(earlier).length >= MOST_META_KEYS)
    throw new InvalidArgumentError(
      `The limits are ${MOST_META_KEYS} keys, and ${MOST_META_CHARACTERS} characters each.`,
    );
  return { ...earlier, [key]: value };
}

/** The options that several commands share. */
export const OPTIONS = {
  device: (): Option => new Option('--device <id|file>', 'a built-in model, a profile file, an EDS or an XDD'),
  rig: (): Option => new Option('--rig <file>', 'the bench in YAML; flags override it'),
  bus: (): Option =>
    new Option('--bus <connection>', 'socketcan:can0, slcan:PORT, python-can:INTERFACE:CHANNEL or exec:COMMAND'),
  hangLimit: (): Option =>
    new Option(
      '--hang-limit <seconds>',
      'exec: how long the firmware may take to answer; 0 or off for no limit (default: 10)',
    ).argParser(hangLimit),
  bitrate: (): Option =>
    new Option('--bitrate <bit/s>', "the bus's bit rate (default: the profile's)").argParser(bitRate),
  node: (): Option =>
    new Option('--node <id>', "the sensor's node-ID (default: the profile's)").argParser(wholeNumber(1, 127)),
  table: (): Option => new Option('--table <connection>', 'grbl:PORT, zaber:PORT, smc100:PORT, line:PORT or manual'),
  power: (): Option => new Option('--power <connection>', 'scpi:PORT, lcus:PORT or manual'),
  reference: (): Option =>
    new Option('--reference <connection>', "what measures the table's angle: line:PORT, canopen:NODE or manual"),
  thermometer: (): Option => new Option('--thermometer <connection>', 'line:PORT, modbus:PORT or manual'),
  chamber: (): Option =>
    new Option('--chamber <connection>', 'line:PORT, modbus:PORT or manual; any PORT may be tcp://HOST:NUMBER'),
  tags: (): Option =>
    new Option(
      '-t, --tags <expression>',
      'which checks, as in "@sdo and not @flash"; if repeated, all must match',
    ).argParser((text, earlier?: string) => (earlier === undefined ? text : `(${earlier}) and (${text})`)),
  features: (): Option =>
    new Option('--features <path>', 'a folder with your own feature files and steps; may be repeated').argParser(
      repeatable,
    ),
  order: (): Option =>
    new Option('--order <order>', 'the order of the checks: defined, random or random:SEED').argParser(order),
  limits: (): Option => new Option('--limits <file>', "your own limits, which override the profile's"),
  strict: (): Option =>
    new Option('--strict', 'fail deviations too: documented differences from CiA, and differences from good practice'),
  firmware: (): Option => new Option('--firmware <version>', 'the software version (100Ah) to expect'),
  label: (): Option =>
    new Option('--label <text>', 'name the build in the record and in every report').argParser(label),
  meta: (): Option =>
    new Option('--meta <key=value>', 'a fact of your own for the record; may be repeated').argParser(meta),
  waivers: (): Option => new Option('--waivers <file>', 'known failures and changes, and tolerances, in YAML'),
  tolerance: (): Option =>
    new Option('--tolerance <id=value>', 'how far a measurement may shift; may be repeated').argParser(repeatable),
  baseline: (): Option =>
    new Option('--baseline <dir>', 'afterwards, compare with this earlier run, and use the exit codes of regress'),
  allow: (): Option =>
    new Option(
      '--allow <list>',
      'on hardware, permit any of flash, bus-settings, termination, voltage, firmware and shaker',
    ).argParser(repeatable),
  prompt: (): Option => new Option('--prompt', 'ask the operator for what the rig cannot do itself'),
  asDelivered: (): Option => new Option('--as-delivered', 'the sensor is new, so judge its factory settings too'),
  serial: (): Option => new Option('--serial <text>', 'the serial number of a sensor that cannot report one'),
  slots: (): Option => new Option('--slots <n>', 'how many slots are loaded').argParser(wholeNumber(1, 32)),
  plant: (): Option =>
    new Option('--plant <unit:fault>', 'simulator: plant a fault in one unit; may be repeated').argParser(repeatable),
  fault: (): Option =>
    new Option(
      '--fault <id[=value]>',
      'simulator: plant a fault, steady or as in ID@one-in=10; may be repeated',
    ).argParser(repeatable),
  variant: (): Option =>
    new Option(
      '--variant <id|random:seed>',
      'simulator: another behaviour that the manual allows; may be repeated',
    ).argParser(repeatable),
  mishap: (): Option =>
    new Option('--mishap <id[=value]>', 'simulator: plant a bench fault; may be repeated').argParser(repeatable),
  unit: (): Option =>
    new Option('--unit <n>', 'simulator: which unit of the model; each has small errors of its own').argParser(
      wholeNumber(0, 1e9),
    ),
  seed: (): Option =>
    new Option('--seed <n>', 'simulator: the seed of the random noise').argParser(wholeNumber(0, 2 ** 32 - 1)),
  out: (): Option => new Option('--out <dir>', 'where to write (default: a new folder under results/)'),
  json: (): Option => new Option('--json', 'print JSON'),
};

export interface CheckFlags extends RigFlags {
  tags?: string;
  features?: string[];
  strict?: boolean;
  firmware?: string;
  out?: string;
}

/** The options that say which sensor and bench a run has, and how it judges. */
const SETUP_OPTIONS =
  'device rig bus hangLimit bitrate node table power reference thermometer chamber features limits waivers allow prompt strict firmware serial preset asDelivered order repeat slots simulate plant flashBudget busLoad fault variant mishap unit seed'.split(
    ' ',
  );

/** Those options as they were given, for a command that runs a check again. */
export function setupArguments(flags: CheckFlags): string[] {
  const given = new Map<string, unknown>(Object.entries(flags));
  return SETUP_OPTIONS.flatMap((name) => {
    const option = `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
    return [given.get(name) ?? []].flat().flatMap((value) => (value === true ? option : [option, String(value)]));
  });
}
