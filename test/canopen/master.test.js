// The master against literal frames. The expected side never uses our own encoder.
import { rejects } from 'node:assert';
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { describeFrame } from '../../dist/canopen/describe.js';
import { parseEmergency } from '../../dist/canopen/emcy.js';
import { CobId, fromCandump, toCandump } from '../../dist/canopen/frame.js';
import { LssMaster } from '../../dist/canopen/lss.js';
import { pollNode, nmtFrame, stateIn } from '../../dist/canopen/nmt.js';
import { at, decodeValue, encodeValue } from '../../dist/canopen/objects.js';
import { decodePdo, mappingEntry, withValidity } from '../../dist/canopen/pdo.js';
import { ProtocolError, SdoAbort, SdoClient, SdoTimeout } from '../../dist/canopen/sdo.js';
import { blockUpload } from '../../dist/canopen/sdo-block.js';
import { scriptedNode } from '../support/sim.js';
import { SEEDED } from '../support/tools.js';

const bytes = (text) => Uint8Array.from(Buffer.from(text, 'hex'));
const clientOf = ({ link }, nodeId = 1) => new SdoClient(link, nodeId, 100);
const inTurn = (...replies) => scriptedNode(() => replies.shift());

const WRITES = [
  ['ACS §7.8', at(0x1800, 5), 'u16', 100, '601#2200180564000000'],
  ['ACS §7.8', at(0x1800, 2), 'u8', 254, '601#22001802FE000000'],
  ['ACS §7.15', at(0x1801, 1), 'u32', 0x80000000, '601#2201180100000080'],
  ['ACS §7.15', at(0x1a01, 1), 'u32', mappingEntry({ address: at(0x3403), bits: 16 }), '601#22011A0110000334'],
  ['ACS §7.15', at(0x1801, 1), 'u32', withValidity(0x80000281, true), '601#2201180181020000'],
  ['ACS §7.15', at(0x1010, 1), 'u32', 0x65766173, '601#2210100173617665'],
  ['ACS §11.23', at(0x3000), 'u8', 49, '601#2200300031000000'],
  ['ACS §11.24', at(0x2300), 'u32', 0x55aaaa55, '601#2200230055AAAA55'],
  ['ACS §11.46', at(0x2600), 'i16', 100, '601#2200260064000000'],
  ['IN88 §8.1', at(0x3001), 'f32', 1, '601#220130000000803F'],
  ['IN88 §8.1', at(0x3001), 'f32', 5, '601#220130000000A040'],
  ['IN88 §8.1', at(0x3001), 'f32', 0.1, '601#22013000CDCCCC3D'],
  ['IN88 §8.1', at(0x3001), 'f32', 0.3, '601#220130009A99993E'],
  ['AGS §4.1.1', at(0x6000), 'u16', 1000, '601#22006000E8030000'],
  ['AGS §4.4', at(0x100c), 'u16', 1000, '601#220C1000E8030000'],
  ['AGS §4.5.2', at(0x1016, 1), 'u32', 0x10000 + 1100, '601#221610014C040100'],
  ['AGS §4.5.4', at(0x1017), 'u16', 1000, '601#22171000E8030000'],
];
for (const [source, address, type, value, frame] of WRITES) {
  test(`${source}: writes ${frame}`, async () => {
    const node = scriptedNode((request) => `581#60${request.slice(6, 12)}00000000`);
    await clientOf(node).download(address, encodeValue(type, value), { unsized: true });
    expect(node.requests).to.eql([frame]);
  });
}

test('ACS §7.16: reads the bit-rate code', async () => {
  const node = inTurn('581#4F01300001000000');
  expect((await clientOf(node).upload(at(0x3001))).data).to.eql(bytes('01'));
  expect(node.requests).to.eql(['601#4001300000000000']);
});

test('ACS §7.8: NMT commands', () => {
  expect([nmtFrame('enter pre-operational', 0), nmtFrame('start', 0)].map(toCandump)).to.eql(['000#8000', '000#0100']);
});

test("the manuals' readings decode", () => {
  expect(decodeValue('i16', bytes('BEF6')), 'SICK §9.7.3.1').to.equal(-2370);
  expect(decodeValue('i16', bytes('F80E')), 'ACS §10').to.equal(3832);
  expect(decodeValue('u16', bytes('786A')), 'IK360 §6.5').to.equal(27256);
  expect(decodeValue('i16', bytes('0301')), 'IN88 §8').to.equal(259);
});

test('IN88 §6.2: an emergency decodes', () => {
  expect(parseEmergency(fromCandump('0BE#004209805620502E'))).to.eql({
    code: 0x4200,
    register: 0x09,
    manufacturerField: bytes('805620502E'),
  });
});

test('SICK §9.2: the identifiers of node 5', () => {
  expect([CobId.emcy + 5, CobId.tpdo1 + 5, CobId.sdoReply + 5]).to.eql([133, 389, 1413]);
});

test('SICK §9.4.4: guarding replies give the state whatever their toggle', async () => {
  const node = inTurn('705#85', '705#05');
  expect([stateIn(await pollNode(node.link, 5, 50)), stateIn(await pollNode(node.link, 5, 50))]).to.eql([
    'operational',
    'operational',
  ]);
  expect(node.requests).to.eql(['705#R1', '705#R1']);
});

test('a PDO is cut by its mapping', () => {
  const mapping = [0x6010, 0x6020, 0x5000].map((index) => ({ address: at(index), bits: 16 }));
  expect(decodePdo(mapping, bytes('BEF694110301'), () => 'i16')).to.eql([-2370, 4500, 259]);
});

test('a segmented read toggles and joins the segments', async () => {
  const node = inTurn('581#4108100009000000', '581#0074696C7462656E', '581#1B63680000000000');
  expect(Buffer.from((await clientOf(node).upload(at(0x1008))).data).toString()).to.equal('tiltbench');
  expect(node.requests).to.eql(['601#4008100000000000', '601#6000000000000000', '601#7000000000000000']);
});

test('a segment with the wrong toggle is aborted with 05030000h', async () => {
  const node = inTurn('581#4108100009000000', '581#1074696C7462656E');
  await rejects(clientOf(node).upload(at(0x1008)), /toggle/);
  await node.link.pause(5);
  expect(node.requests.at(-1)).to.equal('601#8008100000000305');
});

test('a block read checks the CRC, whose value for "123456789" is 31C3h', async () => {
  const read = (crc) =>
    blockUpload(
      clientOf(
        inTurn('581#C608100009000000', ['581#0131323334353637', '581#8238390000000000'], `581#D5${crc}0000000000`),
      ),
      at(0x1008),
      16,
    );
  expect(Buffer.from(await read('C331')).toString()).to.equal('123456789');
  await rejects(read('C332'), ProtocolError);
});

test('a refusal and a silence are different errors, and a write is never repeated', async () => {
  await rejects(
    clientOf(inTurn('581#8000100002000106')).download(at(0x1000), bytes('00000000')),
    (error) => error instanceof SdoAbort && error.code === 0x06010002,
  );
  const silent = inTurn();
  await rejects(clientOf(silent).download(at(0x1017), bytes('6400')), SdoTimeout);
  expect(silent.requests).to.eql(['601#2B17100064000000']);
});

test('a late second confirmation is not taken for the next reply', async () => {
  const node = inTurn(['581#6010100100000000', '581#4B171000E8030000']);
  expect((await clientOf(node).upload(at(0x1017))).data).to.eql(bytes('E803'));
});

test('an unsized reply keeps all four bytes, and the type gives the width', async () => {
  const { data, sized } = await clientOf(inTurn('584#42001402FE000000'), 4).upload(at(0x1400, 2));
  expect([sized, decodeValue('u8', data)]).to.eql([false, 254]);
});

test('LSS requests are laid out as CiA 305 has them', async () => {
  const node = scriptedNode(
    (request) => ({ 43: '7E4#4400000000000000', 11: '7E4#1100000000000000' })[request.slice(4, 6)],
  );
  const lss = new LssMaster(node.link, 50);
  expect(await lss.switchSelective([0x13, 2, 3, 0x01020304])).to.equal(true);
  expect(await lss.configure(0x11, 0x20)).to.equal(0);
  await lss.switchGlobal('waiting');
  expect(node.requests.map((frame) => frame.replace('7E5#', ''))).to.eql([
    '4013000000000000',
    '4102000000000000',
    '4203000000000000',
    '4304030201000000',
    '1120000000000000',
    '0400000000000000',
  ]);
});

test('frames are put into words', () => {
  expect(describeFrame(fromCandump('60A#2300100000000000'))).to.equal('SDO write 1000h:00 = 0');
  expect(describeFrame(fromCandump('58A#8000100002000106'))).to.include('06010002h');
});

const anyBytes = fc.oneof(fc.uint8Array({ maxLength: 8 }), fc.uint8Array({ minLength: 8, maxLength: 8 }));

test('any frame can be described, and survives the candump form', () => {
  fc.assert(
    fc.property(fc.nat(0x7ff), anyBytes, (id, data) => {
      expect(describeFrame({ id, data })).to.be.a('string');
      expect(fromCandump(toCandump({ id, data }))).to.eql({ id, data });
    }),
    SEEDED,
  );
});

test('random SDO replies end every transfer with a value or a protocol error', async () => {
  const transfers = [
    (client) => client.upload(at(0x1008)),
    (client) => client.download(at(0x1008), new Uint8Array(20)),
    (client) => blockUpload(client, at(0x1008), 4),
  ];
  await fc.assert(
    fc.asyncProperty(
      fc.array(anyBytes, { minLength: 1, maxLength: 6 }),
      fc.constantFrom(...transfers),
      async (replies, transfer) => {
        // The first reply names the right object, so that the rest are reached.
        if (replies[0].length === 8) replies[0].set([0x08, 0x10, 0], 1);
        let count = 0;
        const node = scriptedNode(() => toCandump({ id: 0x581, data: replies[count++ % replies.length] }));
        await transfer(clientOf(node)).catch((error) => expect(error).to.be.instanceOf(ProtocolError));
      },
    ),
    SEEDED,
  );
});
