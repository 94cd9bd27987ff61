import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, scratch, until } from './tools.js';

/** Starts the real command. Its journals and results go to a scratch folder. */
export function start(args, { cwd = scratch(), env = {}, input } = {}) {
  const child = spawn(process.execPath, [join(ROOT, 'dist', 'cli', 'main.js'), ...args.map(String)], {
    cwd,
    env: { ...process.env, TILTBENCH_STATE_DIR: join(cwd, 'state'), ...env },
  });
  const result = { child, cwd, stdout: '', stderr: '' };
  child.stdout.on('data', (bytes) => (result.stdout += bytes));
  child.stderr.on('data', (bytes) => (result.stderr += bytes));
  child.stdin.on('error', () => {}).end(input);
  result.ended = new Promise((resolve) =>
    child.on('close', (code, signal) => resolve({ ...result, code, signal, output: result.stdout + result.stderr })),
  );
  return result;
}

export const tiltbench = (args, options) => start(args, options).ended;

export const recordIn = (...folder) => JSON.parse(readFileSync(join(...folder, 'run.json'), 'utf8'));

/** Runs `tiltbench sim` until the test ends. */
export async function serveSim(t, args) {
  const sim = start(['sim', ...args]);
  t.after(() => sim.child.kill('SIGKILL'));
  await until(() => sim.stdout.includes('ready') || sim.child.exitCode !== null, 'the simulator');
  if (sim.child.exitCode !== null) throw new Error(sim.stderr);
  return sim;
}
