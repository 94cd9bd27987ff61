import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { lintEds } from '../../../dist/canopen/eds/lint.js';
import { parseEds, readEds } from '../../../dist/canopen/eds/reader.js';
import { at } from '../../../dist/canopen/objects.js';
import { loadProfile } from '../../../dist/devices/load.js';
import { InputError } from '../../../dist/files/errors.js';
import { simulateRun } from '../../../dist/runner/run/simulate.js';
import { idsWith, suite, troubleIn } from '../../support/sim.js';
import { fileWith, fixture, needsVendorFiles, savedForms, SEEDED, VENDOR_EDS } from '../../support/tools.js';

const CLEAN = readFileSync(fixture('probe.eds'), 'utf8');
const profileFrom = (content) => loadProfile(fileWith('probe.eds', content));

test('our own EDS has twelve objects and no findings', () => {
  const eds = readEds(fixture('probe.eds'));
  expect([eds.objects.size, lintEds(eds)]).to.eql([12, []]);
  expect(profileFrom(CLEAN).objects.get(at(0x2000))).to.include({ min: 1, max: 9 });
});

test('however it is saved or spelt, an EDS gives the same profile', () => {
  const forms = {
    ...savedForms(CLEAN),
    'upper-case sections and keys': CLEAN.replace(/^(\[.*\]|\w+=)/gm, (text) => text.toUpperCase()),
    'lower-case sections and keys': CLEAN.replace(/^(\[.*\]|\w+=)/gm, (text) => text.toLowerCase()),
    'spaces round the signs': CLEAN.replaceAll('=', ' = '),
    'comments after values': CLEAN.replace(/^(DataType|AccessType|LowLimit)=.*$/gm, '$& ; a note'),
    '$NodeID last, in decimal': CLEAN.replace('$NODEID+0x180', '384+$NodeID'),
    '$nodeid with spaces': CLEAN.replace('$NODEID+0x180', '$nodeid + 0X180'),
  };
  for (const [form, content] of Object.entries(forms))
    expect(profileFrom(content).hash, form).to.equal(profileFrom(CLEAN).hash);
});

test('an invalid access type is a finding with its line', () => {
  const text = CLEAN.replace(/(\[2000\][^]*?AccessType=)rw/, '$1sometimes');
  const line = text.split('\n').indexOf('AccessType=sometimes') + 1;
  expect(lintEds(parseEds(text)).map((finding) => finding.line)).to.eql([line]);
});

test('CompactSubObj stands for its sub-indices', () => {
  const { entries } = parseEds(`${CLEAN}\n[1003]\nObjectType=8\nDataType=7\nAccessType=ro\nCompactSubObj=3\n`);
  expect([0, 1, 3, 4].map((sub) => entries.get(at(0x1003, sub))?.type)).to.eql(['u8', 'u32', 'u32', undefined]);
});

test('a file of 100 MB is refused by its size', () => {
  const path = fileWith('huge.eds', CLEAN);
  truncateSync(path, 100 * 1024 * 1024);
  expect(() => readEds(path)).to.throw(InputError, /100\.0 MB; the limit/);
});

test('random bytes and random damage give a profile or a clear refusal', () => {
  const lines = CLEAN.split('\n');
  const values = fc.oneof(fc.string(), fc.constantFrom('', '-1', '0xFFFFFFFFFF', '$NODEID', '1e9', '255', '__proto__'));
  const damaged = fc.array(fc.tuple(fc.nat(lines.length - 1), values), { maxLength: 8 }).map((edits) =>
    edits
      .reduce(
        (all, [position, value]) =>
          all.with(
            position,
            all[position].replace(/(?<==).*|^\[.*/, () => value),
          ),
        lines,
      )
      .join('\n'),
  );
  fc.assert(
    fc.property(fc.oneof(fc.uint8Array({ maxLength: 200 }), damaged, damaged), (content) => {
      try {
        expect(profileFrom(content).objects).to.not.be.empty;
      } catch (error) {
        expect(error).to.be.instanceOf(InputError);
      }
    }),
    SEEDED,
  );
});

test('with only an EDS, no manufacturer object, firmware object or restore signature is written', async () => {
  const extra = ['1011sub1', '1010sub1', '1F50sub1', '1F51sub1'].map(
    (name) => `[${name.slice(0, 4)}]\nObjectType=8\nSubNumber=1\n[${name}]\nDataType=7\nAccessType=rw\n`,
  );
  const profile = profileFrom([CLEAN, ...extra].join('\n'));
  const writes = [];
  const prepare = ({ bus }) =>
    bus.listen(
      ({ id, data }) => id >> 7 === 12 && data[0] >> 5 === 1 && writes.push(Buffer.from(data).toString('hex').slice(2)),
    );
  expect(troubleIn(await simulateRun(profile, suite, { family: profile.family }, { prepare }))).to.eql([]);
  expect(writes).to.include('10100173617665');
  expect(writes.filter((write) => /^(..[2-5].|5[01]1f|1110..6c6f6164)/.test(write))).to.eql([]);
});

test('a device that is no inclinometer gets the CiA 301 checks alone', async () => {
  const profile = profileFrom(CLEAN.replace('0x0001019A', '0x00030191'));
  const record = await simulateRun(profile, suite, { family: profile.family });
  expect(idsWith(record, 'pass').length).to.be.above(60);
  expect(idsWith(record, 'pass', 'fail', 'measured').filter((id) => /^(profile|accuracy|filter)-/.test(id))).to.eql([]);
});

test("every vendor's file opens with its known count of objects, and makes a profile", needsVendorFiles(), () => {
  const rows = readFileSync(join(VENDOR_EDS, 'SOURCES.tsv'), 'utf8').trim().split('\n').slice(1);
  expect(rows).to.not.be.empty;
  for (const [name, count] of rows.map((row) => row.split('\t'))) {
    expect(readEds(join(VENDOR_EDS, name)).objects.size, name).to.equal(Number(count));
    expect(loadProfile(join(VENDOR_EDS, name)).objects.has(at(0x1000)), name).to.equal(true);
  }
});
