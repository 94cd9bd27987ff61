// The way back to the known state or to the baseline. The first rule that has an action, and tries left, decides.
import { Obj } from '../../canopen/objects.js';
import type { Action } from './actions.js';
import { BUS_RULES, WITHDRAWAL_RULES } from './bus-rules.js';
import { hasBusChanges, isAtBaselineLocation, mustOnlyRead, storedOf } from './facts.js';
import { canBeMended, findingsOf, isRestoring, leavesFlash, type Restoring, wantedInRam } from './findings.js';
import { refusal } from './refusal.js';
import { hasPower, resetOf, restartsToRestore, type Rule, timesDone } from './rule.js';
import { SEARCH_RULES } from './search-rules.js';
import { differing } from './settings.js';
import type { SensorState } from './state.js';

/** A lost frame must raise no alarm, so what fails is tried this often. */
const MOST_TRIES = 4;

const isLast = ({ restore }: Restoring): boolean => restore.goal === 'baseline';
const isFlashOpen = (state: Restoring): boolean =>
  !leavesFlash(state) && !['never loaded', 'as found', 'verified'].includes(state.flash.is);
const needsLook = ({ flash }: Restoring): boolean => flash.is === 'suspect' || flash.is === 'written';
const needsRepair = ({ flash }: Restoring): boolean => flash.is === 'different' || flash.is === 'overwritten';

const CONTACT_RULES: readonly Rule[] = [
  {
    name: "After a killed run, confirm the sensor's model and read its dictionary",
    action: ({ absent }) => !absent && { kind: 'read dictionary' },
  },
  {
    name: 'After a silence, read the serial number to confirm that it is the same sensor',
    most: 4 * MOST_TRIES,
    action: ({ contact }) => !contact.isIdentified && { kind: 'identify' },
  },
];

const RESTART_RULES: readonly Rule[] = [
  {
    name: 'Restore the defaults, where nothing else erases a stored zero point',
    action: (state) => isFlashOpen(state) && state.flash.is === 'zero point' && { kind: 'erase zero point' },
  },
  {
    name: 'Reset the sensor until a restart is seen',
    most: (state) => (state.trials.bootUp === 'as CiA 301' || resetOf(state).marker ? MOST_TRIES : 1),
    action: (state) => state.restore.restartDue === 'reset node' && resetOf(state),
  },
  {
    name: 'Cycle the power, where a reset is not enough or is not seen',
    most: MOST_TRIES,
    action: (state) => {
      const { restartDue } = state.restore;
      const mustBeSeen = isFlashOpen(state) || hasBusChanges(state) || state.ram.unstorable !== undefined;
      const isDue = restartDue === 'power cycle' || (restartDue && mustBeSeen);
      return isDue && hasPower(state) && { kind: 'restart', how: 'power cycle' };
    },
  },
];

const writeStored: Rule = {
  name: 'Write the settings that flash originally held into RAM',
  action: (state) => needsRepair(state) && { kind: 'write', settings: storedOf(state) },
};

const FLASH_RULES: readonly Rule[] = [
  {
    name: 'Reset the sensor, so that RAM shows what flash holds',
    most: 3,
    action: (state) => needsLook(state) && state.ram.origin === 'changed' && resetOf(state),
  },
  {
    name: 'Compare flash with its baseline',
    most: 3,
    action: (state: Restoring): Action | false | undefined => {
      const stored = storedOf(state);
      const expected = state.restore.hasRepairedFlash && stored;
      const isDue = needsLook(state) && state.ram.origin !== 'changed';
      return isDue && { kind: 'read', addresses: [...stored.keys()], expected, isOfFlash: true };
    },
  },
  writeStored,
  {
    name: 'Store the settings',
    action: (state) =>
      needsRepair(state) &&
      !refusal(state, { kind: 'store', isValid: true }, 'tiltbench') && {
        kind: 'store',
        address: Obj.storeAll,
        isOfBaseline: true,
      },
  },
];

const lookAtAngles: Rule = {
  name: 'Compare the zero points and the angles at rest with those at the start',
  action: (state) => isLast(state) && { kind: 'look at angles' },
};

const isOffGoal = (state: Restoring): boolean =>
  !mustOnlyRead(state) &&
  timesDone(state, lookAtAngles) === 0 &&
  differing(state.ram.values, wantedInRam(state)).length > 0;
const isNewlyOffGoal = (state: Restoring): boolean =>
  isOffGoal(state) &&
  differing(state.ram.values, wantedInRam(state)).some((address) => !state.trials.stuck.has(address));

const REMEDIES: readonly Rule[] = [
  {
    name: 'Reset the sensor, if a write had no effect or an error has not ended',
    action: (state) =>
      !state.restore.hasRestarted &&
      restartsToRestore(state) &&
      (isNewlyOffGoal(state) || state.restore.pending.has('errors')) &&
      resetOf(state),
  },
  {
    name: 'Cycle the power, if the reset has not helped',
    action: (state) =>
      !isLast(state) && isNewlyOffGoal(state) && hasPower(state) && { kind: 'restart', how: 'power cycle' },
  },
  {
    name: 'Trim a zero point that was never stored, and whose offset is read-only',
    action: (state) =>
      isLast(state) && isOffGoal(state) && !state.restrictions.storesByItself && { kind: 'trim zero point' },
  },
];

const RAM_RULES: readonly Rule[] = [
  {
    name: 'Read each setting that may have changed',
    most: 2 * MOST_TRIES,
    action: (state) => {
      const addresses = [...wantedInRam(state).keys()].filter((address) => !state.ram.values.has(address));
      return addresses.length > 0 && { kind: 'read', addresses };
    },
  },
  {
    name: 'Write back each setting that differs',
    most: (state) => 1 + timesDone(state, ...REMEDIES),
    action: (state) => isOffGoal(state) && { kind: 'write', settings: wantedInRam(state) },
  },
  {
    name: "End the sensor's errors, and clear its error history",
    action: (state) => state.restore.pending.has('errors') && restartsToRestore(state) && { kind: 'end errors' },
  },
  ...REMEDIES,
  lookAtAngles,
  {
    name: 'Read each setting that still differs once more',
    action: (state) => {
      const expected = wantedInRam(state);
      const addresses = differing(state.ram.values, expected);
      return isLast(state) && addresses.length > 0 && { kind: 'read', addresses, expected };
    },
  },
];

const setState: Rule = {
  name: 'Leave the sensor in the NMT state in which it was found',
  action: (state) => isLast(state) && { kind: 'set state', state: state.baseline.nmtState },
};

const CLOSING_RULES: readonly Rule[] = [
  {
    name: 'Start the restore once more, if a difference is left that another try could remove',
    action: (state) => state.restore.repeats === 0 && canBeMended(findingsOf(state)) && { kind: 'repeat' },
  },
  setState,
];

/** The bus settings and flash are judged after the restart that they wait for, and before the writes of later stages. */
const isDueBefore = (state: Restoring, ...later: Rule[]): boolean =>
  restartsToRestore(state) && state.restore.restartDue !== 'power cycle' && timesDone(state, ...later) === 0;

export const STAGES: readonly { name: string; isOpen: (state: Restoring) => boolean; rules: readonly Rule[] }[] = [
  { name: 'Search', isOpen: ({ contact }) => contact.nmt !== 'held', rules: SEARCH_RULES },
  { name: 'Contact', isOpen: () => true, rules: CONTACT_RULES },
  { name: 'Restart', isOpen: restartsToRestore, rules: [...WITHDRAWAL_RULES, ...RESTART_RULES] },
  { name: 'Bus', isOpen: (state) => isDueBefore(state, ...FLASH_RULES, ...RAM_RULES), rules: BUS_RULES },
  {
    name: 'Flash',
    isOpen: (state) => isFlashOpen(state) && isAtBaselineLocation(state) && isDueBefore(state, ...RAM_RULES),
    rules: FLASH_RULES,
  },
  { name: 'RAM', isOpen: () => true, rules: [...RAM_RULES, ...CLOSING_RULES] },
];

export type NextAction = Action & { rule: string; isSearch: boolean };

/** The next step of the restore that is under way. There is none once it has ended, well or not: `findingsOf` says which. */
export function nextAction(state: SensorState): NextAction | undefined {
  if (!isRestoring(state) || timesDone(state, setState) > 0) return undefined;
  const { breaks } = state.restore;
  if (breaks.length >= MOST_TRIES) {
    const reason = `Node ${state.bus.location.nodeId} could not be restored: ${breaks.at(-1)}.`;
    return { kind: 'give up', reason, rule: 'Stop looking for the sensor', isSearch: false };
  }
  for (const { isOpen, rules } of STAGES)
    for (const rule of isOpen(state) ? rules : []) {
      const { name, most = 1 } = rule;
      const action = rule.action(state);
      if (action && timesDone(state, rule) < (typeof most === 'number' ? most : most(state)))
        return { ...action, rule: name, isSearch: rules === SEARCH_RULES };
    }
  return undefined;
}
