import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { ROOT, scratch } from '../test/support/tools.js';

export const MAIN = join(ROOT, 'dist', 'cli', 'main.js');
const REPORT_MEMORY =
  'data:text/javascript,process.on("exit",()=>console.error("maxRSS",process.resourceUsage().maxRSS))';

/** Runs Node in a folder of its own, and gives its wall time and peak memory. */
export function timed(args, cwd = scratch()) {
  const startMs = performance.now();
  const { status, stderr } = spawnSync(process.execPath, ['--import', REPORT_MEMORY, ...args.map(String)], {
    cwd,
    encoding: 'utf8',
    maxBuffer: 1e9,
  });
  if (status !== 0) throw new Error(`${args.join(' ')} exited with ${status}: ${stderr}`);
  return {
    cwd,
    seconds: (performance.now() - startMs) / 1000,
    megabytes: Number(/maxRSS (\d+)/.exec(stderr)[1]) / 1024,
  };
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const round = (value) => Number(value.toPrecision(3));

export const atMost = (what, ratio, limit, detail) => ({
  what,
  figure: `${round(ratio)}× (${detail})`,
  target: `≤ ${limit}×`,
  met: ratio <= limit,
});
export const atLeast = (what, ratio, limit, detail) => ({
  what,
  figure: `${round(ratio)}× (${detail})`,
  target: `≥ ${limit}×`,
  met: ratio >= limit,
});
