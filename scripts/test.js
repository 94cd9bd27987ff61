// `npm test` runs every test; `npm test -- WORD...` only the files whose path holds one of the words.
import './ensure-built.js';
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

const words = process.argv.slice(2);
const files = readdirSync('test', { recursive: true })
  .map((name) => join('test', name))
  .filter(
    (path) =>
      path.endsWith('.test.js') &&
      !path.includes('node_modules') &&
      (words.length === 0 || words.some((word) => path.includes(word))),
  )
  .sort();
if (files.length === 0) {
  console.error(`No test file matches ${words.join(' or ')}.`);
  process.exit(2);
}
// Several files spend their time waiting for real serial lines, so one more than the cores keeps them busy.
const concurrency = Math.min(6, availableParallelism() + 1);
const args = ['--test', '--test-reporter=spec', `--test-concurrency=${concurrency}`, ...files];
process.exit(spawnSync(process.execPath, args, { stdio: 'inherit' }).status ?? 1);
