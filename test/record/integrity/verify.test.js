// A lot's decision against a wrong clock, a second writer, and edits by hand.
import { generateKeyPairSync } from 'node:crypto';
import {
  appendFileSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { test } from 'node:test';
import { expect } from 'chai';
import { lockFolder } from '../../../dist/files/lock.js';
import { verifyFolder } from '../../../dist/record/integrity/verify.js';
import { recordIn, tiltbench } from '../../support/cli.js';
import { fileWith, fixture, scratch } from '../../support/tools.js';

const QUICK = ['--device', 'sick-tmm88a', '--tags', '@id:od-constants'];
const SPOILT = ['--retest', '--plant', '1:dead'];
const codeOf = async (...args) => (await tiltbench(args)).code;
const edit = (path, change) => writeFileSync(path, change(readFileSync(path, 'utf8')));
const copyOf = (folder) => {
  const copy = join(scratch(), 'lot');
  cpSync(folder, copy, { recursive: true });
  return copy;
};
const loadIn = (lot, position, ...file) =>
  join(lot, 'loads', readdirSync(join(lot, 'loads')).sort().at(position), ...file);

const passed = (async () => {
  const plan = fileWith('plan.yaml', 'fields: { Purchase order: "=4711", Article: 0042 }');
  const { cwd, code } = await tiltbench(['batch', ...QUICK, '--plan', plan, '--simulate', 2, '--out', 'lot']);
  expect(code).to.equal(0);
  return join(cwd, 'lot');
})();
const retested = passed.then(async (first) => {
  const lot = copyOf(first);
  const clock = fileWith(
    'clock.mjs',
    'globalThis.Date = class extends Date { constructor(...given) { super(given[0] ?? 1e12); } };',
  );
  const env = { NODE_OPTIONS: `--import=${pathToFileURL(clock)}` };
  return { lot, code: (await tiltbench(['batch', '--resume', lot, ...SPOILT], { env })).code };
});

test('a retest counts although the clock was set back, and its certificate names the one before', async () => {
  const { lot, code } = await retested;
  expect([code, recordIn(loadIn(lot, 1)).startedAt.slice(0, 4)]).to.eql([1, '2001']);
  const [number] = /\d{8}-\w{10}/.exec(readFileSync(join(await passed, 'certificates', '0001-1001.html'), 'utf8'));
  const [certificate, replaced] = ['0001-1001.html', 'replaced/0001-1001-revision-1.html'].map((name) =>
    readFileSync(join(lot, 'certificates', name), 'utf8'),
  );
  expect(certificate).to.include('revision 2').and.include(`replaces certificate ${number}, revision 1`);
  expect(certificate).to.include(recordIn(loadIn(lot, 1)).checksum);
  expect(replaced).to.include(`certificate ${number}, revision 1`).and.include('no longer valid');
});

test("the plan's fields reach the certificate, the CSV and the record, and JUnit tells the units apart", async () => {
  const lot = await passed;
  const text = (name) => readFileSync(join(lot, name), 'utf8');
  expect(recordIn(lot).lot.fields).to.eql({ 'Purchase order': '=4711', Article: '0042' });
  expect(text('units.csv')).to.match(/,Purchase order,Article\n.*,'=4711,0042\n/);
  expect(text('certificates/0002-1002.html')).to.include('<dt>Purchase order</dt><dd>=4711</dd>');
  const cases = text('junit.xml').match(/classname="[^"]*" name="[^"]*"/g);
  expect([cases.length, new Set(cases).size]).to.eql([3, 3]);
});

test('where two stations disagree, the failure counts in either direction of the merge, until a retest', async () => {
  const [good, bad] = [copyOf(await passed), copyOf((await retested).lot)];
  expect(await codeOf('batch', '--resume', good, '--retest')).to.equal(0);
  const merged = copyOf(bad);
  expect([
    await codeOf('batch', '--resume', merged, '--merge', good),
    await codeOf('batch', '--resume', good, '--merge', bad),
  ]).to.eql([1, 1]);
  expect(recordIn(merged).lot.disputed).to.eql(['1001']);
  expect([await codeOf('batch', '--resume', merged, '--retest'), await codeOf('verify', merged)]).to.eql([0, 0]);
});

const withoutChecksum = (text) => JSON.stringify({ ...JSON.parse(text), checksum: undefined });
const GRAVE = {
  'a verdict in the merged record': (lot) => edit(join(lot, 'run.json'), (text) => text.replace('"fail"', '"pass"')),
  'the checksum of the merged record': (lot) => edit(join(lot, 'run.json'), withoutChecksum),
  'a verdict in a load': (lot) =>
    edit(loadIn(lot, 1, 'run.json'), (text) => withoutChecksum(text.replace('"fail"', '"pass"'))),
  'the rule': (lot) =>
    edit(join(lot, 'lot.json'), (text) => text.replace('"acceptanceNumber": 0', '"acceptanceNumber": 1')),
  'the first load': (lot) => rmSync(loadIn(lot, 0), { recursive: true }),
  'the last load': (lot) => rmSync(loadIn(lot, 1), { recursive: true }),
  'a copied load': (lot) => cpSync(loadIn(lot, 0), join(lot, 'loads', '0003-aaaaaa'), { recursive: true }),
  'half a record': (lot) => edit(loadIn(lot, 0, 'run.json'), (text) => text.slice(0, 99)),
  'the checksums': (lot) => rmSync(join(lot, 'checksums.json')),
  'the last load, with the checksums from before it': async (lot) => {
    rmSync(loadIn(lot, 1), { recursive: true });
    cpSync(join(await passed, 'checksums.json'), join(lot, 'checksums.json'));
  },
};

test('any edit of what the decision rests on is noticed', async () => {
  const { lot } = await retested;
  expect(await codeOf('verify', lot)).to.equal(0);
  for (const [what, spoil] of Object.entries(GRAVE)) {
    const copy = copyOf(lot);
    await spoil(copy);
    expect(
      verifyFolder(copy).damage.some(({ isGrave }) => isGrave),
      what,
    ).to.equal(true);
  }
  const copy = copyOf(lot);
  GRAVE['a verdict in the merged record'](copy);
  expect(await codeOf('verify', copy)).to.equal(1);
  for (const words of [
    ['report', copy],
    ['batch', '--resume', copy],
    ['batch', '--resume', copyOf(lot), '--merge', copy],
    ['station', '--resume', copy, '--port', 0],
  ])
    expect((await tiltbench(words)).stderr, words.join(' ')).to.include('run.json was edited');
});

test('an edited report is noticed and written again, and a lost log stays noticed', async () => {
  const { cwd } = await tiltbench(['run', ...QUICK, '--out', 'run']);
  const run = join(cwd, 'run');
  edit(join(run, 'run.json'), (text) => text.replaceAll('\n', '\r\n'));
  expect(await codeOf('verify', run)).to.equal(0);
  appendFileSync(join(run, 'report.html'), ' ');
  expect([await codeOf('verify', run), await codeOf('report', run), await codeOf('verify', run)]).to.eql([1, 0, 0]);
  const renamed = fileWith('v1.json', readFileSync(join(run, 'run.json')));
  expect([await codeOf('report', renamed), await codeOf('verify', renamed)]).to.eql([0, 2]);
  edit(renamed, (text) => text.replaceAll('"pass"', '"fail"'));
  expect([await codeOf('run', ...QUICK, '--baseline', renamed), await codeOf('run', '--rerun', renamed)]).to.eql([
    2, 2,
  ]);
  const lot = copyOf(await passed);
  writeFileSync(join(lot, 'certificates', '0009-1009.html'), '');
  expect(verifyFolder(lot).damage.map(({ what }) => what)).to.eql(['was added by hand']);
  rmSync(join(run, 'frames.log'));
  expect([await codeOf('report', run), await codeOf('verify', run)]).to.eql([0, 1]);
});

test('the folders of both releases are too old to verify, and a lot gets checksums when it is resumed', async () => {
  expect([await codeOf('verify', fixture('format-1/run')), await codeOf('verify', fixture('format-1/lot'))]).to.eql([
    3, 3,
  ]);
  const lot = copyOf(fixture('release-93b0d32/lot'));
  await tiltbench(['batch', '--resume', lot]);
  const { code, stdout } = await tiltbench(['verify', lot]);
  expect([code, stdout.includes('only when the lot was resumed')]).to.eql([0, true]);
});

test('a signature holds for its key and its state of the lot alone', async () => {
  const [own, other] = [generateKeyPairSync('ed25519'), generateKeyPairSync('ec', { namedCurve: 'P-256' })].map(
    (pair) => ({
      secret: fileWith('key', pair.privateKey.export({ type: 'pkcs8', format: 'pem' })),
      known: fileWith('pub', pair.publicKey.export({ type: 'spki', format: 'pem' })),
    }),
  );
  const lot = copyOf(await passed);
  const holds = async () => (await codeOf('verify', lot, '--key', own.known)) === 0;
  expect([
    await codeOf('sign', lot, '--key', own.known),
    await codeOf('sign', lot, '--key', other.secret),
    await holds(),
  ]).to.eql([2, 0, false]);
  expect([await codeOf('sign', lot, '--key', own.secret), await codeOf('report', lot), await holds()]).to.eql([
    0,
    0,
    true,
  ]);
  await tiltbench(['batch', '--resume', lot, '--retest']);
  expect([await holds(), await codeOf('verify', lot)]).to.eql([false, 0]);
});

test('a second writer is refused, and only the lock of a dead process on this computer is cleared', async () => {
  const lot = copyOf(await passed);
  const release = lockFolder(lot);
  const { stderr, child } = await tiltbench(['batch', '--resume', lot]);
  expect(stderr).to.include('another tiltbench is working');
  release();
  const leave = (host) =>
    writeFileSync(join(lot, 'lock'), JSON.stringify({ host, processId: child.pid, token: crypto.randomUUID() }));
  leave('elsewhere');
  expect(() => lockFolder(lot)).to.throw('on elsewhere');
  leave(hostname());
  const codes = await Promise.all([1, 2, 3].map(() => codeOf('batch', '--resume', lot, '--retest')));
  expect(readdirSync(join(lot, 'loads'))).to.have.length(1 + codes.filter((code) => code === 0).length);
  expect([codes.includes(0), await codeOf('verify', lot), existsSync(join(lot, 'lock'))]).to.eql([true, 0, false]);
});

test('a limit that is not judged keeps a lot from being accepted, and a run from passing', async () => {
  const limits = fileWith('limits.yaml', 'measurements: { accuracy.*.temperature-drift: 0.008 }');
  const plan = fileWith('plan.yaml', 'rule: { acceptanceNumber: 5 }');
  for (const words of [['batch', '--plan', plan, '--simulate', 2], ['run']]) {
    const { code, stdout } = await tiltbench([...words, ...QUICK, '--limits', limits]);
    expect([code, stdout.includes('accuracy.*.temperature-drift was not judged')]).to.eql([3, true]);
  }
});

test('a full disk is named with its path and a remedy', { skip: !existsSync('/dev/full') }, async () => {
  for (const file of ['frames.log', 'report.html']) {
    const out = scratch();
    symlinkSync('/dev/full', join(out, file));
    const { code, stderr } = await tiltbench(['run', ...QUICK, '--out', out]);
    expect([code, stderr]).to.satisfy(
      () => code === 3 && stderr.includes(out) && /disk is full\. Make room/.test(stderr),
      stderr,
    );
  }
});
