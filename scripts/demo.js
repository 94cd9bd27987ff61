// Makes a comparison of five sensors against requirements, a regression and a batch from the simulator.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync } from 'node:fs';
import { join, resolve } from 'node:path';

const MODELS = ['sick-tmm88a', 'kuebler-in88-2d', 'posital-acs-090', 'siko-ik360-2', 'posital-ags015'];
const BUILDS = {
  'build-1': [],
  'build-2': ['output-delay=4'],
  'build-3': ['output-delay=15', 'preset-forgets-differential', 'inhibit-time-in-microseconds'],
};

mkdirSync('results', { recursive: true });
const folder = resolve(mkdtempSync(join('results', 'demo-')));

function tiltbench(wantedCode, ...args) {
  console.log(`tiltbench ${args.join(' ')}`);
  const { status, stdout, stderr } = spawnSync(process.execPath, [resolve('dist/cli/main.js'), ...args], {
    cwd: folder,
    encoding: 'utf8',
  });
  if (status === wantedCode) return;
  console.error(`${stdout}${stderr}It exited with ${status}, not ${wantedCode}.`);
  process.exit(1);
}

for (const model of MODELS) tiltbench(0, 'run', '--device', model, '--out', model);
tiltbench(0, 'compare', ...MODELS, '--requirements', resolve('examples/requirements.yaml'), '--out', 'comparison');

Object.entries(BUILDS).forEach(([name, faults], position) =>
  tiltbench(
    Number(faults.length > 1),
    'run',
    '--seed',
    String(position + 1),
    ...faults.flatMap((fault) => ['--fault', fault]),
    '--out',
    name,
  ),
);
tiltbench(1, 'regress', ...Object.keys(BUILDS), '--out', 'regression');

tiltbench(
  1,
  'batch',
  '--device',
  'sick-tmm88a',
  '--simulate',
  '32',
  '--plant',
  '7:gain-error=0.15',
  '--plant',
  '19:default-wrong',
  '--out',
  'batch',
);

console.log(
  `\nOpen these in a browser:\n${['comparison', 'regression', 'batch'].map((name) => `  ${join(folder, name, 'report.html')}`).join('\n')}`,
);
console.log(
  `\nTo try the operator's station, run this and open the address that it prints:
  npm start -- station --device sick-tmm88a --simulate 12 --slots 6 --plant 5:gain-error=0.5`,
);
