import { isUtf8 } from 'node:buffer';
import { Abort, meansAbsent } from '../canopen/abort-codes.js';
import { hex, hexBytes } from '../canopen/frame.js';
import {
  type Address,
  at,
  axisObjects,
  formatAddress,
  formatterOf,
  formatValue,
  indexOf,
  Obj,
  sizeOf,
  subIndexOf,
  type Value,
} from '../canopen/objects.js';
import { SdoAbort } from '../canopen/sdo.js';
import { STANDARD_OBJECTS } from '../canopen/standard-objects.js';
import { countsEntriesInUse } from '../canopen/value-rules.js';
import { axesOf, type Entry, isReadable, isReadOnly } from '../devices/profile.js';
import { plural } from '../files/text.js';
import { measure } from '../lab/measure/figures.js';
import { listFindings, Skip, skipUnless, verifyContent, verifyNone, verifyOneOf } from '../lab/outcomes.js';
import type { Bench } from '../lab/protocol/bench.js';
import { LIKELY_INDICES, objectsAmong, unlistedIndices } from '../lab/unit/foreign-objects.js';
import { defaultsOf, meetsValue } from '../lab/unit/settings.js';
import { isAbsent, type Probe, type Unit } from '../lab/unit/unit.js';
import { Then, When } from './define.js';

/** The top byte of the device type is the vendor's own. */
const DEVICE_TYPE_MASK = 0xffffff;

/** Judges the dictionary as it was read at the start. An object at fault is read again, so that the failure shows its frames. */
async function verifyEach(
  { unit }: Bench,
  entries: Entry[],
  expected: string,
  problemWith: (entry: Entry, probe: Probe) => string | false,
): Promise<void> {
  skipUnless(entries.length > 0, 'the profile lists no such object');
  const findings: string[] = [];
  for (const entry of entries) {
    const probe = unit.dictionary.get(entry.address);
    if (!probe || !problemWith(entry, probe)) continue;
    const again = await unit.probe(entry.address);
    // What was lost or garbled at the start was no answer of the sensor's.
    if (probe.error && !(probe.error instanceof SdoAbort)) unit.dictionary.set(entry.address, again);
    const problem = problemWith(entry, unit.dictionary.get(entry.address)!);
    if (problem) findings.push(`${formatAddress(entry.address)} ${problem}`);
  }
  verifyNone(findings, expected);
}

Then('every documented object answers a read', (bench) =>
  verifyEach(
    bench,
    bench.unit.entries().filter(isReadable),
    'a value from every documented object',
    ({ address, types, defaults }, { error }) => {
      const code = error instanceof SdoAbort ? error.code : undefined;
      const isEmptyHistory =
        indexOf(address) === 0x1003 && subIndexOf(address) > 0 && code !== undefined && code !== Abort.noObject;
      // A stack may have no way to send nothing.
      const mayBeEmpty = types[0] === 'bytes' || (types[0] === 'string' && bench.unit.profile.generic && !defaults[0]);
      const isEmptyDomain = mayBeEmpty && code !== undefined && !meansAbsent(code);
      return error !== undefined && !isEmptyHistory && !isEmptyDomain && `gave ${error.got}`;
    },
  ),
);

Then('every object has the size of its type', async (bench) => {
  const departures: string[] = [];
  await verifyEach(
    bench,
    bench.unit.entries().filter(isReadable),
    'each object with its documented size',
    ({ address, types }, { upload }) => {
      const documented = types.map(sizeOf);
      if (!upload?.sized || documented.includes(undefined)) return false;
      const size = upload.data.length;
      const standard = indexOf(address) < 0x2000 ? STANDARD_OBJECTS.get(address) : undefined;
      const standardSize = standard && sizeOf(standard.type);
      if (size !== standardSize && !documented.includes(size))
        return `has ${plural(size, 'byte')}, not ${documented.join(' or ')}`;
      if (standard && size !== standardSize && types.length === 1)
        departures.push(`${formatAddress(address)} has ${size} bytes where CiA 301 has ${standardSize}`);
      else if (types.length > 1) bench.observe(`size of ${formatAddress(address)}`, String(size));
      return false;
    },
  );
  const { profile } = bench.unit;
  // Two manuals have the slope of an axis of 360° unsigned. Any other axis has angles below zero.
  for (const axis of axesOf(profile).filter((one) => !profile.axes[one]!.wraps))
    for (const { slope } of [axisObjects(axis), axisObjects(axis, 32)])
      if (bench.unit.has(slope) && bench.unit.typeOf(slope).startsWith('u'))
        departures.push(`${formatAddress(slope)} is described as unsigned, where CiA 410 has a signed type`);
  if (departures.length > 0) bench.deviate(listFindings(departures));
});

/** A text is read byte for byte as Latin-1. This gives the same bytes as UTF-8, where they are that. */
function asUtf8(value: Value): Value {
  const bytes = Buffer.from(String(value), 'latin1');
  return typeof value === 'string' && isUtf8(bytes) ? bytes.toString('utf8') : value;
}

function offDefault(unit: Unit, entry: Entry, value: Value | undefined): string | false {
  const masked = (candidate: Value): Value =>
    entry.address === Obj.deviceType ? Number(candidate) & DEVICE_TYPE_MASK : candidate;
  const defaults = defaultsOf(unit, entry);
  const fits = (candidate: Value): boolean =>
    meetsValue(entry.address, masked(candidate), masked(value!)) || asUtf8(value!) === candidate;
  if (value === undefined || defaults.some(fits)) return false;
  const format = formatterOf(entry.address);
  return `is ${format(value)}, not ${defaults.map(format).join(' or ')}`;
}

Then('every read-only object has its documented value', (bench) => {
  const entries = bench.unit.entries().filter((entry) => isReadOnly(entry) && !entry.live && entry.defaults.length > 0);
  return verifyEach(bench, entries, 'the documented values', (entry, { value }) =>
    offDefault(bench.unit, entry, value),
  );
});

Then('every setting was at its default when the sensor arrived', async (bench) => {
  const { unit, fixture } = bench;
  const { nodeIdObject, bitRateObject } = unit.profile.bus;
  const judged = ({ address, defaults }: Entry): boolean =>
    unit.stored.has(address) &&
    defaults.length > 0 &&
    address !== nodeIdObject?.object &&
    address !== bitRateObject?.object;
  const entries = unit.entries().filter(judged);
  const changed = entries.filter((entry) => offDefault(unit, entry, unit.stored.get(entry.address)));
  if (changed.length > 0 && !fixture.options.asDelivered) {
    const names = listFindings(changed.map(({ address }) => formatAddress(address)));
    throw new Skip(
      `someone may have configured this sensor (${names}); run with --as-delivered if it is new`,
      'option',
    );
  }
  for (const { address } of entries.filter(({ defaults }) => defaults.length > 1))
    bench.observe(`default of ${formatAddress(address)}`, formatValue(unit.stored.get(address)!));
  await verifyEach(bench, entries, 'the default settings', (entry) =>
    offDefault(unit, entry, unit.stored.get(entry.address)),
  );
});

/** Each record's index, with the highest sub-index that it names. */
function recordsOf(unit: Unit): [index: number, highest: number][] {
  const indices = new Set(
    unit
      .entries()
      .filter(({ address }) => subIndexOf(address) > 0)
      .map(({ address }) => indexOf(address)),
  );
  const records = [...indices].flatMap((index): [number, number][] => {
    const highest = unit.dictionary.get(at(index))?.value;
    return typeof highest === 'number' && highest > 0 && highest < 0xff && !countsEntriesInUse(index)
      ? [[index, highest]]
      : [];
  });
  skipUnless(records.length > 0, 'the sensor has no record with a readable sub-index 0');
  return records;
}

Then('the highest sub-index that each record names can be read', async ({ unit }) => {
  const findings: string[] = [];
  for (const [index, highest] of recordsOf(unit))
    if (isAbsent(await unit.probe(at(index, highest))))
      findings.push(`${formatAddress(at(index, highest))} does not exist`);
  verifyNone(findings, 'every sub-index that a record names');
});

Then('no record has a sub-index beyond those it names', async ({ unit }) => {
  const findings: string[] = [];
  for (const [index, highest] of recordsOf(unit)) {
    const beyond = at(index, highest + 1);
    if (!unit.profile.objects.has(beyond) && (await unit.probe(beyond)).upload)
      findings.push(`${formatAddress(beyond)} answers`);
  }
  verifyNone(findings, 'an abort past the end of each record');
});

When('I search the likely parts of the dictionary', async ({ unit }) => {
  for await (const [address, { upload }] of objectsAmong(unit, unlistedIndices(unit, LIKELY_INDICES)))
    if (upload) unit.undocumented.set(address, upload);
});

Then('the undocumented objects are counted', (bench) => {
  const found = [...bench.unit.undocumented.keys()].map((address) => `${hex(indexOf(address), 4)}h`);
  bench.observe('undocumented objects', found.join(', ') || 'none');
  measure(bench, {
    id: 'od.undocumented-objects',
    title: 'the number of undocumented objects',
    value: found.length,
    unit: 'objects',
    budget: {},
  });
});

Then('the identity is as it was', async ({ unit }) => {
  for (const address of [Obj.deviceType, Obj.vendorId, Obj.productCode, Obj.revision, Obj.serial]) {
    const before = unit.dictionary.get(address)?.value;
    if (before !== undefined)
      verifyOneOf(await unit.read(address), [before], formatValue, `${formatAddress(address)} = `);
  }
});

const TEXTS: Address[] = [Obj.deviceName, Obj.hardwareVersion, Obj.softwareVersion];

Then('every text object holds only visible characters', (bench) =>
  verifyEach(
    bench,
    bench.unit.entries().filter(({ address }) => TEXTS.includes(address)),
    'visible characters',
    (_, { value }) => (/\p{Cc}/u.test(String(asUtf8(value ?? ''))) ? `is ${JSON.stringify(value)}` : false),
  ),
);

Then('no text object has anything but zeros after its first zero', (bench) =>
  verifyEach(
    bench,
    bench.unit.entries().filter(({ address }) => TEXTS.includes(address)),
    'nothing after the end of a text',
    (_, { upload }) => {
      // Without a stated size, the spare bytes of a short text may be anything.
      const data = upload && (upload.sized || !upload.expedited) ? upload.data : new Uint8Array();
      return data.includes(0) && data.subarray(data.indexOf(0)).some(Boolean) && `is ${hexBytes(data)}`;
    },
  ),
);

Then('the software version is the expected one', async ({ unit, fixture }) => {
  const expected = fixture.options.expectedFirmware;
  skipUnless(
    expected !== undefined,
    'no firmware version is expected; give one with --firmware or in the plan',
    'option',
  );
  unit.entry(Obj.softwareVersion);
  verifyOneOf<Value>(String(await unit.read(Obj.softwareVersion)).trim(), [expected], formatValue, 'firmware ');
});

Then("{object} cannot be read, unless the sensor's description lists it", async (bench, address: Address) => {
  const { unit } = bench;
  unit.entry(at(indexOf(address)));
  const { error } = await unit.probe(address);
  if (error && !(error instanceof SdoAbort)) throw error;
  if (error || !unit.has(address)) verifyContent(error, `an abort for ${formatAddress(address)}`, 'a value');
  else
    bench.deviate(
      `${formatAddress(address)} can be read, as the sensor's description says, but CiA 301 reserves this sub-index`,
    );
});
