import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { parse } from '@cucumber/tag-expressions';
import { expect } from 'chai';
import fc from 'fast-check';
import { FeatureIndex } from '../../../dist/runner/suite/feature-index.js';
import { suite } from '../../support/sim.js';
import { ROOT } from '../../support/tools.js';

const files = readdirSync(join(ROOT, 'features'), { recursive: true })
  .filter((name) => name.endsWith('.feature'))
  .map((name) => join(ROOT, 'features', name));
const scenarios = await suite.list({ paths: files });
const index = new FeatureIndex(files);

function expectEveryFileOf(text) {
  const expression = parse(text);
  const selected = scenarios.filter(({ tags }) => expression.evaluate(tags));
  const needed = new Set(selected.map(({ location }) => location.replace(/:\d+$/, '')));
  expect(index.filesFor(text), text).to.include.members([...needed]);
}

test("no file is left out in which cucumber's own parser finds a selected scenario", () => {
  const allTags = [...new Set(scenarios.flatMap(({ tags }) => tags))];
  for (const { tags } of scenarios) expectEveryFileOf(tags.join(' and '));
  const tag = fc.constantFrom(...allTags.filter((name) => !/^@(id|catches):/.test(name)));
  const term = fc.tuple(fc.constantFrom('', 'not '), tag).map((words) => words.join(''));
  const joint = fc.constantFrom('and', 'or');
  fc.assert(
    fc.property(fc.tuple(term, joint, term, joint, term), (words) => expectEveryFileOf(words.join(' '))),
    { seed: 1 },
  );
});

test('files without a selected scenario are left out, and a mistake leaves out none', () => {
  expect(index.filesFor('@id:sdo-write-read-only and not @flash')).to.eql([
    join(ROOT, 'features', 'sdo', 'aborts.feature'),
  ]);
  expect([index.filesFor(''), index.filesFor('@sdo and')]).to.eql([files, files]);
});
