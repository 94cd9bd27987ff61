// Putting a unit back without a reset, which takes some sensors seconds.
import { type Address, areaOf, at, Obj } from '../../canopen/objects.js';
import { ProtocolError } from '../../canopen/sdo.js';
import { isReadOnly } from '../../devices/profile.js';
import { holdPreOperational, REACTION_MS } from '../unit/node-control.js';
import { applySettings, differing, readSettings } from '../unit/settings.js';
import type { Unit } from '../unit/unit.js';
import type { Watch } from './watch.js';

const CONFIGURATION_STAMP = at(0x1020, 1);

function leavesOnlySettings(unit: Unit, { changes, unstorable, awaitsBootUp }: Watch): boolean {
  const isCommand = (address: Address): boolean => {
    const entry = unit.profile.objects.get(unit.documentedAs(address));
    return entry !== undefined && !isReadOnly(entry) && !unit.working.has(entry.address) && address !== Obj.errorCount;
  };
  return !(changes.wasStimulated || unstorable || awaitsBootUp || [...changes.written].some(isCommand));
}

/** With guarding and the heartbeat consumer off again, their errors should end. Gives whether none is left to see. */
async function endErrors(unit: Unit, watch: Watch): Promise<boolean> {
  if (watch.hasOpenError) await unit.link.pause(REACTION_MS);
  if (watch.hasOpenError) return false;
  // A history that has outlasted the first reset is the owner's.
  const wasEmpty = unit.dictionary.get(Obj.errorCount)?.value === 0;
  if (watch.changes.hasErrorTraces && wasEmpty && unit.mayWrite(Obj.errorCount) && (await unit.number(Obj.errorCount)))
    await unit.write(Obj.errorCount, 0);
  for (const address of [Obj.errorRegister, Obj.errorCount].filter((one) => unit.has(one)))
    if (Number((await unit.probe(address)).value) !== 0) return false;
  return true;
}

/** Gives whether the unit is seen to be in its known state again. If not, it needs a reset. */
export async function undoByWrites(unit: Unit, watch: Watch, written: Address[]): Promise<boolean> {
  if (!leavesOnlySettings(unit, watch)) return false;
  try {
    if (!(await holdPreOperational(unit))) return false;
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
      (await endErrors(unit, watch))
    );
  } catch (error) {
    if (error instanceof ProtocolError) return false;
    throw error;
  }
}
