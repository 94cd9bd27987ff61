import type { DataTable } from '@cucumber/cucumber';
import { Abort, describeAbort } from '../../canopen/abort-codes.js';
import { CobId, hex, hexBytes, isDataOn, littleEndian, parseBytes } from '../../canopen/frame.js';
import {
  type Address,
  type DataType,
  formatAddress,
  formatterOf,
  formatValue,
  Obj,
  rangeOf,
  sizeOf,
} from '../../canopen/objects.js';
import { abortCodeIn, type DownloadOptions, SdoAbort, SdoTimeout } from '../../canopen/sdo.js';
import { isReadable } from '../../devices/profile.js';
import type { Bench } from '../../lab/protocol/bench.js';
import { skipUnless, verify, verifyClose, verifyContent, verifyOneOf } from '../../lab/outcomes.js';
import { requireCommand, requireWritable, writeIfSupported } from '../../lab/unit/writable.js';
import { fitsPattern, withNodeByte } from '../../lab/protocol/patterns.js';
import { isFittingCode, refusalCode, sendRequest, tryExchange, whatCame } from '../../lab/protocol/requests.js';
import { meetsValue } from '../../lab/unit/settings.js';
import { objectValuesIn } from '../parameters.js';
import { defineChoice, Given, Then, When } from '../define.js';

const OTHER_NODE_ID = 99;
const WRITE_CONFIRMED = 0x60;

defineChoice<DownloadOptions>('manner', {
  'without stating the size': { unsized: true },
  'in segments': { segmented: true },
  'in segments without stating the size': { segmented: true, unsized: true },
});

/** Otherwise the value would be cut, and the sensor blamed for what it was really sent. A bit pattern fits a signed type too. */
function requireFit({ unit }: Bench, value: number, address: Address): void {
  const types = unit.profile.objects.get(address)?.types.filter((type) => sizeOf(type) !== undefined) ?? [];
  const fits = (type: DataType): boolean =>
    type === 'f32' || (Number.isInteger(value) && value >= -(256 ** sizeOf(type)! / 2) && value < 256 ** sizeOf(type)!);
  if (types.length > 0 && !types.some(fits))
    throw new Error(
      `${value} does not fit into ${formatAddress(address)}, which holds whole numbers from ${rangeOf(types[0]!).join(' to ')}`,
    );
}

async function write(bench: Bench, value: number, address: Address, options?: DownloadOptions): Promise<void> {
  requireWritable(bench.unit, address);
  requireFit(bench, value, address);
  await tryExchange(bench, () =>
    options
      ? bench.unit.write(address, value, { ...options, once: true })
      : writeIfSupported(bench.unit, address, value),
  );
  if (bench.sdoResult?.error) throw bench.sdoResult.error;
}

Given('I write {value} to {object}', (bench, value: number, address: Address) => write(bench, value, address));

When('I write these objects:', async (bench, table: DataTable) => {
  for (const [address, value] of objectValuesIn(table)) await write(bench, value, address);
});

When('I write {value} to {object} {manner}', (bench, value: number, address: Address, options: DownloadOptions) =>
  write(bench, value, address, options),
);

/** 1FFEh and sub-index F0 stand for what does not exist, so the profile need not have them. */
function requireUnlessAbsentOnPurpose({ unit }: Bench, address: Address): void {
  if (address >> 8 !== 0x1ffe && (address & 0xff) !== 0xf0) unit.entry(address);
}

When('I try to write {value} to {object}', (bench, value: number, address: Address) => {
  requireUnlessAbsentOnPurpose(bench, address);
  requireCommand(bench.unit, address);
  requireFit(bench, value, address);
  return tryExchange(bench, () => bench.unit.write(address, value, { once: true }));
});

When('I try to write {value} to {object} as {int} byte(s)', (bench, value: number, address: Address, size: number) =>
  tryExchange(bench, () => bench.unit.sdo.download(address, Uint8Array.from(littleEndian(value, size)))),
);

When('I try to copy {object} to {object}', async (bench, from: Address, to: Address) => {
  requireWritable(bench.unit, to);
  const value = await bench.unit.read(from);
  return tryExchange(bench, () => bench.unit.write(to, value, { once: true }));
});

When('I try to read {object}', (bench, address: Address) => tryExchange(bench, () => bench.unit.sdo.upload(address)));

When('I try to read a write-only object', (bench) => {
  const entry = bench.unit.entries().find((candidate) => !isReadable(candidate) && !candidate.optional);
  skipUnless(entry, 'this model has no write-only object');
  return tryExchange(bench, () => bench.unit.sdo.upload(entry.address));
});

When('I send the SDO request {string}', sendRequest);

When('I send the SDO request {string} and do not wait', async (bench, bytes: string) => {
  bench.act();
  await bench.unit.sdo.send(parseBytes(bytes));
});

When('I send the SDO request {string} to another node', async (bench, bytes: string) => {
  const nodeId = bench.fixture.freeNodeId(OTHER_NODE_ID);
  const mark = await bench.bus.send({ id: CobId.sdoRequest + nodeId, data: parseBytes(bytes) });
  const reply = await bench.bus.waitFor(
    (frame) => bench.unit.sdo.isReply(frame) || isDataOn(frame, CobId.sdoReply + nodeId),
    bench.limits.replyMs,
    (bench.mark = mark),
  );
  bench.sdoResult = { reply };
});

function verifyAccepted(bench: Bench): void {
  const { reply, error } = bench.sdoResult ?? {};
  verifyContent(
    reply && !error && abortCodeIn(reply.data) === undefined,
    'the request to be accepted',
    whatCame(bench),
  );
}

When('these SDO requests are accepted:', async (bench, table: DataTable) => {
  for (const [bytes = ''] of table.raw()) {
    await sendRequest(bench, bytes);
    verifyAccepted(bench);
  }
});

Then('it is accepted', verifyAccepted);

Then('it is refused', (bench) => {
  const code = refusalCode(bench);
  verifyContent(code !== undefined, 'an abort', whatCame(bench));
  bench.observe('abort code', `${hex(code, 8)}h`);
});

function verifyRefusal(bench: Bench, codes: number[]): void {
  const code = refusalCode(bench);
  verifyContent(code !== undefined, describeAbort(codes[0]!), whatCame(bench));
  verifyOneOf(code, codes, describeAbort);
  bench.observe('abort code', `${hex(code, 8)}h`);
}

Then('it is refused with {codes}', verifyRefusal);

function verifyAnyRefusal(bench: Bench, fitting: number[]): void {
  const code = refusalCode(bench);
  verifyRefusal(bench, code !== undefined && isFittingCode(bench, code, fitting) ? [code] : fitting);
}

Then('it is refused, preferably with {codes}', verifyAnyRefusal);

Then('it is refused with {codes}, unless the manual counts that many SYNCs', (bench, codes: number[]) => {
  const isAccepted = bench.sdoResult?.reply !== undefined && refusalCode(bench) === undefined;
  if (!isAccepted || !bench.unit.profile.deviations.includes('counts-syncs-to-255'))
    return verifyAnyRefusal(bench, codes);
  bench.deviate('a SYNC count above 240 is accepted, as the manual says; CiA 301 reserves those types');
});

Then('it is refused or ignored', (bench) => {
  const code = refusalCode(bench);
  verify(code !== undefined || !bench.sdoResult?.reply, 'an abort, or silence', whatCame(bench));
  bench.observe('reaction', code === undefined ? 'silence' : `${hex(code, 8)}h`);
});

function verifyReply(bench: Bench, patterns: string[]): void {
  const reply = bench.sdoResult?.reply;
  const wanted = patterns.map((pattern) => withNodeByte(pattern, bench.unit.nodeId));
  if (parseInt(wanted[0] ?? '', 16) === WRITE_CONFIRMED) bench.judges('write confirmation');
  verifyContent(
    reply && wanted.some((pattern) => fitsPattern(reply.data, pattern)),
    wanted.join(' or '),
    reply ? hexBytes(reply.data) : 'no reply',
  );
  if (patterns.length > 1) bench.observe('command byte', `${hex(reply.data[0]!, 2)}h`);
}

Then('the SDO reply is {string}', (bench, pattern: string) => verifyReply(bench, [pattern]));

Then('the SDO reply is {string} or {string}', (bench, first: string, second: string) =>
  verifyReply(bench, [first, second]),
);

Then('{object} is refused, or its lower half reads {value}', async ({ unit }, address: Address, wanted: number) => {
  const { value, error } = await unit.probeOnce(address);
  if (error && !(error instanceof SdoAbort)) throw error;
  verifyContent(
    error ?? (Number(value) & 0xffff) === wanted,
    `an abort, or ${hex(wanted, 4)}h in the lower half`,
    formatValue(value ?? ''),
  );
});

Then('the SDO reply is one of:', (bench, table: DataTable) =>
  verifyReply(
    bench,
    table.raw().map(([pattern = '']) => pattern),
  ),
);

export async function verifyNoSdoReply(bench: Bench): Promise<void> {
  // After a plain frame, no step has waited for a reply yet.
  const reply = bench.sdoResult
    ? bench.sdoResult.reply
    : await bench.bus.waitFor(bench.unit.sdo.isReply, bench.limits.replyMs, bench.mark);
  verify(!reply, 'no SDO reply', reply ? hexBytes(reply.data) : '');
}

Then('there is no SDO reply, unless the manual also promises SDO in the stopped state', async (bench) => {
  if (!bench.unit.profile.eitherWay.includes('sdo-in-stopped')) return verifyNoSdoReply(bench);
  bench.observe('SDO in the stopped state', bench.sdoResult?.reply ? 'answered' : 'ignored');
});

Then('exactly one SDO reply comes', async (bench) => {
  const replies = await bench.bus.collect(bench.unit.sdo.isReply, bench.limits.replyMs, bench.mark);
  // A server may give up a transfer that has been left open for so long.
  const { length } = replies.filter(({ data }, position) => position === 0 || abortCodeIn(data) !== Abort.timeout);
  verify(length === 1, 'one reply', `${length} replies`);
});

/** Here the answer is the subject, so silence is not asked again. A refusal may only be the end of an earlier transfer. */
Then('the sensor still answers', async (bench) => {
  const { unit } = bench;
  bench.judges('answer');
  const { error } = await unit.probeOnce(Obj.deviceType);
  if (error instanceof SdoAbort) await unit.read(Obj.deviceType);
  else if (error) throw error;
});

Then('{int} reads of {object} in a row give the same value', async ({ unit }, count: number, address: Address) => {
  const first = await unit.read(address);
  for (let number = 2; number <= count; number++) {
    const { value, error } = await unit.probeOnce(address);
    if (error instanceof SdoTimeout && (await unit.probeOnce(address)).upload) unit.counters.note('SDO reply', 'lost');
    verify(!error, `an answer to each of ${count} reads`, `${error?.got} at read ${number}`);
    verifyOneOf(value, [first], formatterOf(address));
  }
});

async function verifyValue(bench: Bench, address: Address, value: number): Promise<void> {
  const { unit } = bench;
  if (address === Obj.errorRegister) bench.judges('error register');
  const { warningBits } = unit.entry(address);
  const actual = await unit.read(address);
  verifyContent(
    meetsValue(address, warningBits ? Number(actual) & ~warningBits : actual, value),
    `${formatAddress(address)} = ${formatterOf(address)(value)}`,
    formatterOf(address)(actual),
  );
}

Then('{object} reads {value}', verifyValue);

Then('these objects read:', async (bench, table: DataTable) => {
  for (const [address, value] of objectValuesIn(table)) await verifyValue(bench, address, value);
});

Then('{object} reads {value}, within {value}', async ({ unit }, address: Address, value: number, tolerance: number) => {
  unit.entry(address);
  const actual = await unit.number(address);
  verifyClose(actual, value, tolerance, `${formatAddress(address)} = ${value} ± ${tolerance}`, String(actual));
});

Then(
  '{object} reads neither {value} nor {value}',
  async ({ unit }, address: Address, first: number, second: number) => {
    unit.entry(address);
    const actual = await unit.number(address);
    verifyContent(
      actual !== first && actual !== second,
      `${formatAddress(address)} to be neither ${formatterOf(address)(first)} nor ${formatterOf(address)(second)}`,
      formatterOf(address)(actual),
    );
  },
);

async function maskedBits({ unit }: Bench, mask: number, address: Address): Promise<number> {
  unit.entry(address);
  return (await unit.number(address)) & mask;
}

const asHex = (value: number): string => `${hex(value, 2)}h`;

Then('bits {value} of {object} are {value}', async (bench, mask: number, address: Address, value: number) => {
  verifyOneOf(
    await maskedBits(bench, mask, address),
    [value],
    asHex,
    `bits ${asHex(mask)} of ${formatAddress(address)} = `,
  );
});

Then('bits {value} of {object} are not {value}', async (bench, mask: number, address: Address, value: number) => {
  const actual = await maskedBits(bench, mask, address);
  verifyContent(
    actual !== value,
    `bits ${asHex(mask)} of ${formatAddress(address)} other than ${asHex(value)}`,
    asHex(actual),
  );
});

Then('{object} matches {string}', async ({ unit }, address: Address, pattern: string) => {
  const text = String(await unit.read(address));
  verifyContent(new RegExp(pattern).test(text), `${formatAddress(address)} of the form ${pattern}`, formatValue(text));
});

async function verifyUnchanged({ unit }: Bench, address: Address): Promise<void> {
  const before = unit.working.get(address) ?? unit.dictionary.get(address)?.value;
  skipUnless(before !== undefined, `${formatAddress(address)} could not be read at the start`);
  verifyOneOf(await unit.read(address), [before], formatterOf(address), `${formatAddress(address)} still to be `);
}

Then('{object} is unchanged', verifyUnchanged);

Then('{object} is unchanged if the write was refused', (bench, address: Address) => {
  skipUnless(refusalCode(bench) !== undefined, 'the sensor accepted the write, which another check is about');
  return verifyUnchanged(bench, address);
});

Then('{object} is unchanged, at the first or second try', async (bench, address: Address) => {
  // A server may abort the request that interrupts a transfer.
  await verifyUnchanged(bench, address).catch((error: unknown) => {
    if (!(error instanceof SdoAbort)) throw error;
    return verifyUnchanged(bench, address);
  });
});
