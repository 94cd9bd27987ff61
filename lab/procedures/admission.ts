// Takes the baseline of a unit that the separator has found, and restores the unit later.
import { unverified } from '../state/findings.js';
import type { Finding } from '../state/state.js';
import { awaitSensor, hasCollision, matchProfile, readIdentity } from '../unit/identify.js';
import { attempt, type Unit } from '../unit/unit.js';
import type { Lab } from './lab.js';
import type { Seat } from './separate.js';

export async function admitAlone(lab: Lab, unit: Unit): Promise<void> {
  const wasStopped = (await awaitSensor(unit)) === 'was stopped';
  lab.refuseUnrecovered(await readIdentity(unit));
  await lab.restorer.admit(unit, wasStopped, lab.link.mark());
}

/** For a unit with a temporary node-ID. Gives what keeps it from being checked. */
export async function admitInFixture(lab: Lab, unit: Unit): Promise<Seat['defect']> {
  const { nodeId, profile } = unit;
  if ((await awaitSensor(unit)) === 'silent')
    return { id: 'unit-responds', message: `the unit did not take the temporary node-ID ${nodeId}` };
  if (await hasCollision(unit)) return { id: 'unit-alone', message: `several devices answer as node ${nodeId}` };
  const { mismatch } = await matchProfile(profile, (address) => unit.probe(address));
  if (mismatch) return { id: 'unit-model', message: `this is not a ${profile.id}: ${mismatch}` };
  lab.refuseUnrecovered(await readIdentity(unit));
  return (
    (await attempt(lab.restorer.admitFresh(unit))) && { id: 'unit-responds', message: 'the unit stopped answering' }
  );
}

/** Restores a unit, and reports what is left. A unit of a fixture that has died needs no journal. */
export async function releaseUnit(lab: Lab, unit: Unit, report: (findings: Finding[]) => void): Promise<void> {
  const findings = await lab.restorer.toBaseline(unit);
  report(findings);
  lab.link.throwIfStopped();
  if (!lab.fixture.hasTemporaryNodeIds || findings.length === 0 || (await unit.answers())) return;
  lab.restorer.forget(unit);
  report([unverified('a power cycle drops what the checks left in its RAM')]);
}
