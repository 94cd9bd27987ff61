import { formatAddress } from '../../canopen/objects.js';
import { afterRequest, flashAtLeast, valuesAfterReset, withRam, withRestartDue } from './after-request.js';
import type { SensorEvent } from './events.js';
import { hasBusChanges, hasChanged, isAtBaselineLocation, mayRestart, storedOf } from './facts.js';
import { canBeMended, findingsOf, isRestoring, type Restoring, wantedInRam } from './findings.js';
import { describeDifferences, differing, isAsHeld, only, type Readings } from './settings.js';
import {
  type BusLocation,
  minus,
  NO_SETTINGS,
  NONE,
  type Pending,
  plus,
  type Restore,
  type Restrictions,
  type SensorState,
} from './state.js';

const withRestore = (state: Restoring, restore: Partial<Restore>): Restoring => ({
  ...state,
  restore: { ...state.restore, ...restore },
});

/** The first reason is kept. */
function restricted(state: SensorState, more: Partial<Restrictions>): SensorState {
  const { noFlash = more.noFlash, noDefaults = more.noDefaults } = state.restrictions;
  return { ...state, restrictions: { ...state.restrictions, ...more, noFlash, noDefaults } };
}

function afterRestartSeen(before: SensorState): SensorState {
  const { contact, restore } = before;
  const how = contact.awaited;
  if (!how) {
    const nmt = restore ? contact.nmt : 'unknown';
    return {
      ...withRam(before, { values: valuesAfterReset(before) }),
      contact: { ...contact, isIdentified: false, nmt },
    };
  }
  const state = { ...before, contact: { ...contact, awaited: undefined } };
  if (how === 'reset communication') return state;
  const restartDue = restore?.restartDue === 'power cycle' && how !== 'power cycle' ? 'power cycle' : undefined;
  return {
    ...withRam(state, { origin: how, written: new Map(), unstorable: undefined }),
    errors: 'none',
    restore: restore && { ...restore, restartDue, hasRestarted: true, pending: minus(restore.pending, 'errors') },
  };
}

/** A sensor that answers after a power cycle, or at a new place after a reset, has restarted. */
function afterFound(before: SensorState, location: BusLocation): SensorState {
  const { bus, contact, restore } = before;
  const hasMoved = location.nodeId !== bus.location.nodeId || location.bitRate !== bus.location.bitRate;
  let state = hasMoved ? withRam({ ...before, bus: { ...bus, location } }, { values: NO_SETTINGS }) : before;
  if (restore) state = { ...state, contact: { ...contact, nmt: 'held' } };
  return contact.awaited === 'power cycle' || (contact.awaited && hasMoved) ? afterRestartSeen(state) : state;
}

function afterRead(before: SensorState, values: Readings, isOfFlash = false): SensorState {
  const state = withRam(before, { values: new Map([...before.ram.values, ...values]) });
  const { ram, flash, restore } = state;
  if (!isOfFlash && !(restore && ram.unstorable === 'defaults')) return state;
  const isAsStored = differing(ram.values, storedOf(state)).length === 0;
  if (!isOfFlash) return isAsStored ? withRam(state, { unstorable: undefined }) : state;
  if (ram.origin === 'changed') return state;
  if (isAsStored) return { ...state, flash: { is: 'verified' } };
  // Power-on may load other values than the reset by which the baseline was read. That is no reason to store.
  if (flash.is === 'suspect' && ram.origin === 'power cycle') return withRam(state, { origin: 'changed' });
  const readable = only(storedOf(state), (address) => values.get(address) !== undefined);
  const lost = restore?.hasRepairedFlash ? describeDifferences(values, readable) : [];
  return { ...state, flash: { is: 'different', seen: values }, lostStores: plus(state.lostStores, ...lost) };
}

type Start = Pick<Restore, 'goal' | 'followsFailure' | 'repeats' | 'breaks'>;

/** Works out what the restore has to do beyond writing the settings back. */
function begun(before: SensorState, { goal, followsFailure, repeats, breaks }: Start): SensorState {
  const { flash, ram, contact, bench, restrictions, profile } = before;
  const isLast = goal === 'baseline';
  const mustReset = isLast || followsFailure || repeats + breaks.length > 0;
  const isTouched = mustReset || contact.nmt !== 'held';
  let state = isLast
    ? withRam({ ...before, changes: plus(before.changes, ...(before.deferred ?? [])) }, { values: NO_SETTINGS })
    : before;
  const pending: (Pending | false)[] = [
    ...(['lss', 'bus object', 'lss store'] as const).filter((change) => state.changes.has(change)),
    isTouched && !isLast && 'errors',
  ];
  state = {
    ...state,
    contact: isTouched ? { ...contact, nmt: contact.nmt === 'stopped' ? 'stopped' : 'unknown' } : contact,
    restore: {
      goal,
      followsFailure,
      repeats,
      breaks,
      done: [],
      searched: [],
      pending: new Set(pending.filter((one) => one !== false)),
      restartDue: undefined,
    },
  };
  if (!isTouched || !mayRestart(state) || flash.is === 'never loaded') return state;

  const mayRepair = bench.allowed.has('flash') && !restrictions.noFlash && !restrictions.storesByItself;
  if (mayRepair && (hasChanged(state, 'power cycle') || hasBusChanges(state)) && flash.is !== 'different')
    state = flashAtLeast(state, 'suspect');
  if (isLast && (flash.is === 'verified' || (restrictions.storesByItself && flash.is === 'as found')))
    state = flashAtLeast(state, 'suspect');
  if (hasChanged(state, 'defaults') && profile.storage.restoreActs === 'at-power-cycle')
    return withRestartDue(state, 'power cycle');
  // The restart with which a check has ended serves, unless something may outlast it or come only with a further one.
  const lingers = hasChanged(state, 'stimulus', 'defaults', 'lss') || contact.awaited || ram.unstorable !== undefined;
  const isStale = ram.origin === 'changed' && hasChanged(state, 'power cycle', 'store', 'bus object');
  return mustReset || lingers || isStale ? withRestartDue(state, 'reset node') : state;
}

function ended(state: Restoring): SensorState {
  const { restore, ram, bus, changes, deferred, trials } = state;
  const findings = findingsOf(state);
  const isFailed = canBeMended(findings);
  const stuck = differing(ram.values, wantedInRam(state));
  const [changedForGood] = stuck.filter(
    (address) => !isAsHeld(address, ram.values.get(address), storedOf(state).get(address)),
  );
  const isSettled = isAtBaselineLocation(state) && !deferred && !(isFailed && hasBusChanges(state));
  const after: SensorState = {
    ...state,
    restore: undefined,
    changes: NONE,
    deferred: isFailed ? plus(deferred ?? NONE, ...changes) : deferred,
    bus:
      isSettled && bus.nodeIds.size + bus.bitRates.size > 0
        ? { location: bus.location, nodeIds: NONE, bitRates: NONE }
        : bus,
    trials: { ...trials, stuck: plus(trials.stuck, ...stuck) },
    // What a sensor reports straight after a restart is no trace of a check.
    errors: restore.hasRestarted ? 'none' : state.errors,
  };
  if (isFailed) return restricted(after, { noFlash: `an earlier check could not be undone: ${findings[0]!.text}` });
  if (changedForGood === undefined) return after;
  return restricted(after, {
    noFlash: `neither a write nor a restart has restored ${formatAddress(changedForGood)}`,
  });
}

function duringRestore(state: Restoring, event: SensorEvent): SensorState {
  const { restore, flash, trials, contact, bus } = state;
  switch (event.kind) {
    case 'action done':
      if (!event.isSearch) return withRestore(state, { done: [...restore.done, event.rule] });
      return withRestore(state, { searched: contact.nmt === 'held' ? [] : [...restore.searched, event.rule] });
    case 'contact lost':
      return { ...state, contact: { ...contact, nmt: 'unknown' } };
    case 'action broken off':
      return begun(state, { ...restore, breaks: [...restore.breaks, event.reason] });
    case 'restore repeated':
      return begun(state, { ...restore, repeats: restore.repeats + 1 });
    case 'settled': {
      const settled = withRestore(state, { pending: minus(restore.pending, event.pending) });
      return bus.noReset && event.pending !== 'errors' ? { ...settled, bus: { ...bus, noReset: undefined } } : settled;
    }
    case 'bit-rate mode seen': {
      const waitsForFrame = event.detects ?? state.baseline.detectsBitRate;
      return { ...withRestore(state, { detectsBitRate: event.detects }), trials: { ...trials, waitsForFrame } };
    }
    case 'angles seen':
      return withRestore(state, { angleFindings: event.findings });
    case 'baseline stored': {
      const isWhole = event.isConfirmed && differing(state.ram.values, storedOf(state)).length === 0;
      const repaired = withRestore(state, { hasRepairedFlash: true });
      return flash.is === 'overwritten' && isWhole ? { ...repaired, flash: { is: 'written' } } : repaired;
    }
    case 'zero point erased':
      return { ...state, flash: { is: 'overwritten' } };
    case 'restore ended':
      return ended(state);
    case 'restore abandoned':
      return { ...state, restore: undefined, contact: { ...contact, nmt: 'unknown' } };
    default:
      return state;
  }
}

/** What is known of the sensor after this event. */
export function apply(state: SensorState, event: SensorEvent): SensorState {
  const { contact, bus, trials, ifRefused } = state;
  switch (event.kind) {
    case 'sent':
      return afterRequest(state, event.request);
    case 'write answered': {
      if (ifRefused?.address !== event.address) return state;
      const { ram, bus, changes } = event.isRefused ? ifRefused.before : state;
      return { ...state, ram, bus, changes, ifRefused: undefined };
    }
    case 'restart seen':
      return afterRestartSeen({ ...state, ifRefused: undefined });
    case 'silence':
      return { ...state, contact: { ...contact, isIdentified: false } };
    case 'identified': {
      const identified = { ...state, contact: { ...contact, isIdentified: true } };
      return contact.awaited === 'power cycle' ? afterRestartSeen(identified) : identified;
    }
    case 'emergency':
      return { ...state, errors: !event.isReset ? 'open' : state.errors === 'open' ? 'traces' : state.errors };
    case 'found':
      return afterFound({ ...state, ifRefused: undefined }, event.location);
    case 'may be at': {
      const [nodeIds, bitRates] = [
        plus(bus.nodeIds, ...(event.nodeIds ?? [])),
        plus(bus.bitRates, ...(event.bitRates ?? [])),
      ];
      return { ...state, bus: { ...bus, nodeIds, bitRates } };
    }
    case 'read':
      return afterRead(state, event.values, event.isOfFlash);
    case 'written back': {
      const cameBack = only(event.from, (address) =>
        isAsHeld(address, event.to.get(address), storedOf(state).get(address)),
      );
      const pairs = [...cameBack].map(([address, value]) => `${address}=${value}`);
      return { ...state, trials: { ...trials, reversible: plus(trials.reversible, ...pairs) } };
    }
    case 'bench':
      return { ...state, bench: event.bench };
    case 'dictionary':
      return { ...state, absent: event.absent };
    case 'baseline':
      return { ...state, baseline: { ...state.baseline, ...event.baseline } };
    case 'known state':
      return {
        ...withRam(state, { values: event.settings }),
        knownState: event.settings,
        changes: NONE,
        errors: 'none',
        contact: { ...contact, nmt: 'held', awaited: undefined },
      };
    case 'restricted':
      return restricted(state, event.restrictions);
    case 'tried':
      return { ...state, trials: { ...trials, ...event.trials } };
    case 'finding':
      return { ...state, findings: [...state.findings, event.finding] };
    case 'resumed':
      return {
        ...withRam({ ...state, ...event.saved }, { unstorable: 'unknown' }),
        trials: { ...trials, waitsForFrame: event.saved.baseline.detectsBitRate },
        contact: { ...contact, isIdentified: false },
      };
    case 'restore begun':
      return begun(state, { goal: event.goal, followsFailure: event.followsFailure, repeats: 0, breaks: [] });
    default:
      return isRestoring(state) ? duringRestore(state, event) : state;
  }
}
