import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { toCandump } from '../../../dist/canopen/frame.js';
import { splitWords } from '../../../dist/rigs/firmware/command.js';
import { frameLine, lineSplitter, LONGEST_LINE, parseLine } from '../../../dist/rigs/firmware/lines.js';
import { SEEDED } from '../../support/tools.js';

const meaningOf = (line) => {
  const { kind, frame, timeUs } = parseLine(line);
  return frame ? toCandump(frame) : (timeUs ?? kind);
};

test("lines are read in cansend's notation, and only can and at lines can be malformed", () => {
  const cases = {
    'can 585#4300100000000000': '585#4300100000000000',
    'can 18a#de.ad.be.ef ': '18A#DEADBEEF',
    'can 080#': '080#',
    'can 705#R': '705#R',
    'can 1FFFFFFF#01': '1FFFFFFF#01',
    'at 4294967296000': 4294967296000,
    'cannot open sensor': 'other',
    'attempt 3': 'other',
    ' at main.c:12': 'other',
    ...Object.fromEntries(
      [
        'can',
        'can 85#00',
        'can 800#00',
        'can 585#123',
        `can 585#${'00'.repeat(9)}`,
        'can 585##100',
        'at',
        'at -1',
        'at 1.5',
        'at 1e3',
      ].map((line) => [line, 'malformed']),
    ),
  };
  for (const [line, meaning] of Object.entries(cases)) expect(meaningOf(line), line).to.equal(meaning);
});

test('a remote frame is written without its length', () => {
  expect(frameLine({ id: 0x705, rtr: true, data: new Uint8Array(1) })).to.equal('can 705#R');
});

test('lines come out the same however the text is cut, with CRLF too, and none is over the limit', () => {
  const line = fc.oneof(fc.stringMatching(/^[ -~]{0,20}$/), fc.constant('x'.repeat(2 * LONGEST_LINE)));
  fc.assert(
    fc.property(
      fc.array(line),
      fc.constantFrom('\n', '\r\n'),
      fc.integer({ min: 1, max: 5000 }),
      (lines, end, size) => {
        const [text, seen] = [lines.map((one) => one + end).join(''), []];
        const take = lineSplitter((one) => seen.push(one));
        for (let start = 0; start < text.length; start += size) take(text.slice(start, start + size));
        expect(seen).to.eql(lines.map((one) => one.slice(0, LONGEST_LINE)));
      },
    ),
    SEEDED,
  );
});

test('a command is split into words, and no shell reads it', () => {
  expect(splitWords(`C:\\fw\\a.exe --name="a b" 'say "x"' $HOME;ls ""`)).to.eql([
    'C:\\fw\\a.exe',
    '--name=a b',
    'say "x"',
    '$HOME;ls',
    '',
  ]);
  expect(() => splitWords('./fw "open')).to.throw('a quote that is not closed');
  expect(() => splitWords('  ')).to.throw('needs a command');
  fc.assert(
    fc.property(fc.array(fc.stringMatching(/^[^"]+$/), { minLength: 1 }), (words) => {
      expect(splitWords(words.map((word) => `"${word}"`).join(' '))).to.eql(words);
    }),
    SEEDED,
  );
});
