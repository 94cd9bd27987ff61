import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { InputError } from '../../../dist/files/errors.js';
import { fixture, savedForms, SEEDED } from '../../support/tools.js';
import { framesIn } from '../../support/traces.js';

const FRAMES = [
  [0, 0x705, [0]],
  [200, 0x605, [0x40, 0, 0x10, 0, 0, 0, 0, 0]],
  [201, 0x585, [0x43, 0, 0x10, 0, 0x9a, 1, 2, 0]],
  [1400, 0x605, [0x40, 0x18, 0x10, 1, 0, 0, 0, 0]],
  [1401, 0x585, [0x43, 0x18, 0x10, 1, 0x23, 1, 0, 0]],
];
const hex = (value) => value.toString(16).padStart(2, '0');
const summaryOf = (content) => {
  const { frames } = framesIn(content);
  return frames.map(({ timeMs, id, data }) => [timeMs - frames[0].timeMs, id, data]);
};

function table(head, row) {
  const rows = FRAMES.map(([ms, id, data], at) => {
    const [s, bytes, way] = [(ms / 1000).toFixed(3), data.map(hex), id >> 7 === 12 ? 'Tx' : 'Rx'];
    return row({ ms, s, id: hex(id), decimalId: id, data, bytes, text: bytes.join(' '), n: data.length, at, way });
  });
  return [...head, ...rows, ''].join('\n');
}

const TABLES = {
  'three columns': table(['time,id,data'], ({ s, id, text }) => `${s},${id},${text}`),
  'packed bytes': table(
    ['Data;COB-ID;Timestamp'],
    ({ s, id, bytes }) => `${bytes.join('')};0x${id};${s.replace('.', ',')}`,
  ),
  'bytes that run on': table(['time_ms,can_id,dlc,data'], ({ ms, id, n, bytes }) => [ms, id, n, ...bytes].join()),
  'a list in quotes': table(
    ['t [µs],ID,Payload'],
    ({ ms, decimalId, data }) => `${1000 * ms},${decimalId},"[${data.join(', ')}]"`,
  ),
  'rows filled with zeros': table(
    ['Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8'],
    ({ ms, id, n, bytes, way }) =>
      [1000 * ms, `00000${id}`, false, way, 0, n, ...[...bytes, ...Array(8 - n).fill('00')], ''].join(),
  ),
  dates: table(
    ['Timestamp|Direction|Frame ID|Data'],
    ({ s, id, text, way }) => `2026-03-03 10:00:0${s}|${way}|${id}h|${text}`,
  ),
  'steps of time': table(
    ['Time (s);ID;Data'],
    ({ ms, id, text, at }) => `${(ms - (FRAMES[at - 1]?.[0] ?? 0)) / 1000};${id};${text}`,
  ),
  'points between groups of digits': table(
    ['"No";"Time (abs)";"ID (hex)";"Data (hex)"'],
    ({ s, id, text, at }) => `"${at}";"971${s}.108.4";"${id}";"${text}"`,
  ),
  'commas, and no heading': table([], ({ s, id, n, bytes }) => [s, id, n, ...bytes].join()),
  'numbered words': table(
    ['No Time (ms) Dir ID Len Data'],
    ({ ms, id, n, text, at, way }) => `${at + 1} ${ms} ${way} 0x${id} ${n} ${text}`,
  ),
  'words without a length': table([], ({ s, id, text }) => `10:00:0${s} ${id} ${text}`),
  'the time last': table(
    ['Chn Identifier Flg DLC D0...1 Time Dir'],
    ({ s, decimalId, n, data, way }) => ` 0  ${decimalId}  ${n}  ${data.join('  ')}  ${s}000 ${way[0]}`,
  ),
  'a colon before the fraction': table(
    ['***<Time><Tx/Rx><Channel><CAN ID><Type><DLC><DataBytes>***'],
    ({ s, id, n, text, way }) => `22:20:0${s.replace('.', ':')}0 ${way} 1 0x${id} s ${n} ${text}`,
  ),
  'a log without brackets': table([], ({ s, id, bytes }) => `170000000${s}000 can0 ${id}#${bytes.join('')}`),
  'neither brackets nor an interface': table([], ({ s, id, n, text }) => `170000000${s}000 ${id} [${n}] ${text}`),
  ...Object.fromEntries(
    ['time-without-brackets.log', 'python-can-printer.txt', 'direction-without-interface.log'].map((name) => [
      name,
      readFileSync(fixture(`traces/${name}`), 'utf8'),
    ]),
  ),
};

test('a table is read by its columns, however it was saved', () => {
  for (const [name, text] of Object.entries(TABLES))
    for (const [form, content] of Object.entries({ plain: text, ...savedForms(text) }))
      expect(summaryOf(content), `${name}, ${form}`).to.eql(FRAMES);
});

test('times whose unit is not clear are not used, and the reader says why', () => {
  for (const [content, why] of [
    [table(['time,id,data'], ({ ms, id, text }) => `${ms},${id},${text}`), /unit of the times/],
    [table(['time,id,data'], ({ ms, id, text }) => `${ms}.250,${id},${text}`), /unit of the times/],
    [table(['id,data'], ({ id, text }) => `${id},${text}`), /No column of times/],
  ]) {
    expect(framesIn(content).whyUntimed).to.match(why);
    expect(summaryOf(content)).to.eql(FRAMES.map(([, ...rest]) => [0, ...rest]));
  }
});

test('remote, extended, error and CAN FD frames are known in lines of words', () => {
  const lines = [
    'ID: 0705    S Rx   R            DL:  1',
    'ID: 00000705    X Rx            DL:  1    05',
    'ID: 0004    S Rx E              DL:  2    00 01',
    "ID: 0185    S Rx     F BS       DL:  2    41 42    'AB'",
    'ID: 0080    S Tx                DL:  0',
  ].map((rest, at) => `Timestamp:  ${at}.000000    ${rest}    Channel: 0\n`);
  const kinds = framesIn(lines.join('')).frames.map((frame) => Object.keys(frame).filter((key) => frame[key] === true));
  expect(kinds).to.eql([['rtr'], ['extended'], ['error'], ['isForeign'], []]);
});

test('a table that is cut off or damaged gives frames or a clear refusal', () => {
  fc.assert(
    fc.property(
      fc.constantFrom(...Object.values(TABLES)),
      fc.nat(),
      fc.nat(),
      fc.string(),
      (text, place, end, noise) => {
        const damaged = text.slice(0, place % text.length) + noise + text.slice((place % text.length) + 1);
        try {
          for (const { id, timeMs, data, isForeign } of framesIn(damaged.slice(0, end % (2 * text.length))).frames)
            expect([id >= 0, Number.isFinite(timeMs), data.length <= (isForeign ? 64 : 8)]).to.eql([true, true, true]);
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
        }
      },
    ),
    SEEDED,
  );
});
