// Protocol runs in real time against `tiltbench sim`, while other programs keep every core busy.
import { spawn } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { recordIn, serveSim, tiltbench } from '../test/support/cli.js';
import { cable } from '../test/support/pty.js';
import { FIVE_MODELS, idsWith } from '../test/support/sim.js';

const RUNS = 10;
const PROTOCOL = 'not @accuracy and not @filter and not @latency';

async function realTimeRun(t, device, seed) {
  const { near, far } = await cable(t);
  await serveSim(t, ['--device', device, '--bus', `slcan:${far}`, '--seed', seed]);
  const flags = [
    '--device',
    device,
    '--bus',
    `slcan:${near}`,
    '--allow',
    'flash,bus-settings,termination',
    '--as-delivered',
    '--tags',
    PROTOCOL,
  ];
  const { cwd } = await tiltbench(['run', ...flags, '--out', 'out']);
  return recordIn(cwd, 'out');
}

export async function* busyHost() {
  const cleanUps = [];
  const t = { after: (cleanUp) => cleanUps.push(cleanUp) };
  try {
    for (let core = 0; core < availableParallelism(); core++) {
      const load = spawn(process.execPath, ['-e', 'for (;;);']);
      t.after(() => load.kill());
    }
    const devices = Array.from({ length: RUNS }, (_, run) => FIVE_MODELS[run % FIVE_MODELS.length]);
    const records = await Promise.all(devices.map((device, run) => realTimeRun(t, device, run + 1)));
    const named = (...verdicts) =>
      records.flatMap((record, run) => idsWith(record, ...verdicts).map((id) => `${id} on ${devices[run]}`));
    const [wrong, cutOff] = [named('fail', 'error'), records.filter(({ complete }) => !complete)];
    const counts = `${named('pass').length} pass, ${named('inconclusive').length} are inconclusive, ${cutOff.length} runs are cut off`;
    yield {
      what: `Fails and errors in ${RUNS} real-time runs at once, on busy cores`,
      figure: `${wrong.length} (${counts}) ${[...wrong, ...cutOff.map(({ error }) => error)].join('; ')}`.trim(),
      target: 'none',
      met: wrong.length + cutOff.length === 0,
    };
  } finally {
    for (const cleanUp of cleanUps) cleanUp();
  }
}
