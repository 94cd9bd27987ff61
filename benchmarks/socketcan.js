import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { needs, ROOT } from '../test/support/tools.js';
import { atMost, round } from './measure.js';

const HAS_OWN_VCAN = existsSync('/sys/class/net/vcan0');
/** Without CAP_NET_ADMIN, as most users run it. */
const UNPRIVILEGED = ['setpriv', '--bounding-set=-net_admin'];

function onVcan(script, args = [], wrapper = []) {
  const inner = [...wrapper, process.execPath, `benchmarks/vcan/${script}`, ...args.map(String)];
  const [command, ...rest] = HAS_OWN_VCAN ? inner : ['scripts/with-vcan', ...inner];
  const { status, stdout, stderr } = spawnSync(command, rest, { cwd: ROOT, encoding: 'utf8' });
  if (status !== 0) throw new Error(stdout + stderr);
  return JSON.parse(stdout.trim().split('\n').at(-1));
}

export function* socketCan() {
  const { skip } = needs('vcan');
  if (skip) return yield { what: 'SocketCAN', figure: skip, target: 'see docs/figures.md' };
  const [short, long] = [6, 60].map((seconds) => onVcan('capture.js', [seconds]));
  const bareCapture = onVcan('bare-capture.js', [60]);
  const lostIn = ({ sent, logged }) => sent - logged;
  const costOf = ({ cpu, logged }) => `${round((cpu.user + cpu.system) / logged)} µs of processor time for each frame`;
  yield {
    what: 'Frames lost in a capture of 60 s',
    figure: `${lostIn(long)} of ${long.sent} at ${round(long.rate)} a second, with ${costOf(long)}`,
    target: `no more than the ${lostIn(bareCapture)} of a bare socketcan receiver, with ${costOf(bareCapture)}`,
    met: lostIn(long) <= lostIn(bareCapture),
  };
  yield {
    what: 'Of those, reported',
    figure: String(long.reported),
    target: 'all',
    met: long.reported === lostIn(long),
  };
  yield atMost(
    'Peak memory of a capture ten times as long',
    long.megabytes / short.megabytes,
    1.5,
    `${round(long.megabytes)} MB against ${round(short.megabytes)} MB`,
  );
  if (HAS_OWN_VCAN && process.getuid() !== 0) return;
  const capped = onVcan('capture.js', [60], UNPRIVILEGED);
  yield {
    what: 'Frames lost without CAP_NET_ADMIN',
    figure: `${lostIn(capped)}, of which ${capped.reported} are reported`,
    target: `no more than ${lostIn(bareCapture)}, and all reported`,
    met: lostIn(capped) <= lostIn(bareCapture) && capped.reported === lostIn(capped),
  };
}
