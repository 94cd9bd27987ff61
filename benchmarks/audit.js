import { execFileSync } from 'node:child_process';
import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { needs, PYTHON, scratch } from '../test/support/tools.js';
import { WRITERS } from '../test/support/traces.js';
import { atMost, MAIN, median, round, timed } from './measure.js';

const MILLION = 1_000_000;
const ROUNDS = 3;

/** Eight nodes in turn: mostly PDOs, with SYNC, heartbeats and SDO reads. */
function machineFrames(first, count) {
  return Array.from({ length: count }, (_, offset) => {
    const number = first + offset;
    const [nodeId, byte] = [1 + (Math.floor(number / 20) % 8), number % 251];
    const [id, data] = [
      [0x80, []],
      [0x700 + nodeId, [5]],
      [0x600 + nodeId, [0x40, 0x10, 0x60, 0, 0, 0, 0, 0]],
      [0x580 + nodeId, [0x4b, 0x10, 0x60, 0, byte, 0, 0, 0]],
    ][number % 20] ?? [0x181 + 0x100 * (number % 20 > 11) + (((number % 20) - 4) % 8), [byte, 0, 1, 2, 3, 4, 5, 6]];
    return { timeMs: number + 1, id, data };
  });
}

function pythonSeconds(path) {
  const startMs = performance.now();
  execFileSync(PYTHON, ['-c', 'import can, sys\nfor _ in can.LogReader(sys.argv[1]): pass', path]);
  return (performance.now() - startMs) / 1000;
}

export async function* auditSpeed() {
  const folder = scratch();
  const frames = machineFrames(0, MILLION);
  const hasPython = !needs('python3-can').skip;
  for (const [name, file] of [
    ['candump log', 'a.log'],
    ['PCAN 1.1', 'a.trc'],
    ['ASC in hexadecimal', 'a.asc'],
    ["python-can's CSV", 'a.csv'],
    ['BLF', 'a.blf'],
  ]) {
    const [path, what] = [
      join(folder, file),
      `Audit of a million frames in ${file.slice(1)}, against python-can only reading them`,
    ];
    if (name !== 'BLF')
      appendFileSync(path, WRITERS[name](frames).replace(/^date .*/, 'date Tue Mar 3 10:00:00.000 2026'));
    if (!hasPython) {
      yield { what, figure: 'it needs python3-can', target: '≤ 1×' };
      continue;
    }
    if (name === 'BLF') appendFileSync(path, WRITERS.BLF(frames, 128 * 1024));
    const rounds = Array.from({ length: ROUNDS }, () => [timed([MAIN, 'audit', path]).seconds, pythonSeconds(path)]);
    const [oursS, theirsS] = [0, 1].map((side) => median(rounds.map((seconds) => seconds[side])));
    yield atMost(what, oursS / theirsS, 1, `${round(oursS)} s against ${round(theirsS)} s`);
  }
  const path = join(folder, 'a.log');
  const megabytes = () => timed([MAIN, 'audit', path]).megabytes;
  const small = megabytes();
  for (let part = 1; part < 10; part++)
    appendFileSync(path, WRITERS['candump log'](machineFrames(part * MILLION, MILLION)));
  const large = megabytes();
  rmSync(path);
  yield atMost(
    'Peak memory of an audit of ten million frames, against one',
    large / small,
    1.5,
    `${round(large)} MB against ${round(small)} MB`,
  );
}
