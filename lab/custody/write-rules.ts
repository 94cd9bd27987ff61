// What the guard makes of an SDO write. A value is undefined for a transfer in several frames, which is treated as the worst that it could be.
import { CANOPEN_BIT_RATES } from '../../canopen/frame.js';
import { type Address, areaOf, formatAddress, indexOf, Signature, subIndexOf } from '../../canopen/objects.js';
import { canRunAt } from '../../canopen/ports.js';
import { isBusSetting } from '../../devices/profile.js';
import { Skip } from '../outcomes.js';
import { whyNeverWritten, whyNotWritten } from '../unit/writable.js';
import type { Unit } from '../unit/unit.js';
import type { Guard } from './guard.js';
import { HOLDS_ZERO_POINT, movesZeroPoint, restoreMayMove, restoreMaySwitchTermination } from './safety.js';

const IN_A_FIXTURE = 'flash cannot be checked or repaired on a unit in a fixture';
/** The sub-indices of 1011h that cover the manufacturer's objects. */
const BUS_GROUPS = [1, 4];

export function inspectWrite(guard: Guard, unit: Unit, address: Address, value: number | undefined): void {
  const { profile } = unit;
  const entry = profile.objects.get(unit.documentedAs(address));
  // Not even the runner's own work may write these.
  const isUnknownToEds = profile.generic && !entry && areaOf(address) === 'manufacturer';
  if (entry?.neverWrite) throw new Skip(whyNeverWritten(address), 'protection');
  if (isUnknownToEds || indexOf(address) === 0x1f50 || indexOf(address) === 0x1f51)
    throw new Skip(`${formatAddress(address)} is never written`, 'protection');
  guard.demand(!unit.cautions.unknown.has(entry?.address ?? address), whyNotWritten(address));
  guard.watch(unit).forgetLastWrite();

  const is = (signature: number): boolean => value === undefined || value === signature;
  const { saveAndReset } = profile.storage;
  if (indexOf(address) === 0x1010 || address === profile.bus.saveObject) inspectStore(guard, unit, is(Signature.save));
  else if (address === saveAndReset?.object) {
    inspectStore(guard, unit, is(saveAndReset.value));
    if (value === saveAndReset.value) guard.watch(unit).expect('reset node');
    guard.fixture.events.monitor.expectRestart();
  } else if (indexOf(address) === 0x1011) inspectRestore(guard, unit, address, is(Signature.load));
  else {
    if (address === profile.bus.terminationObject) inspectTermination(guard, unit);
    else if (isBusSetting(profile, address))
      inspectBusObject(guard, unit, address, value === undefined ? NaN : value & 0xff);
    else if (movesZeroPoint(unit, address)) inspectZeroPoint(guard, unit);
    else if (!entry) inspectForeign(guard, unit, address);
    guard.noteWear(unit);
  }
  guard.touch(unit).written.add(address);
}

function demandOnlyInRam(guard: Guard, unit: Unit): void {
  guard.demand(!unit.cautions.storesByItself, 'this could not be undone on a sensor that stores by itself');
}

function inspectZeroPoint(guard: Guard, unit: Unit): void {
  guard.demand(!guard.forbidsRestarts, 'only a reset undoes this, and a unit in a fixture cannot be reset');
  demandOnlyInRam(guard, unit);
  guard.watch(unit).unstorable ??= HOLDS_ZERO_POINT;
}

function inspectForeign(guard: Guard, unit: Unit, address: Address): void {
  const watch = guard.watch(unit);
  const before = watch.unstorable;
  demandOnlyInRam(guard, unit);
  watch.unstorable = `this would store ${formatAddress(address)}, whose first value is not known`;
  watch.ifRefused(address, () => (watch.unstorable = before));
}

function inspectStore(guard: Guard, unit: Unit, isValid: boolean): void {
  guard.demand(!guard.forbidsRestarts, IN_A_FIXTURE);
  // A faulty sensor stores at a wrong signature too, and undoing that takes another store.
  guard.demandFlash(unit);
  if (guard.watch(unit).unstorable === HOLDS_ZERO_POINT) guard.risk(unit, 'zero-point', 'restore');
  guard.risk(unit, 'store-object', ...(isValid ? (['flash'] as const) : []));
}

function inspectRestore(guard: Guard, unit: Unit, address: Address, isValid: boolean): void {
  const { bus, storage } = unit.profile;
  const watch = guard.watch(unit);
  const { risks } = watch.changes;
  guard.demand(!guard.forbidsRestarts, IN_A_FIXTURE);
  // Whatever its manual says, a sensor may restore as CiA 301 has it, and a faulty one at a wrong signature too.
  if (!isValid && !risks.has('restore')) watch.ifRefused(address, () => risks.delete('restore'));
  if (restoreMayMove(unit)) {
    unit.possibleNodeIds.add(bus.nodeId);
    for (const bitRate of bus.factoryStated ? [bus.bitRate] : CANOPEN_BIT_RATES) unit.possibleBitRates.add(bitRate);
  }
  const isInRam = storage.restoreActs === 'at-once-in-ram';
  const keepsBusApart = isInRam || bus.saveObject !== undefined || !bus.factoryStated;
  if (isValid && restoreMayMove(unit) && !keepsBusApart && BUS_GROUPS.includes(subIndexOf(address)))
    unit.comingBitRate.stored = bus.bitRate;
  if (isValid && isInRam) watch.unstorable = 'this would store the defaults, and with them a zero point';
  guard.risk(
    unit,
    'store-object',
    'restore',
    ...(restoreMaySwitchTermination(unit) ? (['termination'] as const) : []),
    ...(isValid && !isInRam ? (['flash'] as const) : []),
  );
}

function inspectTermination(guard: Guard, unit: Unit): void {
  guard.demandPermission('termination');
  guard.demandBusToItself('a change of the termination');
  demandOnlyInRam(guard, unit);
  guard.risk(unit, 'bus-object', 'termination');
}

function inspectBusObject(guard: Guard, unit: Unit, address: Address, value: number): void {
  const { nodeIdObject, bitRateObject } = unit.profile.bus;
  const watch = guard.watch(unit);
  guard.demandPermission('bus-settings');
  guard.demand(!guard.forbidsRestarts, 'a unit in a fixture keeps its temporary node-ID');
  const nodeId = address === nodeIdObject?.object ? value + nodeIdObject.plus : undefined;
  const bitRate = address === bitRateObject?.object ? bitRateObject.rates[value] : undefined;
  const isDefined = bitRate !== undefined || (nodeId !== undefined && nodeId >= 1 && nodeId <= 127);
  if (nodeId === undefined) {
    // Whether the sensor refuses a code beyond its table is not known beforehand.
    guard.demandBusToItself('the errors of a change of the bit rate');
    guard.demand(
      !bitRate || canRunAt(guard.fixture.rig.bus, bitRate),
      'the adapter cannot change to that bit rate',
      'rig',
    );
    unit.possibleBitRates.add(bitRate ?? unit.home.bitRate);
    if (bitRate) unit.comingBitRate.configure(bitRate, true);
  } else if (isDefined) {
    guard.demand(!guard.fixture.otherNodeIds.includes(nodeId), `another node has the node-ID ${nodeId}`);
    unit.possibleNodeIds.add(nodeId);
  }
  if (!isDefined) {
    const before = watch.unresettable;
    demandOnlyInRam(guard, unit);
    watch.unresettable = `${formatAddress(address)} may hold a value that the manual does not define`;
    watch.ifRefused(address, () => (watch.unresettable = before));
  }
  guard.risk(unit, 'bus-object');
}
