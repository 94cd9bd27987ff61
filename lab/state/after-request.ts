// What a request may have done. It counts from when it is sent, since its reply may be lost.
import { CANOPEN_BIT_RATES } from '../../canopen/frame.js';
import { LSS_AUTOMATIC_BIT_RATE } from '../../canopen/lss.js';
import { type Address, areaOf, at, formatAddress, Obj, subIndexOf, type Value } from '../../canopen/objects.js';
import { isBusSetting, isOffset, isPreset, tiedTo } from '../../devices/profile.js';
import { isNodeId, lssBitRateOf, meaningOf } from './bus-values.js';
import { defaultsMayMove, defaultsMaySwitchTermination } from './defaults.js';
import type { SensorRequest } from './events.js';
import { bitRateOnceStored, canFollow, has, hasBaseline, movesZeroPoint, storedOf } from './facts.js';
import { isAsHeld, only, type Readings } from './settings.js';
import {
  type BusSettings,
  type Change,
  FLASH_LEVELS,
  minus,
  NO_SETTINGS,
  plus,
  type Ram,
  type Restart,
  type SensorState,
} from './state.js';

const CONFIGURATION_STAMP = at(0x1020, 1);
/** The sub-indices of 1011h that cover the manufacturer's objects. */
const BUS_GROUPS = [1, 4];

type Level = (typeof FLASH_LEVELS)[number];

export const withRam = (state: SensorState, ram: Partial<Ram>): SensorState => ({
  ...state,
  ram: { ...state.ram, ...ram },
});
const withBus = (state: SensorState, bus: Partial<BusSettings>): SensorState => ({
  ...state,
  bus: { ...state.bus, ...bus },
});
const changed = (state: SensorState, ...changes: Change[]): SensorState => ({
  ...state,
  changes: plus(state.changes, ...changes),
});
const worn = (state: SensorState, isWorn = true): SensorState =>
  isWorn ? { ...state, flashWrites: state.flashWrites + 1 } : state;

export function flashAtLeast(state: SensorState, is: Level): SensorState {
  const isLower = state.flash.is === 'different' || FLASH_LEVELS.indexOf(state.flash.is) < FLASH_LEVELS.indexOf(is);
  return isLower ? { ...state, flash: { is } } : state;
}

export function withRestartDue(state: SensorState, how: Restart): SensorState {
  const { restore } = state;
  if (!restore || how === 'reset communication' || restore.restartDue === 'power cycle') return state;
  return { ...state, restore: { ...restore, restartDue: how } };
}

/** A reset leaves a value as it is only if flash is known to hold the same. */
export function valuesAfterReset(state: SensorState): Readings {
  const { flash, ram } = state;
  if (flash.is !== 'as found' && flash.is !== 'verified') return NO_SETTINGS;
  return only(ram.values, (address) => isAsHeld(address, ram.values.get(address), storedOf(state).get(address)));
}

function afterRestart(before: SensorState, how: Restart): SensorState {
  const { contact, lastRestart, restore, restrictions } = before;
  const isPower = how === 'power cycle';
  let state = withRam(worn(before, restrictions.storesByItself), {
    origin: 'changed',
    values: isPower ? NO_SETTINGS : valuesAfterReset(before),
  });
  state = { ...state, contact: { isIdentified: contact.isIdentified && !isPower, nmt: 'unknown', awaited: how } };
  if (state.flash.is === 'never loaded') state = flashAtLeast(state, 'as found');
  if (how !== 'reset communication')
    state = { ...state, lastRestart: { number: lastRestart.number + 1, since: isPower ? 'power-on' : 'reset' } };
  if (!isPower) return withRestartDue(state, how);
  if (state.bus.configuredBitRate ?? state.bus.noReset)
    state = withBus(state, { configuredBitRate: undefined, noReset: undefined });
  state = { ...state, restore: restore && { ...restore, pending: minus(restore.pending, 'lss', 'bus object') } };
  return withRestartDue(changed(state, 'power cycle'), how);
}

/** Beyond the communication objects, one setting may change another. In a fixture, where time counts, only the last restore reads all. */
function valuesAfterWrite(state: SensorState, address: Address): Readings {
  const { profile, bench, ram } = state;
  const maySpread = areaOf(address) !== 'communication' || has(state, CONFIGURATION_STAMP);
  if (maySpread && !bench.hasTemporaryNodeId) return NO_SETTINGS;
  const [tied, movesOffsets] = [tiedTo(profile, address), isPreset(profile, address)];
  return only(ram.values, (other) => !tied.includes(other) && !(movesOffsets && isOffset(profile, other)));
}

function afterBusObject(before: SensorState, address: Address, value: number | undefined): SensorState {
  const { profile, bus, baseline } = before;
  // Once a value has been withdrawn, only another reset shows what is stored.
  const isWithdrawal = before.restore?.pending.has('bus object');
  const state = changed(isWithdrawal ? withRestartDue(before, 'reset node') : before, 'bus object');
  if (address === profile.bus.terminationObject) return changed(state, 'termination');
  const meaning = meaningOf(profile, address, value);
  const isOfNodeId = address === profile.bus.nodeIdObject?.object;
  const bitRates = isOfNodeId ? bus.bitRates : plus(bus.bitRates, meaning ?? baseline.location.bitRate);
  if (meaning === undefined) {
    const noReset = `${formatAddress(address)} may hold a value that the manual does not define`;
    return { ...withBus(state, { bitRates, noReset }), ifRefused: { address, before: withBus(state, { bitRates }) } };
  }
  return isOfNodeId
    ? withBus(state, { nodeIds: plus(bus.nodeIds, meaning) })
    : withBus(state, { bitRates, configuredBitRate: { bitRate: meaning, needsStore: true } });
}

function afterWrite(before: SensorState, address: Address, value?: number, firstValue?: Value): SensorState {
  const { ram, restrictions, profile } = before;
  let state = worn(before, restrictions.storesByItself);
  if (address === Obj.errorCount) return state;
  if (!hasBaseline(state, address)) {
    const strays = firstValue === undefined ? ram.strays : new Map([[address, firstValue], ...ram.strays]);
    return { ...withRam(state, { unstorable: address, strays }), ifRefused: { address, before: state } };
  }
  state = withRam(state, {
    values: valuesAfterWrite(state, address),
    written: new Map(ram.written).set(address, value),
    unstorable: ram.unstorable ?? (movesZeroPoint(state, address) ? 'zero point' : undefined),
  });
  return isBusSetting(profile, address) ? afterBusObject(state, address, value) : state;
}

/** A sensor may start its cycle at a reset whatever was stored, and one model's Reset Node may load the defaults of the profile objects. */
function storesWhatResetHides(state: SensorState): boolean {
  const { profile, ram } = state;
  const isHidden = (address: Address): boolean =>
    profile.tpdos.some(({ timer }) => timer !== undefined && tiedTo(profile, timer).includes(address)) ||
    (areaOf(address) === 'application' && profile.eitherWay.includes('reset-node-loads-defaults'));
  const isAsStored = (address: Address): boolean =>
    isAsHeld(address, ram.values.get(address), storedOf(state).get(address));
  return [...ram.written.keys()].some((address) => isHidden(address) && !isAsStored(address));
}

function afterStore(before: SensorState, isValid: boolean): SensorState {
  const level = !isValid ? 'suspect' : storesWhatResetHides(before) ? 'overwritten' : 'written';
  const state =
    before.ram.unstorable === 'zero point'
      ? flashAtLeast(changed(before, 'defaults'), 'zero point')
      : flashAtLeast(before, level);
  return isValid ? worn(withBus(changed(state, 'store'), { storedBitRate: bitRateOnceStored(state) })) : state;
}

function afterDefaults(before: SensorState, address: Address, isValid: boolean): SensorState {
  const { bus, storage } = before.profile;
  const isInRam = storage.restoreActs === 'at-once-in-ram';
  const writesFlash = isValid && !isInRam;
  // Whatever its manual says, a sensor may restore as CiA 301 has it, and a faulty one at a wrong signature too.
  let state = withRam(flashAtLeast(worn(before, writesFlash), writesFlash ? 'written' : 'suspect'), {
    values: NO_SETTINGS,
    unstorable: isValid && isInRam ? 'defaults' : before.ram.unstorable,
  });
  if (defaultsMayMove(state)) {
    const isStored = writesFlash && !bus.saveObject && bus.factoryStated && BUS_GROUPS.includes(subIndexOf(address));
    state = withBus(state, {
      nodeIds: plus(state.bus.nodeIds, bus.nodeId),
      bitRates: plus(state.bus.bitRates, ...(bus.factoryStated ? [bus.bitRate] : CANOPEN_BIT_RATES)),
      storedBitRate: isStored ? bus.bitRate : state.bus.storedBitRate,
    });
  }
  if (defaultsMaySwitchTermination(state)) state = changed(state, 'termination');
  if (writesFlash) state = changed(state, 'store');
  state = withRestartDue(state, storage.restoreActs === 'at-power-cycle' ? 'power cycle' : 'reset node');
  return { ...changed(state, 'defaults'), ifRefused: isValid ? undefined : { address, before: state } };
}

function afterLssBitRate(state: SensorState, table: number, index: number): SensorState {
  const bitRate = lssBitRateOf(table, index) ?? state.baseline.location.bitRate;
  const bitRates = plus(state.bus.bitRates, bitRate);
  if (table !== 0 || !state.profile.bus.lssBitRateIndices.includes(index)) return withBus(state, { bitRates });
  const isReachable = index === LSS_AUTOMATIC_BIT_RATE || canFollow(state, lssBitRateOf(table, index) ?? 0);
  const noReset = isReachable ? undefined : 'the adapter could not follow to that bit rate';
  return withBus(state, { bitRates, noReset, configuredBitRate: { bitRate, needsStore: false } });
}

export function afterRequest(before: SensorState, request: SensorRequest): SensorState {
  const { contact, restore, restrictions, errors } = before;
  const { kind } = request;
  const isSdo = kind === 'write' || kind === 'store' || kind === 'restore defaults';
  const keepsNmt = contact.nmt === 'stopped' ? kind !== 'wake' : restore && isSdo;
  const nmt = kind === 'stop' ? 'stopped' : keepsNmt ? contact.nmt : 'unknown';
  // A restart that is seen only after a write says nothing of what RAM holds.
  let state: SensorState = {
    ...before,
    contact: { ...contact, nmt, awaited: isSdo ? undefined : contact.awaited },
    ifRefused: undefined,
  };
  if (isSdo) state = withRam(state, { origin: 'changed' });
  const configuring = (...changes: Change[]): SensorState =>
    worn(changed(state, 'lss', ...changes), restrictions.storesByItself);
  switch (kind) {
    case 'write':
      return afterWrite(state, request.address, request.value, request.firstValue);
    case 'store':
      state = afterStore(state, request.isValid);
      return request.restarts ? afterRestart(state, 'reset node') : state;
    case 'restore defaults':
      return afterDefaults(state, request.address, request.isValid);
    case 'restart':
      return afterRestart(state, request.how);
    case 'lss node-id':
      return withBus(configuring(kind), { nodeIds: plus(state.bus.nodeIds, ...[request.nodeId].filter(isNodeId)) });
    case 'lss bit rate':
      return afterLssBitRate(configuring(kind), request.table, request.index);
    case 'lss activate':
      return configuring();
    case 'lss store':
      return state.profile.bus.lssStoreNeedsSave ? configuring(kind) : afterStore(configuring(kind), true);
    case 'lss switch':
    case 'lss':
      return changed(state, 'lss');
    case 'stimulus':
      return changed(state, kind);
    case 'guard':
      return { ...state, errors: errors === 'none' ? 'traces' : errors };
    default:
      return state;
  }
}
