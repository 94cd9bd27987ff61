import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import Ajv from 'ajv/dist/2020.js';
import { expect } from 'chai';
import { parse } from 'yaml';
import { tiltbench } from './support/cli.js';
import { fixture, ROOT } from './support/tools.js';

const filesUnder = (folder, ending) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(ROOT, folder, name));
const PAGES = [join(ROOT, 'README.md'), ...filesUnder('docs', '.md')];

test('every link in the docs leads to a file and a heading, and the index lists every page', () => {
  const anchorsIn = (file) =>
    [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\p{L}\d _-]/gu, '')
        .replaceAll(' ', '-'),
    );
  const links = PAGES.flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(([link, path, anchor]) => ({
      page,
      link,
      anchor,
      file: path ? resolve(dirname(page), path) : page,
    })),
  );
  const broken = links.filter(({ file, anchor }) => !existsSync(file) || (anchor && !anchorsIn(file).includes(anchor)));
  expect(broken.map(({ page, link }) => `${page}: ${link}`)).to.eql([]);
  const listed = links.filter(({ page }) => page === join(ROOT, 'docs', 'README.md')).map(({ file }) => file);
  expect(PAGES.filter((page) => !page.endsWith('README.md') && !listed.includes(page))).to.eql([]);
});

/** What an editor would complain of, by the schema that the first line names. */
function schemaErrorsIn(text, path) {
  const [, name] = /^# yaml-language-server: \$schema=(.+)/.exec(text) ?? expect.fail(`${path} has no schema line`);
  const validate = new Ajv({ strict: false, validateFormats: false }).compile(
    JSON.parse(readFileSync(new URL(name, pathToFileURL(path)), 'utf8')),
  );
  return validate(parse(text))
    ? []
    : validate.errors.map(({ instancePath, message }) => `${path}: ${instancePath} ${message}`);
}

test('every example and built-in profile names its schema, and fits it', () => {
  const files = ['examples', 'rigs/examples', 'devices']
    .flatMap((folder) => filesUnder(folder, '.yaml'))
    .filter((path) => !path.includes('manuals'));
  expect(files.flatMap((path) => schemaErrorsIn(readFileSync(path, 'utf8'), path)).join('\n')).to.equal('');
});

test("a drafted profile fits the profile's schema, and a wrong one does not", async () => {
  const { stdout } = await tiltbench(['eds', 'import', fixture('probe.eds')]);
  expect(schemaErrorsIn(stdout, 'draft')).to.eql([]);
  for (const [right, wrong] of [
    ['generic:', 'generik:'],
    ['type: u32', 'type: u33'],
    ['nodeId: 1', 'nodeId: 200'],
    [/^objects:[^]*/m, ''],
  ])
    expect(schemaErrorsIn(stdout.replace(right, wrong), 'draft'), wrong).to.not.be.empty;
});
