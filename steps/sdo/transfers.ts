import { littleEndian, readUnsigned } from '../../canopen/frame.js';
import { type Address, decodeValue, encodeValue, formatValue, Obj, sizeOf } from '../../canopen/objects.js';
import { blockDownload, blockUpload, crc16 } from '../../canopen/sdo-block.js';
import { sdoFrame } from '../../canopen/sdo.js';
import { type Bench, Note } from '../../lab/protocol/bench.js';
import { Skip, skipUnless, verifyOneOf } from '../../lab/outcomes.js';
import { requireWritable } from '../../lab/unit/writable.js';
import { refusalCode, tryExchange } from '../../lab/protocol/requests.js';
import { Given, Then, When } from '../define.js';

const theText = new Note<Address>('Given a text of at least 5 bytes');
const Reply = { upload: 2, download: 3 } as const;

function startUpload({ unit }: Bench, address: Address): ReturnType<typeof unit.sdo.initiate> {
  return unit.sdo.initiate(sdoFrame(0x40, address), Reply.upload, () => 'the start of a read');
}

Given('a text of at least {int} bytes', async (bench, size: number) => {
  const { unit } = bench;
  for (const address of [Obj.deviceName, Obj.softwareVersion, Obj.hardwareVersion].filter((candidate) =>
    unit.has(candidate),
  )) {
    const reply = await unit.counters.ask('SDO reply', () => unit.sdo.exchange(sdoFrame(0x40, address)));
    if (reply?.data[0] !== 0x40 && reply?.data[0] !== 0x41) continue;
    await unit.sdo.abort(address);
    if ((unit.dictionary.get(address)?.upload?.data.length ?? readUnsigned(reply.data, 4, 4)) >= size)
      return theText.set(bench, address);
  }
  throw new Skip(`the sensor has no text of ${size} bytes or more`);
});

Given('I start reading the text', (bench) => startUpload(bench, theText.get(bench)));

Given('I abort the read', (bench) => bench.unit.sdo.abort(theText.get(bench)));

Given('I start writing {object} in segments', async ({ unit }, address: Address) =>
  unit.sdo.initiate(
    sdoFrame(0x21, address, littleEndian(sizeOf(await unit.settledTypeOf(address)) ?? 0, 4)),
    Reply.download,
    () => 'the start of a write',
  ),
);

Then('the text can be read twice with the same result', async (bench) => {
  const { unit } = bench;
  const address = theText.get(bench);
  const first = await unit.readOnce(address);
  verifyOneOf(first, [unit.dictionary.get(address)?.value ?? first], formatValue);
  verifyOneOf(await unit.readOnce(address), [first], formatValue);
});

Then('reading the text in blocks of {int} segment(s) gives the same result', async (bench, blockSize: number) => {
  const address = theText.get(bench);
  const text = await bench.unit.read(address);
  verifyOneOf(decodeValue('string', await blockUpload(bench.unit.sdo, address, blockSize)), [text], formatValue);
});

Then('reading the text in blocks without a CRC gives the same result', async (bench) => {
  const address = theText.get(bench);
  const text = await bench.unit.read(address);
  verifyOneOf(decodeValue('string', await blockUpload(bench.unit.sdo, address, 20, false)), [text], formatValue);
});

const BLOCK_WRITE_REPLY = 5;

async function writeBlock(bench: Bench, value: number, address: Address, crcError: number | null): Promise<void> {
  const { unit } = bench;
  requireWritable(unit, address);
  const data = encodeValue(await unit.settledTypeOf(address), value);
  let checksCrc = true;
  await tryExchange(
    bench,
    async () =>
      (checksCrc = await blockDownload(unit.sdo, address, data, crcError === null ? null : crc16(data) ^ crcError)),
  );
  // The guard may have asked who is there meanwhile, so only the replies of a block write count.
  const hasBegun = bench.bus
    .since(bench.mark, unit.sdo.isReply)
    .some(({ data }) => data[0]! >> 5 === BLOCK_WRITE_REPLY);
  const isRefusedAtOnce = refusalCode(bench) !== undefined && !hasBegun;
  skipUnless(!isRefusedAtOnce, 'the sensor reads in blocks but does not write in them');
  skipUnless(checksCrc || !crcError, 'the sensor does not offer to check the CRC');
}

When('I write {value} to {object} as a block', async (bench, value: number, address: Address) => {
  await writeBlock(bench, value, address, 0);
  if (bench.sdoResult?.error) throw bench.sdoResult.error;
});

When('I try to write {value} to {object} as a block with a wrong CRC', (bench, value: number, address: Address) =>
  writeBlock(bench, value, address, 0x0101),
);

When('I write {value} to {object} as a block without a CRC', async (bench, value: number, address: Address) => {
  await writeBlock(bench, value, address, null);
  if (bench.sdoResult?.error) throw bench.sdoResult.error;
});
