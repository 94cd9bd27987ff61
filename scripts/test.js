// `npm test` runs the quick tests, and `npm test -- --long` the others. `npm test -- WORD...` runs the files whose path holds one of the words.
import './ensure-built.js';
import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

/** The longest first, so that the last to end is a short one. */
const LONG = readFileSync(join('test', 'long.txt'), 'utf8')
  .trim()
  .split(/\r?\n/)
  .map((path) => join('test', path));

const words = process.argv.slice(2).filter((word) => word !== '--long');
const all = readdirSync('test', { recursive: true })
  .map((name) => join('test', name))
  .filter((path) => path.endsWith('.test.js') && !path.includes('node_modules'))
  .sort();
const quick = all.filter((path) => !LONG.includes(path));
const files =
  words.length > 0
    ? [...LONG, ...quick].filter((path) => words.some((word) => path.includes(word)))
    : process.argv.includes('--long')
      ? [...LONG]
      : quick;
if (files.length === 0) {
  console.error(`No test file matches ${words.join(' or ')}.`);
  process.exit(2);
}

/** socketcan is compiled for the Node that installed it, so its tests stay with this one. */
const nodeFor = (file) => (!file.includes('vcan') && process.env.TILTBENCH_TEST_NODE) || process.execPath;

const totals = { tests: 0, pass: 0, fail: 0, skipped: 0 };
const failed = [];

// Node's own runner takes the files in the order of their names.
async function runFiles() {
  for (let file; (file = files.shift());) {
    const startMs = performance.now();
    const child = spawn(nodeFor(file), ['--test-reporter=spec', join('test', 'support', 'run-file.js'), file], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const ended = new Promise((resolve) => child.on('close', resolve));
    const output = Buffer.concat(await child.stdout.toArray()).toString();
    if ((await ended) !== 0) failed.push(file);
    for (const [, name, count] of output.matchAll(/^ℹ (tests|pass|fail|skipped) (\d+)/gm))
      totals[name] += Number(count);
    console.log(
      `${output.replace(/^ℹ .*\n/gm, '')}ℹ ${file} took ${Math.round((performance.now() - startMs) / 1000)} s\n`,
    );
  }
}

// Several files spend their time waiting for real serial lines, so one more than the cores keeps them busy.
await Promise.all(Array.from({ length: Math.min(6, availableParallelism() + 1) }, runFiles));
for (const [name, count] of Object.entries(totals)) console.log(`ℹ ${name} ${count}`);
for (const file of failed) console.log(`✖ ${file} failed`);
process.exit(Number(failed.length > 0));
