// Putting a unit back without a reset, which takes some sensors seconds.
import { type Address, areaOf, at, Obj } from '../../canopen/objects.js';
import { ProtocolError } from '../../canopen/sdo.js';
import { isReadOnly } from '../../devices/profile.js';
import { holdPreOperational } from '../unit/node-control.js';
import { applySettings, differing, readSettings } from '../unit/settings.js';
import type { Unit } from '../unit/unit.js';
import type { Watch } from './watch.js';

const CONFIGURATION_STAMP = at(0x1020, 1);

function leavesOnlySettings(unit: Unit, { changes, unstorable, awaitsBootUp }: Watch): boolean {
  const isCommand = (address: Address): boolean => {
    const entry = unit.profile.objects.get(unit.documentedAs(address));
    return entry !== undefined && !isReadOnly(entry) && !unit.working.has(entry.address);
  };
  return !(
    unit.cautions.needsResets ||
    changes.hasHiddenState ||
    unstorable ||
    awaitsBootUp ||
    [...changes.written].some(isCommand)
  );
}

async function hasNoError(unit: Unit): Promise<boolean> {
  for (const address of [Obj.errorRegister, Obj.errorCount].filter((one) => unit.has(one)))
    if (Number((await unit.probe(address)).value) !== 0) return false;
  return true;
}

/** Gives whether the unit is seen to be in its known state again. If not, it needs a reset. */
export async function undoByWrites(unit: Unit, watch: Watch, written: Address[]): Promise<boolean> {
  if (!leavesOnlySettings(unit, watch)) return false;
  try {
    if (!(await holdPreOperational(unit)) || !(await hasNoError(unit))) return false;
    // Beyond the communication objects, one setting may change another.
    const mayHaveSpread = written.some(
      (address) => areaOf(address) !== 'communication' || unit.has(CONFIGURATION_STAMP),
    );
    const doubted = mayHaveSpread
      ? [...unit.working.keys()]
      : [...written, ...(watch.changes.wasReset ? differing(unit.stored, unit.working) : [])];
    const known = new Map([...unit.working].filter(([address]) => !doubted.includes(address)));
    for (const [address, value] of await readSettings(unit, doubted)) known.set(address, value);
    return (
      (await applySettings(unit, unit.working, known)).length === 0 &&
      !watch.unstorable &&
      !watch.changes.hasHiddenState
    );
  } catch (error) {
    if (error instanceof ProtocolError) return false;
    throw error;
  }
}
