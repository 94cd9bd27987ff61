// What a recipe asks of one sensor, given what that holds. All of it is pure.
import { LSS_BIT_RATES } from '../../canopen/lss.js';
import { type Address, Obj, type Value } from '../../canopen/objects.js';
import { CAN_ID_MASK, withValidity } from '../../canopen/pdo.js';
import { explainValue } from '../../devices/meanings.js';
import { describeObject } from '../../devices/object-names.js';
import { predefinedCanId, type Profile, support } from '../../devices/profile.js';
import { InputError } from '../../files/errors.js';
import { storedOf } from '../state/facts.js';
import { permissionsToWrite, whyNotAllowed } from '../state/permissions.js';
import { differing, type Readings, type Settings } from '../state/settings.js';
import type { BusLocation, Permission, SensorState } from '../state/state.js';
import type { Recipe } from './recipe.js';

export interface Target {
  location: BusLocation;
  /** The bit rate is to be set, also on a sensor that has only detected the same one. */
  setsBitRate: boolean;
  /** What it must hold in the end. */
  settings: Settings;
  /** The same at its old node-ID. A predefined COB-ID is left to follow the node-ID, which saves a store. */
  beforeMove: Settings;
}

export function targetOf(state: SensorState, recipe: Recipe, location: BusLocation): Target {
  const { profile, baseline } = state;
  const [held, from] = [storedOf(state), baseline.location];
  const setsBitRate =
    location.bitRate !== from.bitRate || (recipe.bitRate !== undefined && baseline.detectsBitRate === true);
  const isPredefined = (address: Address, value: Value | undefined, nodeId: number): value is number =>
    typeof value === 'number' && (value & CAN_ID_MASK) === predefinedCanId(profile, address, nodeId);
  const shift = location.nodeId - from.nodeId;
  const settings = new Map<Address, Value>();
  // Some firmware stores a COB-ID as a plain number, and would go on sending as the old node.
  for (const [address, value] of held)
    if (shift !== 0 && isPredefined(address, value, from.nodeId)) settings.set(address, value + shift);
  for (const [address, value] of recipe.objects)
    settings.set(address, typeof value === 'object' ? value.plusNodeId + location.nodeId : value);
  for (const [cobId, isOn] of recipe.tpdosOn)
    settings.set(cobId, withValidity(Number(settings.get(cobId) ?? held.get(cobId)), isOn));
  const beforeMove = new Map(
    [...settings].map(([address, value]) => [
      address,
      isPredefined(address, value, location.nodeId) ? value - shift : value,
    ]),
  );
  return { location, setsBitRate, settings, beforeMove };
}

export const describeLocation = ({ nodeId, bitRate }: BusLocation): string =>
  `node ${nodeId} at ${bitRate / 1000} kbit/s`;

export const isSameLocation = (one: BusLocation, other: BusLocation): boolean =>
  one.nodeId === other.nodeId && one.bitRate === other.bitRate;

/** One line for each setting that is not as wanted. */
export function describeGaps(profile: Profile, actual: Readings, wanted: Settings): string[] {
  return differing(actual, wanted).map((address) => {
    const [held, value] = [actual.get(address), wanted.get(address)!];
    const shown = held === undefined ? 'cannot be read' : `is ${explainValue(profile, address, held)}`;
    return `${describeObject(profile, address)} ${shown}, and should be ${explainValue(profile, address, value)}`;
  });
}

export function bitRatesOf(profile: Profile): number[] {
  const { bitRateObject, lssBitRateIndices } = profile.bus;
  const byLss =
    support(profile, 'lss') === 'no' ? [] : lssBitRateIndices.flatMap((index) => LSS_BIT_RATES[index] ?? []);
  return (bitRateObject ? Object.values(bitRateObject.rates) : byLss).toSorted((a, b) => a - b);
}

/** Throws if this model has no means to store the recipe, when it starts from there. */
export function refuseImpossible(profile: Profile, recipe: Recipe, from: BusLocation): void {
  const refuse = (cause: string): never => {
    throw InputError.at(recipe.name, undefined, cause);
  };
  const { bitRate = from.bitRate } = recipe;
  if (
    recipe.nodeIds.some((nodeId) => nodeId !== from.nodeId) &&
    !profile.bus.nodeIdObject &&
    support(profile, 'lss') === 'no'
  )
    refuse(`the node-ID of ${profile.id} cannot be set, since it has neither LSS nor a known object for that.`);
  const rates = bitRatesOf(profile);
  if (bitRate !== from.bitRate && !rates.includes(bitRate))
    refuse(
      `${profile.id} cannot be set to ${bitRate / 1000} kbit/s. ${rates.length > 0 ? `It has ${rates.map((rate) => rate / 1000).join(', ')} kbit/s.` : 'It has neither LSS nor a known object for that.'}`,
    );
  const hasSettings = recipe.objects.size + recipe.tpdosOn.size + Object.keys(recipe.zeroPointDeg).length > 0;
  if (hasSettings && !profile.objects.has(Obj.storeAll))
    refuse(`${profile.id} has no 1010h:01, so nothing can be stored on it.`);
}

/** The permissions that it takes to apply the recipe. */
export function permissionsToApply(profile: Profile, recipe: Recipe, from: BusLocation): Permission[] {
  const mayDetect = support(profile, 'bit-rate-detection') !== 'no';
  const setsBitRate = recipe.bitRate !== undefined && (recipe.bitRate !== from.bitRate || mayDetect);
  const moves = setsBitRate || recipe.nodeIds.some((nodeId) => nodeId !== from.nodeId);
  const ofObjects = [...recipe.objects.keys()].flatMap((address) => permissionsToWrite(profile, address));
  return [...new Set<Permission>(['flash', ...(moves ? (['bus-settings'] as const) : []), ...ofObjects])];
}

export function refuseUnpermitted(
  profile: Profile,
  recipe: Recipe,
  from: BusLocation,
  allowed: ReadonlySet<Permission>,
): void {
  const reason = whyNotAllowed(`The recipe ${recipe.name}`, permissionsToApply(profile, recipe, from), allowed);
  if (reason) throw new InputError(`${reason}. Nothing was sent.`);
}
