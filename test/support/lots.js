import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { axesOf } from '../../dist/devices/profile.js';
import { claimsCoveredBy } from '../../dist/record/claims.js';
import { writeReports } from '../../dist/reports/write.js';
import { parseFault } from '../../dist/rigs/simulator/faults/plant.js';
import { LotRun } from '../../dist/runner/batch/lot.js';
import { simulatedSetup } from '../../dist/runner/run/simulate.js';
import { profileOf, suite } from './sim.js';
import { scratch } from './tools.js';

/** A batch on a rig that is taken for hardware. `change` may give parts of the rig that replace the simulator's. */
export async function batchOnRig(device, faultsOfUnits, { change = () => {}, checks = '@acceptance', build } = {}) {
  process.env.TILTBENCH_STATE_DIR ??= scratch();
  const profile = profileOf(device);
  const units = faultsOfUnits.map((faults, position) => ({
    unit: position + 1,
    faults: faults.map((fault) => parseFault(fault, profile)),
  }));
  const { rig, options } = simulatedSetup(profile, { build: { units, ...build }, allowed: new Set() });
  const claims = claimsCoveredBy(await suite.list({ tags: checks, family: profile.family }), axesOf(profile));
  const lot = new LotRun({
    folder: scratch(),
    setup: { lot: { id: 'L', device, acceptanceNumber: 0, claims }, checks },
    suite,
    job: options,
    deliveredNodeId: options.nodeId,
    retest: false,
    onUnit() {},
  });
  await lot.testOn({ ...rig, simulated: false, stimulus: undefined, ...change(rig) }, {});
  return lot.merge();
}

const bySlot = ({ units }) => units.toSorted((a, b) => a.slot - b.slot);
export const unitIn = (record, slot) => bySlot(record)[slot - 1];
export const verdictsIn = (record) => bySlot(record).map(({ verdict }) => verdict);
export const failedIn = ({ checks }) => checks.filter(({ verdict }) => verdict === 'fail').map(({ id }) => id);
export const figureOf = ({ measurements }, id) => measurements.find((figure) => figure.id === id);
export const claimOf = ({ claims }, id) => claims.find((claim) => claim.id === id);

const textOf = (path) =>
  readFileSync(path, 'utf8')
    .replace(/<style.*?<\/style>|<[^>]+>/gs, ' ')
    .replace(/\s+/g, ' ');

/** The words of the lot's report and of its first certificate. */
export function wordsOf(record) {
  const folder = scratch();
  writeReports(folder, record);
  const [first] = readdirSync(join(folder, 'certificates')).sort();
  return { report: textOf(join(folder, 'report.html')), certificate: textOf(join(folder, 'certificates', first)) };
}

/** The faults of so many units that have none. */
export const healthy = (count) => Array.from({ length: count }, () => []);
