// The table and the power switch, tried with the sensor as a run would try them.
import { ProtocolError } from '../../canopen/sdo.js';
import { axesOf } from '../../devices/profile.js';
import type { Fixture } from '../../lab/fixture/fixture.js';
import { awaitSilence, checkSwitch } from '../../lab/procedures/bench-check/switch-check.js';
import { NoWitness, TableCheck } from '../../lab/procedures/bench-check/table-check.js';
import { refusePendingBusSettings, reportedState } from '../../lab/restore/baseline.js';
import { describeDifferences } from '../../lab/state/settings.js';
import { readDictionary, saysItStoresByItself } from '../../lab/unit/dictionary.js';
import { awaitSensor, hasCollision } from '../../lab/unit/identify.js';
import { command } from '../../lab/unit/node-control.js';
import { applySettings } from '../../lab/unit/settings.js';
import type { Unit } from '../../lab/unit/unit.js';
import { RigError } from '../../rigs/errors.js';
import type { Diagnosis } from './diagnosis.js';

type Finding = Omit<Diagnosis, 'part'>;

async function awaitReturn(unit: Unit): Promise<void> {
  if ((await awaitSensor(unit, false)) === 'silent')
    throw new RigError(
      'the sensor has not come back after a power cycle. Does the switch close again? "tiltbench scan" searches for it.',
    );
}

/** The units of a fixture share one node-ID, so one slot is powered alone for a trial. */
export async function withOneUnit(fixture: Fixture, unit: Unit, trial: () => Promise<Finding>): Promise<Finding> {
  const { power } = fixture.rig;
  const isCrowded = await hasCollision(unit);
  if (isCrowded && (power?.slotCount ?? 1) === 1)
    return {
      state: 'limited',
      message: 'several sensors answer as one node, so it was not tried. "tiltbench batch" will try it.',
    };
  try {
    for (let slot = 2; isCrowded && slot <= power!.slotCount; slot++) await power!.set(false, slot);
    return await trial();
  } finally {
    if (isCrowded) await power!.set(true);
  }
}

export async function tryTable(fixture: Fixture, unit: Unit): Promise<Finding> {
  if (!axesOf(unit.profile).some((axis) => fixture.stage.tiltsDirectly(axis)))
    return { state: 'limited', message: 'it tilts no axis of this sensor, so it was not tried.' };
  return withOneUnit(fixture, unit, () => followMoves(fixture, unit));
}

async function followMoves(fixture: Fixture, unit: Unit): Promise<Finding> {
  try {
    unit.note({ kind: 'known state', settings: await readDictionary(unit) });
    const table = new TableCheck(fixture);
    let remark = 'the sensor does not follow a small move each way.';
    fixture.say = (message) => (remark = message);
    await table.run(true);
    return table.isBorneOutBy(unit)
      ? {
          state: 'ok',
          message: `the sensor${fixture.rig.instrument ? ' and the reference follow' : ' follows'} a small move each way.`,
        }
      : {
          state: 'broken',
          message: remark,
        };
  } catch (error) {
    if (error instanceof NoWitness) return { state: 'limited', message: error.message };
    throw error instanceof ProtocolError ? new RigError(`the sensor cannot be read: ${error.message}.`) : error;
  }
}

/** A power cycle drops the settings that were never stored, so those are written back. */
export async function trySwitch(fixture: Fixture, unit: Unit): Promise<Finding> {
  const power = fixture.rig.power!;
  const works: Finding = { state: 'ok', message: "it cuts the sensor's supply, and brings it back." };
  if (await hasCollision(unit)) {
    await power.set(false);
    await awaitSilence(fixture, unit).finally(() => power.set(true));
    await awaitReturn(unit);
    return works;
  }
  const settings = await readDictionary(unit);
  unit.note({ kind: 'baseline', baseline: { ram: settings } });
  if (await saysItStoresByItself(unit))
    return { state: 'limited', message: 'this sensor stores by itself, so its power was not cycled.' };
  refusePendingBusSettings(unit, settings);
  const state = await reportedState(unit, settings);
  let left: string[];
  try {
    await checkSwitch(fixture, unit);
  } finally {
    // Even after Ctrl-C.
    fixture.link.resume();
    await awaitReturn(unit);
    left = describeDifferences(await applySettings(unit, settings), settings);
    if (state === 'operational') await command(unit, 'start');
  }
  return left.length === 0
    ? works
    : {
        state: 'broken',
        message: `it works, but the power cycle has erased settings that were never stored: ${left.join('; ')}.`,
      };
}
