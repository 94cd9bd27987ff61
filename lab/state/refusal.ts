import { type Address, areaOf, formatAddress, Obj } from '../../canopen/objects.js';
import { isBusSetting, isReadOnly } from '../../devices/profile.js';
import type { SkipCause } from '../../record/schema.js';
import { meaningOf } from './bus-values.js';
import {
  BIT_RATE_MODE_UNKNOWN,
  CARRIES_TERMINATION,
  defaultsMaySwitchTermination,
  isBitRateModeKnown,
  permissionHint,
  whyNoDefaults,
} from './defaults.js';
import type { SensorRequest, Sender } from './events.js';
import {
  canFollow,
  has,
  hasBaseline,
  isNeverWritten,
  movesZeroPoint,
  mustOnlyRead,
  storedOf,
  untriedSettings,
} from './facts.js';
import { hasUnknownEffect, loadsFirmware, permissionsFor, whyNotAllowed } from './permissions.js';
import type { BenchFacts, Permission, SensorState } from './state.js';

export interface Refusal {
  reason: string;
  lacking: SkipCause;
  /** A trial on the sensor that may lift the refusal. */
  trial?: 'write back' | 'search for settings' | 'switch termination off';
}

type Objection = Refusal | string | false | undefined;

const IN_A_FIXTURE = 'flash cannot be checked or repaired on a unit in a fixture';
export const RESET_IN_A_FIXTURE = 'a reset could lose the temporary node-ID of a unit in a fixture';
const UNSTORABLE = {
  'zero point': 'this would store a zero point that cannot be undone on this sensor',
  defaults: 'this would store the defaults, and with them a zero point',
  unknown: 'what the run left in RAM is not known',
};
export const ONLY_READING = permissionHint('flash', 'this sensor stores by itself, so a write or reset');

export const whyNotWritten = (address: Address): string =>
  `the original value of ${formatAddress(address)} could not be read, so it could not be restored`;

export const whyNeverWritten = (address: Address): string =>
  `${formatAddress(address)} is never written, since the profile marks it neverWrite; remove that mark if a write is safe`;

export function whySharedBusForbids({ hasBusToItself, otherNodeIds }: BenchFacts, what: string): string | undefined {
  const others = otherNodeIds.length > 0 ? `node ${otherNodeIds.join(', ')}` : 'the other nodes on the bus';
  return hasBusToItself ? undefined : `${what} would reach ${others}`;
}

const needs = ({ bench }: SensorState, permission: Permission): Objection =>
  !bench.allowed.has(permission) && { reason: permissionHint(permission), lacking: 'option' };

const needsRam = ({ restrictions }: SensorState): Objection =>
  restrictions.storesByItself && 'this could not be undone on a sensor that stores by itself';

const writesFlash = ({ profile }: SensorState, { kind }: SensorRequest): boolean =>
  kind === 'store' || (kind === 'lss store' && !profile.bus.lssStoreNeedsSave);

/** The first half of the invariant. Only an object that should refuse the write needs no baseline. */
function againstAnyWrite(state: SensorState, address: Address): Objection {
  const entry = state.profile.objects.get(address);
  if (isNeverWritten(state, address)) return whyNeverWritten(address);
  const isUnknownToEds = state.profile.generic && !entry && areaOf(address) === 'manufacturer';
  if (isUnknownToEds || loadsFirmware(address)) return `${formatAddress(address)} is never written`;
  const shouldRefuse = !entry || !has(state, address) || isReadOnly(entry);
  return !hasBaseline(state, address) && !shouldRefuse && address !== Obj.errorCount && whyNotWritten(address);
}

function whyUnstorable(state: SensorState): Objection {
  const { unstorable } = state.ram;
  if (typeof unstorable === 'number')
    return `this would store ${formatAddress(unstorable)}, whose original value is not known`;
  const isErasable = unstorable === 'zero point' && state.trials.defaultsEraseZeroPoint && !whyNoDefaults(state);
  return unstorable !== undefined && !isErasable && UNSTORABLE[unstorable];
}

/** The second half of the invariant. */
function againstAnyStore(state: SensorState): Objection[] {
  const [untried] = untriedSettings(state);
  const reason = `this would store a value of ${formatAddress(untried ?? 0)} that could not be written back in RAM`;
  return [
    !state.baseline.flash && "the settings in the sensor's flash have not been read",
    whyUnstorable(state),
    untried !== undefined && { reason, lacking: 'protection', trial: 'write back' },
  ];
}

function againstTheInvariant(state: SensorState, request: SensorRequest): Objection[] {
  const isHarmless = ['stop', 'wake', 'guard', 'stimulus', 'lss', 'other'].includes(request.kind);
  return [
    request.kind === 'write' && againstAnyWrite(state, request.address),
    // Even leaving the LSS configuration state may restart a sensor.
    !isHarmless && mustOnlyRead(state) && { reason: ONLY_READING, lacking: 'option' },
    ...(writesFlash(state, request) ? againstAnyStore(state) : []),
  ];
}

function againstBusObject(state: SensorState, address: Address, value: number | undefined): Objection[] {
  const { bench, profile, trials } = state;
  if (address === profile.bus.terminationObject)
    return [
      needs(state, 'termination'),
      whySharedBusForbids(bench, 'a change of the termination'),
      needsRam(state),
      value === 0 && trials.busWorksUnterminated === false && CARRIES_TERMINATION,
    ];
  const meaning = meaningOf(profile, address, value);
  const isNodeId = address === profile.bus.nodeIdObject?.object;
  const isTooFast = !isNodeId && meaning !== undefined && !canFollow(state, meaning);
  return [
    needs(state, 'bus-settings'),
    bench.hasTemporaryNodeId && 'a unit in a fixture keeps its temporary node-ID',
    isNodeId && bench.otherNodeIds.includes(meaning ?? 0) && `another node has the node-ID ${meaning}`,
    // Whether the sensor refuses a code beyond its table is not known beforehand.
    !isNodeId && whySharedBusForbids(bench, 'the errors of a change of the bit rate'),
    isTooFast && { reason: 'the adapter cannot change to that bit rate', lacking: 'rig' },
    meaning === undefined && needsRam(state),
  ];
}

function againstDefaults(state: SensorState): Objection[] {
  const { trials, profile } = state;
  const untried = (trial: Refusal['trial']): Refusal => ({
    reason: 'restoring the defaults has not been shown to be safe',
    lacking: 'protection',
    trial,
  });
  const isTerminating = defaultsMaySwitchTermination(state) && storedOf(state).get(profile.bus.terminationObject!);
  return [
    whyNoDefaults(state),
    // Defaults that act in RAM can be tried on a zero point that is there alone.
    !(state.ram.unstorable === 'zero point' && profile.storage.restoreActs === 'at-once-in-ram') &&
      whyUnstorable(state),
    !trials.isSearchedForForeignSettings && untried('search for settings'),
    Boolean(isTerminating) && !trials.busWorksUnterminated && untried('switch termination off'),
  ];
}

function againstACheck(state: SensorState, request: SensorRequest): Objection[] {
  const { bench, bus, profile, restrictions } = state;
  const flash = [bench.hasTemporaryNodeId && IN_A_FIXTURE, needs(state, 'flash'), restrictions.noFlash, bus.noReset];
  const lss = [needs(state, 'bus-settings')];
  switch (request.kind) {
    case 'write': {
      const { address, value } = request;
      if (isBusSetting(profile, address)) return againstBusObject(state, address, value);
      if (!movesZeroPoint(state, address)) return [!has(state, address) && needsRam(state)];
      return [
        bench.hasTemporaryNodeId && 'only a reset undoes this, and a unit in a fixture cannot be reset',
        needsRam(state),
      ];
    }
    case 'store':
      return flash;
    case 'restore defaults':
      return [...flash.slice(0, 2), ...againstDefaults(state), bus.noReset];
    case 'lss node-id':
    case 'lss activate':
      return lss;
    case 'lss bit rate':
      return [
        ...lss,
        bench.adapter === 'fixed' && { reason: 'the adapter cannot change its bit rate', lacking: 'rig' },
        !isBitRateModeKnown(state) && BIT_RATE_MODE_UNKNOWN,
      ];
    case 'lss store':
      return writesFlash(state, request) ? [...lss, ...flash] : lss;
    case 'restart':
      return request.how === 'power cycle'
        ? [bench.hasTemporaryNodeId && 'a power cycle could lose the temporary node-IDs of the units in a fixture']
        : [bench.hasTemporaryNodeId && RESET_IN_A_FIXTURE, bus.noReset];
    default:
      return [];
  }
}

function againstAnEngineer(state: SensorState, request: SensorRequest): Objection[] {
  const { profile, bench } = state;
  const address = request.kind === 'write' ? request.address : undefined;
  const isBarred =
    address !== undefined &&
    (loadsFirmware(address) || (isNeverWritten(state, address) && !hasUnknownEffect(profile, address)));
  const reason = whyNotAllowed('this', permissionsFor(state, request), bench.allowed);
  return [
    isBarred && `${formatAddress(address)} is never written`,
    reason !== undefined && { reason, lacking: 'option' },
  ];
}

/** Why this request must not be sent. */
export function refusal(state: SensorState, request: SensorRequest, sender: Sender = 'check'): Refusal | undefined {
  const objections =
    sender === 'engineer'
      ? againstAnEngineer(state, request)
      : [...(sender === 'check' ? againstACheck(state, request) : []), ...againstTheInvariant(state, request)];
  const all = objections.flatMap((one): Refusal[] =>
    typeof one === 'string' ? [{ reason: one, lacking: 'protection' }] : one ? [one] : [],
  );
  return all.find(({ trial }) => !trial) ?? all[0];
}
