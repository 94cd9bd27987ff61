// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work in a fresh clone.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const compiler = join(root, 'node_modules', 'typescript', 'bin', 'tsc');
const stamp = join(root, 'dist', '.built');

function run(command, args, options = {}) {
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

function newestMs(path) {
  const stats = statSync(path);
  return stats.isDirectory()
    ? Math.max(stats.mtimeMs, ...readdirSync(path).map((name) => newestMs(join(path, name))))
    : stats.mtimeMs;
}

if (!existsSync(compiler)) run('npm ci --include=dev', [], { shell: true });

const sources = ['tsconfig.json', ...JSON.parse(readFileSync(join(root, 'tsconfig.json'), 'utf8')).include];
if (!existsSync(stamp) || sources.some((source) => newestMs(join(root, source)) > statSync(stamp).mtimeMs)) {
  run(process.execPath, [compiler]);
  writeFileSync(stamp, '');
}
