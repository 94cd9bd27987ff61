// `npm run bench` measures the speed targets. `npm run bench -- NAME...` picks parts, and `studies` adds the long statistical ones.
import { auditSpeed } from './audit.js';
import { busyHost } from './busy-host.js';
import { firmwareSpeed } from './firmware.js';
import { socketCan } from './socketcan.js';
import { benchTime, soakSpeed, suiteSpeed } from './speed.js';
import {
  allModels,
  restore,
  errorCurves,
  failsOfOneFault,
  largeLot,
  metrology,
  mixtures,
  regression,
} from './studies.js';
import { unsteadyFaults } from './unsteady.js';

const TARGETS = {
  suite: suiteSpeed,
  firmware: firmwareSpeed,
  'bench-time': benchTime,
  soak: soakSpeed,
  socketcan: socketCan,
  audit: auditSpeed,
};
const STUDIES = {
  metrology,
  curves: errorCurves,
  regression,
  models: allModels,
  mixtures,
  restore,
  causes: failsOfOneFault,
  unsteady: unsteadyFaults,
  busy: busyHost,
  'large-lot': largeLot,
};

const names = process.argv.slice(2).flatMap((name) => (name === 'studies' ? Object.keys(STUDIES) : name));
const parts = { ...TARGETS, ...STUDIES };
const unknown = names.find((name) => !(name in parts));
if (unknown) {
  console.error(`There is no part "${unknown}". The parts are ${Object.keys(parts).join(', ')} and studies.`);
  process.exit(2);
}

for (const name of names.length > 0 ? names : Object.keys(TARGETS)) {
  for await (const { what, figure, target, met } of parts[name]()) {
    console.log(
      `${met === undefined ? 'NOT RUN' : met ? 'met    ' : 'MISSED '} ${what}: ${figure} (target: ${target})`,
    );
    if (!met) process.exitCode = 1;
  }
}
