import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { InputError } from '../../../dist/files/errors.js';
import { fileWith, needs, PYTHON, ROOT, savedForms, scratch, SEEDED } from '../../support/tools.js';
import { blfContainer, blfFile, framesIn, pcap, WRITERS } from '../../support/traces.js';

const TRACES = join(ROOT, '..', 'shared', 'traces');
const QUICK = { ...SEEDED, numRuns: 60 };

const frame = fc
  .record({
    stepMs: fc.nat(300),
    id: fc.nat(0x1fffffff),
    extended: fc.boolean(),
    rtr: fc.boolean(),
    data: fc.array(fc.nat(255), { maxLength: 8 }),
  })
  .map((drawn) => ({
    ...drawn,
    id: drawn.extended ? drawn.id : drawn.id & 0x7ff,
    data: drawn.rtr ? drawn.data.map(() => 0) : drawn.data,
  }));
const traces = fc.array(frame, { minLength: 1, maxLength: 12 }).map((drawn) => {
  let timeMs = 10;
  return drawn.map(({ stepMs, ...rest }) => ({ timeMs: (timeMs += 10 * stepMs), ...rest }));
});
const [SAMPLE] = fc.sample(
  traces.filter(({ length }) => length > 8),
  { ...SEEDED, numRuns: 1 },
);

for (const [name, write] of Object.entries(WRITERS))
  test(`${name} gives back its frames, as far as it goes, and damage is never a crash`, () => {
    fc.assert(
      fc.property(traces, fc.nat(), fc.nat(255), (frames, place, byte) => {
        const whole = Buffer.from(write(frames));
        expect(framesIn(whole)).to.deep.include({ frames, unreadableCount: 0 }).and.not.have.property('cutOffAt');
        const longer = Buffer.from(write([...SAMPLE, ...frames]));
        const start = longer.length - (place % (longer.length - Buffer.from(write(SAMPLE)).length));
        const cut = framesIn(longer.subarray(0, start)).frames;
        expect(cut.length).to.be.at.least(SAMPLE.length - 1);
        expect(cut.slice(0, -1)).to.eql([...SAMPLE, ...frames].slice(0, cut.length - 1));
        whole[place % whole.length] = byte;
        try {
          framesIn(whole);
        } catch (error) {
          expect(error).to.be.instanceOf(InputError);
        }
      }),
      QUICK,
    );
  });

test('a text trace reads alike however it was saved, also across the pieces that it is read in', () => {
  const frames = Array.from({ length: 2000 }, (_, at) => ({ ...SAMPLE[at % SAMPLE.length], timeMs: 10 * at + 10 }));
  for (const name of ['candump log', 'PCAN 1.1', 'ASC in hexadecimal', 'MiniMon', 'canAnalyser']) {
    const text = WRITERS[name](frames);
    const forms = {
      ...savedForms(text),
      'decimal commas': text.replace(/(\d)\.(\d)/g, '$1,$2'),
      'lower case': text.toLowerCase(),
      'zeros at the end': text + '\0'.repeat(70_000),
    };
    for (const [form, content] of Object.entries(forms)) {
      const reading = framesIn(content);
      expect(
        [reading.unreadableCount, JSON.stringify(reading.frames) === JSON.stringify(frames)],
        `${name}, ${form}`,
      ).to.eql([0, true]);
    }
  }
});

test("the formats' rarer lines", () => {
  const summary = (text) => {
    const { frames, overruns, unreadableCount } = framesIn(`${text}\n`);
    const kinds = frames.map(
      ({ timeMs, id, error, isForeign }) => `${timeMs} ${error ? 'error' : isForeign ? 'foreign' : id}`,
    );
    return [...kinds, ...Array(overruns).fill('overrun'), ...Array(unreadableCount).fill('?')].join(', ');
  };
  for (const [text, wanted] of [
    ['  can0  001   [1]  05\n  can0  002  [12]  00 01 02 03 04 05 06 07 08 09 0A 0B', '0 1, 0 foreign'],
    [
      ' (000.000000)  can0  001   [0] \n (000.020000)  can0  002   [0] \n (000.005000)  can0  003   [0] ',
      '0 1, 20 2, 25 3',
    ],
    [
      '(1.0) can0 001##1AABB\n(2.0) can0 20000080#0000000000000000\n(3.0) can0 003#1122334455667788_F R',
      '1000 foreign, 2000 error, 3000 3',
    ],
    [
      "\x1b[1m\x1b[31mcan0\x1b[0m  001   [1]  00000101\nDROPCOUNT: dropped 3 CAN frames on 'can0' socket\nwhat?",
      '0 1, overrun, ?',
    ],
    [
      ';$FILEVERSION=2.0\n 1 1.0 ER Rx 04 00 02 00 00\n 2 2.0 ST Rx 00 00 00 40\n 3 3.0 FD 0001 Rx 1 00\n 4 4.0 EC Rx 01 02',
      '1 error, 3 foreign, overrun',
    ],
    [
      'base hex timestamps relative\n 0.010 1 Tilt Rx d 1 05 Length = 1 ID = 385\n 0.010 1 Statistic: D 0\n 0.010 1 7 TxRq d 0\n 0.010 CANFD 1 Rx 9 0 0 1 1 05 1 1 0 0',
      '10 385, 40 9',
    ],
  ])
    expect(summary(text), text).to.equal(wanted);
});

test('a file that is cut off says so, and its last frame is not taken for a short one', () => {
  const reply = { timeMs: 10, id: 0x585, extended: false, rtr: false, data: [0x43, 0, 0x10, 0, 0x9a, 1, 2, 0] };
  for (const [name, write] of Object.entries(WRITERS)) {
    const whole = Buffer.from(write([reply, reply, reply]));
    const lastData = /BLF|pcap/.test(name)
      ? whole.length - 12
      : Math.max(...['9A', '154', 'JoB'].map((text) => whole.lastIndexOf(text)));
    const { frames, cutOffAt } = framesIn(whole.subarray(0, lastData));
    expect([frames.filter(({ data }) => data.length < 8), typeof cutOffAt], name).to.eql([[], 'string']);
  }
  expect(framesIn('(1.0) can0 705#05').frames, 'whole, without an end of line').to.have.length(1);
});

test('an unknown format, an endless line and an oversized container are refused', () => {
  const stated = blfFile([blfContainer(Buffer.alloc(16))]);
  stated.writeUInt32LE(2 ** 31, 152);
  const oversized = WRITERS['pcapng, cooked'](SAMPLE);
  oversized.writeUInt32LE(2 ** 31, 32);
  for (const [content, cause] of [
    ['\nDear Sir,\n', /trace:2: this is no trace of a known format.*The line reads: Dear Sir,$/],
    ['Bench 3\ntime,data\n1,05\n', /trace:2: this table has no column for the identifier\./],
    ['time;id;angle\n1;705;1,5\n', /trace:1: this table has no column for the data bytes\./],
    ['time,id,data\n1,705,1.5°\n2,705,1.6°\n', /trace:2: .*cannot be read as a CAN frame. The line reads: 1,705/],
    ['time,id,dlc\n0.001,705,1\n0.002,605,8\n', /no column for the data bytes/],
    ['1,2,3\n2,4,5\n3,6,7\n', /no columns for a time, an identifier and data bytes/],
    [pcap(1, true)([{ timeMs: 0 }]), /link type 1, which carries no CAN frames/],
    [oversized, /larger than the limit of 16 MB/],
    [Buffer.alloc(5000), /no trace of a known format/],
    [';$FILEVERSION=4.0\n', /version 4\.0/],
    ['9'.repeat(200_000), /trace:1: this line is longer than/],
    [`(1.0) can0 705#05\n${'9'.repeat(200_000)}`, /trace:2: this line is longer than/],
    [`(1.0) can0 705#05\n${'words\n'.repeat(200)}`, /trace:2: this line, and most others.*The line reads: words/],
    [stated, /larger than the limit of 16 MB/],
    [blfFile([blfContainer(Buffer.alloc(16), 2 ** 31)]), /larger than the limit/],
    [blfFile([blfContainer(Buffer.alloc(17 * 2 ** 20), 1000)]), /larger than the limit/],
  ])
    expect(() => framesIn(content)).to.throw(InputError, cause);
});

test('what python-can and can-utils write is read alike', needs('python3-can', 'can-utils'), () => {
  const folder = scratch();
  const script = `
import can, json, sys
frames = json.load(sys.stdin)
for name in ['a.log', 'a.asc', 'a.blf', 'a.csv', 'a.txt']:
    with can.Logger(name) as logger:
        for f in frames:
            logger(can.Message(timestamp=1.7e9 + f['timeMs'] / 1000, arbitration_id=f['id'], is_extended_id=f['extended'], data=f['data']))`;
  const frames = SAMPLE.map((one) => ({ ...one, rtr: false }));
  execFileSync(PYTHON, ['-c', script], { cwd: folder, input: JSON.stringify(frames) });
  const input = WRITERS['candump log'](frames.map((one) => ({ ...one, timeMs: 1.7e12 + one.timeMs })));
  const fromStart = (all) => all.map((one) => ({ ...one, timeMs: one.timeMs - all[0].timeMs }));
  for (const content of [
    ...['a.log', 'a.asc', 'a.blf', 'a.csv', 'a.txt'].map((name) => readFileSync(join(folder, name))),
    execFileSync('log2long', { input }),
    execFileSync('log2asc', ['can0'], { input }),
    execFileSync('log2asc', ['-f', 'can0'], { input }),
  ])
    expect(fromStart(framesIn(content).frames), String(content)).to.eql(fromStart(frames));
});

test('tshark finds the same frames in each capture, and what it writes is read alike', needs('tshark'), () => {
  const tshark = (...args) => execFileSync('tshark', args, { stdio: ['ignore', 'pipe', 'ignore'] });
  const captures = Object.keys(WRITERS).filter((name) => name.startsWith('pcap'));
  for (const name of [...captures, 'candump log']) {
    const path = fileWith('capture', WRITERS[name](SAMPLE));
    const copy = join(scratch(), 'copy');
    const ids = String(tshark('-r', path, '-w', copy, '-P', '-T', 'fields', '-e', 'can.id'))
      .trim()
      .split('\n');
    const { frames } = framesIn(readFileSync(copy));
    expect([ids.length, frames], name).to.eql([SAMPLE.length, SAMPLE]);
    expect(ids.map(Number), name).to.eql(SAMPLE.map(({ id }) => id));
  }
});

test('identifiers in the wrong byte order are read, once one of them has shown it', () => {
  const frames = [0x705, 0x180, 0x1e1].map((id) => ({ timeMs: 10, id, extended: false, rtr: false, data: [5] }));
  const capture = WRITERS['pcap of SocketCAN'](frames);
  for (const position of frames.keys()) capture.subarray(40 + 32 * position, 44 + 32 * position).reverse();
  expect(framesIn(capture).frames).to.eql(frames);
});

test(
  'traces of other tools give the counts of their sources',
  { skip: !existsSync(TRACES) && 'they are absent' },
  () => {
    const rows = readFileSync(join(TRACES, 'SOURCES.tsv'), 'utf8').trim().split('\n').slice(1);
    expect(rows).to.not.be.empty;
    for (const [file, ...counts] of rows.map((row) => row.split('\t'))) {
      const { frames, unreadableCount, cutOffAt } = framesIn(readFileSync(join(TRACES, file)));
      const errorCount = frames.filter(({ error }) => error).length;
      expect([frames.length - errorCount, errorCount, unreadableCount, cutOffAt], file).to.eql([
        +counts[0],
        +counts[1],
        0,
        undefined,
      ]);
    }
  },
);
