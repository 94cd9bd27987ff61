import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { ESLint } from 'eslint';
import typescript from 'typescript-eslint';
import { ROOT } from './support/tools.js';

const SOURCE = JSON.parse(readFileSync(join(ROOT, 'tsconfig.json'), 'utf8')).include.filter(
  (name) => !name.includes('.'),
);
const filesUnder = (folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name));

test('no source folder has more than 20 files, the catalogues apart', () => {
  const folders = SOURCE.flatMap(filesUnder)
    .filter((path) => /\.tsx?$/.test(path))
    .map(dirname);
  const crowded = [...new Set(folders)].filter((folder) => folders.filter((other) => other === folder).length > 20);
  expect(crowded.filter((folder) => !folder.endsWith('faults'))).to.eql([]);
});

test("the tests' folders mirror the source's", () => {
  const folders = filesUnder('test')
    .filter(
      (path) => path.endsWith('.test.js') && !['vcan', 'wine'].some((name) => path.startsWith(join('test', name))),
    )
    .map((path) => relative('test', dirname(path)));
  expect(folders.filter((folder) => !existsSync(join(ROOT, folder)))).to.eql([]);
});

test('lint refuses an import that runs the wrong way', async () => {
  const eslint = new ESLint({ cwd: ROOT, overrideConfig: typescript.configs.disableTypeChecked });
  for (const [filePath, imported, isRefused] of [
    ['lab/unit/new.ts', '@cucumber/cucumber', true],
    ['lab/unit/new.ts', '../../steps/world.js', true],
    ['lab/unit/new.ts', '../../rigs/simulator/rig.js', true],
    ['lab/unit/new.ts', '../../rigs/rig.js', false],
    ['rigs/new.ts', '../lab/lab.js', true],
    ['reports/new.ts', '../lab/limits.js', true],
    ['steps/new.ts', '../runner/scan.js', true],
    ['runner/run/new.ts', '../../steps/nmt.js', true],
    ['runner/run/new.ts', '../../steps/world.js', false],
    ['station/new.ts', '../cli/run.js', true],
    ['station/new.ts', '../rigs/hardware.js', true],
    ['runner/new.ts', '../station/station.js', true],
    ['cli/new.ts', '../steps/parameters.js', true],
  ]) {
    const [{ messages }] = await eslint.lintText(`import '${imported}';\n`, { filePath });
    expect(
      messages.map(({ ruleId }) => ruleId),
      `${imported} in ${filePath}`,
    ).to.eql(isRefused ? ['no-restricted-imports'] : []);
  }
});
