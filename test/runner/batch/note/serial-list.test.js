import { rejects } from 'node:assert';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { strToU8, zipSync } from 'fflate';
import writeWorkbook from 'write-excel-file/node';
import { InputError } from '../../../../dist/files/errors.js';
import { readSerialList } from '../../../../dist/runner/batch/note/serial-list.js';
import { fileWith, ROOT, savedForms, SEEDED } from '../../../support/tools.js';

const SERIALS = ['001001', '1002', 'A-77'];
const CLEAN = 'Pos,Serial,Article\n1,001001,Prüfling\n2,1002,Prüfling\n3,A-77,Prüfling\n';
const serialsIn = async (content, name = 'note.csv') =>
  readSerialList(fileWith(name, content)).serials.map(({ serial }) => serial);
const workbook = async (rows) => writeWorkbook(rows.map((row) => row.map((value) => ({ value })))).toBuffer();

test('however a delivery note is saved, it gives the same serial numbers', async () => {
  const forms = {
    ...savedForms(CLEAN),
    semicolons: CLEAN.replaceAll(',', ';').replaceAll('Prüfling', '12,50'),
    tabs: CLEAN.replaceAll(',', '\t'),
    'a sep line': `sep=|\n${CLEAN.replaceAll(',', '|')}`,
    'a title, and rows of separators': `Delivery note 17, March,\n,,\n${CLEAN},,\nTotal,3,\n`,
    'an error in another column': CLEAN.replace('\n1,', '\n#N/A,'),
    quotes: CLEAN.replace(/[^,\n]+/g, '"$&"'),
    'another heading': CLEAN.replace('Serial', 'SERIENNUMMER'),
    "Excel's guards for zeros": CLEAN.replace('001001', '="001001"').replace('1002', '1002.0'),
    'a barcode scanner': '001001\r\n1002\r\n\r\nA-77\r\n',
    XLSX: await workbook([['Delivery note'], ['Pos', 'Serial'], [1, '001001'], [2, 1002], [3, 'A-77']]),
  };
  for (const [form, content] of Object.entries(forms)) expect(await serialsIn(content), form).to.eql(SERIALS);
});

test('a serial number that a spreadsheet has rounded is refused, with its line', async () => {
  for (const rounded of ['1.23E+09', '1,23E+09'])
    await rejects(serialsIn(`Serial;Pos\n1001;1\n${rounded};2\n`), /note\.csv:3:.*rounded/);
  await rejects(serialsIn(await workbook([['Serial'], [12345678901234567000]]), 'note.xlsx'), /note\.xlsx:2:.*rounded/);
});

test("a spreadsheet's error is no serial number", () => rejects(serialsIn('Serial\n1001\n#REF!\n'), /note\.csv:3:/));

test('a list without a serial column is refused, not guessed', () =>
  rejects(serialsIn('Pos,Code\n1,1001\n'), /serialColumn/));

test('random bytes give a list or a clear refusal', async () => {
  const text = fc.string({ unit: fc.constantFrom('Serial', ',', ';', '"', '\n', '1', 'E+', ' ', 'PK\x03\x04') });
  await fc.assert(
    fc.asyncProperty(fc.oneof(fc.uint8Array(), text), (content) =>
      serialsIn(content).then(
        (serials) => void expect(serials).to.not.be.empty,
        (error) => void expect(error).to.be.instanceOf(InputError),
      ),
    ),
    SEEDED,
  );
});

const SIX = ['1001', '1002', '1003', '1004', '1005', '1006'];
const noteOf = (content, name = 'note.csv') => readSerialList(fileWith(name, content));

test('no serial number is lost to a second column, a second block, a name or a range', async () => {
  const forms = [
    'Serial;Serial\n1001;1004\n1002;1005\n1003;1006',
    'Serial 1,Serial 2\n1001,1004\n1002,1005\n1003,\n,1006',
    'Serial;Article\n1001;A\n1002;A\n1003;A\n\nBox 2\nArticle;S/N\nA;1004\nA;1005\nA;1006',
    'Customer,Serial\nAcme,1001\nAcme,1002\nTotal,1003\nTotal Hydraulics,1004\nSum AG,1005\nSumme,1006\nTotal,6',
    `Pos;Serial\n${SIX.map((serial, at) => `# ${at + 1};${serial}`).join('\n')}`,
    'Serial\n1001-1004\n1005 to 1006\nPage 1 of 1\n2026-03-02',
  ];
  for (const form of forms) expect((await serialsIn(form)).sort(), form).to.eql(SIX);
  for (const serials of [['2026-4711', '2026-4712'], ['AB 1234', 'AB 1235'], ['2026-0042']])
    expect(await serialsIn(`Serial\n${serials.join('\n')}`)).to.eql(serials);
});

test('each row that gives no serial number is named, and a doubtful one has the note refused', async () => {
  const { leftOut, places } = noteOf('Delivery 17\nPos;Serial\n1;1001\n2;\n;Page 1 of 1\n').reading;
  expect(leftOut.map((text) => /row (\d)/.exec(text)[1]).sort()).to.eql(['1', '4', '5']);
  expect(places).to.eql(['column 2']);
  for (const row of ['2;1002 1003', '2;1002 (spare)', 'Total;7', '2;1002;1003', '2;1000000-9999999'])
    await rejects(serialsIn(`Pos;Serial\n1;1001\n${row}`), /note\.csv:3: /, row);
});

test('a column or a formula that may hold more serial numbers is refused or named', async () => {
  for (const text of [
    'Serial,Serial (cont.)\n1001,1003',
    'Serial,to\n1001,1005',
    'Serial,\n1001,\n,1003',
    'Serial\n1001 1002',
  ])
    await rejects(serialsIn(text), /note\.csv:\d: .*serial number/, text);
  expect(noteOf('Serial,Box 2\n1001,1003').reading.leftOut[0]).to.include('"Box 2"');
  const formula = `${column('Serial', '1001')}<row><c><f>A2+1</f><v/></c></row>`;
  await rejects(serialsIn(rawWorkbook([['', formula]]), 'note.xlsx'), /:3: .*NOTCALCULATED/);
});

test('every filled row of any note is used or reported', () => {
  const cell = fc.constantFrom('', 'Total', 'Box 2', '# 1', 'Page 1 of 1', 'x', '3');
  const row = fc.tuple(cell, fc.oneof(cell, fc.integer({ min: 1000, max: 9999 }).map(String)));
  fc.assert(
    fc.property(fc.array(row, { maxLength: 20 }), (rows) => {
      try {
        const { serials, reading } = noteOf(['Pos;Serial', ...rows.map((cells) => cells.join(';'))].join('\n'));
        expect(serials.length + reading.leftOutCount).to.equal(rows.filter((cells) => cells.join('')).length);
        expect(serials.map(({ serial }) => serial)).to.include.members(
          rows.flatMap(([, one]) => (/^\d{4}$/.test(one) ? one : [])),
        );
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    }),
    SEEDED,
  );
});

/** Each sheet is [its attributes, its rows as XML]. */
function rawWorkbook(sheets) {
  const each = (make) => sheets.map(make).join('');
  return Buffer.from(
    zipSync({
      'xl/workbook.xml': strToU8(
        `<workbook>${each(([more], at) => `<sheet name="S${at}" r:id="r${at}" ${more}/>`)}</workbook>`,
      ),
      'xl/_rels/workbook.xml.rels': strToU8(
        `<R>${each((_, at) => `<Relationship Id="r${at}" Target="s${at}.xml"/>`)}</R>`,
      ),
      ...Object.fromEntries(sheets.map(([, rows], at) => [`xl/s${at}.xml`, strToU8(`<sheetData>${rows}</sheetData>`)])),
    }),
  );
}
const column = (...texts) => texts.map((text) => `<row><c t="inlineStr"><is><t>${text}</t></is></c></row>`).join('');

test('every sheet of a workbook is read or named', async () => {
  const [first, second] = [column('Serial', ...SIX.slice(0, 3)), column('S/N', ...SIX.slice(3))];
  const read = (...sheets) => serialsIn(rawWorkbook(sheets), 'note.xlsx');
  expect(await read(['', first], ['', second])).to.eql(SIX);
  expect(await read(['state="hidden"', column('1', '2')], ['', column(...SIX)])).to.eql(SIX);
  await rejects(read(['state="hidden"', first], ['', second]), /sheet "S0": this hidden sheet/);
  await rejects(read(['', first], ['', column(...SIX.slice(3))]), /sheet "S1": .*no heading/);
  expect(
    noteOf(
      rawWorkbook([
        ['', column('Terms')],
        ['', first],
      ]),
    ).reading.leftOut[0],
  ).to.include('"S0"');
});

test('oversized files are read or refused within 300 MB of heap', () => {
  const swollen = rawWorkbook([['', ' '.repeat(80e6)]]);
  for (const [mark, offset] of [
    ['PK\x01\x02', 24],
    ['PK\x03\x04', 22],
  ])
    for (let at = swollen.indexOf(mark); at >= 0; at = swollen.indexOf(mark, at + 4))
      swollen.writeUInt32LE(100, at + offset);
  const stray = `${column('Serial', '1001')}<row r="1048576"><c r="XFD1048576"><v>7</v></c></row>`;
  const keys = (indent) => Array.from({ length: 40_000 }, (_, at) => `${indent}k${at}: 1\n`).join('');
  for (const [flag, content, wanted] of [
    ['--serials', rawWorkbook([['', stray]]), /Read 1 serial number.*\n.*row 1048576/],
    ['--serials', '1\n'.repeat(4e6), /limited to 200000 rows/],
    ['--serials', swollen, /over the limit of 64 MB/],
    ['--plan', keys(''), /unknown key "k0"/],
    ['--plan', `limits:\n measurements:\n${keys('  ')}`, /no such measurement/],
  ]) {
    const words = ['batch', '--simulate', '1', '--tags', '@id:od-constants', flag, fileWith('big', content)];
    const cwd = join(words.at(-1), '..');
    const node = ['--max-old-space-size=300', join(ROOT, 'dist', 'cli', 'main.js')];
    const { stdout, stderr } = spawnSync(process.execPath, [...node, ...words], { cwd, encoding: 'utf8' });
    expect(stdout + stderr).to.match(wanted);
  }
});
