import { rejects } from 'node:assert';
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import writeWorkbook from 'write-excel-file/node';
import { InputError } from '../../../dist/files/errors.js';
import { readSerialList } from '../../../dist/runner/batch/serial-list.js';
import { fileWith, savedForms, SEEDED } from '../../support/tools.js';

const SERIALS = ['001001', '1002', 'A-77'];
const CLEAN = 'Pos,Serial,Article\n1,001001,Prüfling\n2,1002,Prüfling\n3,A-77,Prüfling\n';
const serialsIn = async (content, name = 'note.csv') =>
  (await readSerialList(fileWith(name, content))).map(({ serial }) => serial);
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
