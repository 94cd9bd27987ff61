import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { rigFileOf } from '../../dist/bench/setup.js';
import { loadRegressOptions } from '../../dist/cli/support/waivers-file.js';
import { loadProfile } from '../../dist/devices/load.js';
import { InputError } from '../../dist/files/errors.js';
import { loadPlan } from '../../dist/runner/batch/plan.js';
import { loadLimits } from '../../dist/lab/limits-file.js';
import { fileWith, ROOT, savedForms } from '../support/tools.js';

const readRig = (rig) => rigFileOf({ rig });
const KINDS = {
  'rigs/examples/slcan-grbl.yaml': readRig,
  'examples/own-checks/boom-sensor.yaml': (path) => loadProfile(path).hash,
  'examples/plan.yaml': (path) => ({ ...loadPlan(path), serials: '', limits: '' }),
  'examples/limits.yaml': (path) => loadLimits(path),
  'examples/waivers.yaml': (path) => loadRegressOptions(path, []),
};

for (const [name, read] of Object.entries(KINDS)) {
  const clean = readFileSync(join(ROOT, name), 'utf8');
  const readText = (content) => read(fileWith('user.yaml', content));

  test(`${name}: however it is saved, it means the same`, () => {
    const forms = {
      ...savedForms(clean),
      'capital keys': clean.replace(
        /^(\s*)([a-z])(\w*:)/gm,
        (_, indent, first, rest) => indent + first.toUpperCase() + rest,
      ),
      'decimal commas': clean.replace(/^(\s*[\w.*-]+: \d+)\.(\d+)/gm, '$1,$2'),
    };
    for (const [form, content] of Object.entries(forms)) expect(readText(content), form).to.eql(readText(clean));
  });

  test(`${name}: a misspelt key is named with its line, and a later format is refused`, () => {
    expect(() => readText(`${clean}fromat: 1\n`)).to.throw(
      InputError,
      new RegExp(`user\\.yaml:${clean.split('\n').length}:.*fromat`),
    );
    expect(() => readText(clean.replace('format: 1', 'format: 2'))).to.throw(InputError, /format 2/);
  });

  test(`${name}: a huge file, an exploding alias and deep nesting are refused`, () => {
    const huge = fileWith('huge.yaml', clean);
    truncateSync(huge, 100 * 1024 * 1024);
    const bomb = Array.from(
      { length: 12 },
      (_, level) => `k${level}: &a${level} [${Array(9).fill(level ? `*a${level - 1}` : 'x')}]`,
    ).join('\n');
    expect(() => read(huge)).to.throw(InputError, /the limit is 1 MB/);
    expect(() => readText(bomb)).to.throw(InputError, /alias/);
    expect(() => readText(`a: ${'['.repeat(50_000)}`)).to.throw(InputError);
  });
}

test('every example rig file opens, and flags override it', () => {
  const folder = join(ROOT, 'rigs', 'examples');
  expect(readdirSync(folder).map((name) => readRig(join(folder, name)).reference.accuracyDeg)).to.eql([
    0.08, 0.008, 0.03, 0.01, 0.005,
  ]);
  const { bus, node } = rigFileOf({ rig: join(folder, 'slcan-grbl.yaml'), bus: 'socketcan:can1', node: 3 });
  expect([bus.driver, bus.path, bus.bitRate, node]).to.eql(['socketcan', 'can1', 125000, 3]);
});

test('a misspelt measurement is refused, so that its limit is not silently unused', () => {
  expect(() => loadLimits(fileWith('limits.yaml', 'measurements:\n  latency.moton: 5\n'))).to.throw(
    InputError,
    /:2:.*latency\.motion/,
  );
});

test('the figures of a temperature run take limits', () => {
  const ids = ['accuracy.y.temperature-error.minus-25', 'temperature.tracking-error'];
  const file = fileWith('limits.yaml', `measurements:\n${ids.map((id) => `  ${id}: 1\n`).join('')}`);
  expect(loadLimits(file).measurements).to.include.keys(ids);
});

test('a stray Latin-1 byte spoils no UTF-8 text, and another code page is refused', () => {
  const planWith = (...parts) => loadPlan(fileWith('plan.yaml', Buffer.concat(parts.map((part) => Buffer.from(part)))));
  expect(planWith('format: "1"\nsupplier: Müller\nlot: ', [0xe9], '1\n')).to.include({ supplier: 'Müller', lot: 'é1' });
  expect(() => planWith('lot: 1\nsupplier: ', [0xc7, 0xe0, 0xe2, 0xee, 0xe4])).to.throw(
    InputError,
    /:2:.*Save the file as UTF-8/,
  );
});
