import { type Address, at, axisObjects, Obj, sizeOf } from '../../../canopen/objects.js';
import {
  axesOf,
  type Entry,
  isBusSetting,
  type Profile,
  support,
  supportsType,
  tpdoObjects,
} from '../../../devices/profile.js';
import type { ErrorCondition, Feature, FilterSpec, OpenPoint } from '../../../devices/schema.js';

// What a model must have for a fault to apply to it.
export type Condition = (profile: Profile) => boolean;

export const not =
  (condition: Condition): Condition =>
  (profile) =>
    !condition(profile);
export const has =
  (address: Address): Condition =>
  ({ objects }) =>
    objects.has(address) && !objects.get(address)!.optional;
export const writable =
  (address: Address): Condition =>
  ({ objects }) =>
    objects.get(address)?.accesses.join() === 'rw' && !objects.get(address)!.neverWrite;
export const family =
  (...names: string[]): Condition =>
  (profile) =>
    names.includes(profile.family);
export const promises =
  (feature: Feature): Condition =>
  (profile) =>
    support(profile, feature) === 'yes';
export const mayHave =
  (feature: Feature): Condition =>
  (profile) =>
    support(profile, feature) !== 'no';
export const settled =
  (point: OpenPoint): Condition =>
  ({ eitherWay }) =>
    !eitherWay.includes(point);
export const hasFilter =
  (...kinds: FilterSpec['kind'][]): Condition =>
  ({ filters }) =>
    filters.some(({ kind }) => kinds.includes(kind));
export const hasType =
  (type: number): Condition =>
  ({ tpdos }) =>
    tpdos.some((tpdo) => supportsType(tpdo, type));
export const reports =
  (condition: ErrorCondition): Condition =>
  ({ emergencies }) =>
    emergencies[condition] !== undefined;

export const hasSetting =
  (fits: (entry: Entry) => boolean): Condition =>
  (profile) =>
    [...profile.objects.values()].some(
      (entry) =>
        entry.accesses[0] === 'rw' && !entry.neverWrite && !isBusSetting(profile, entry.address) && fits(entry),
    );

export const documented: Condition = ({ generic }) => !generic;
export const heartbeat = writable(Obj.producerHeartbeat);
export const narrowHeartbeat: Condition = ({ objects }) =>
  sizeOf(objects.get(Obj.producerHeartbeat)?.types[0] ?? 'u32') === 2;
export const guarding = writable(Obj.guardTime);
export const consumer = has(Obj.consumerHeartbeat);
export const emcy: Condition = ({ emergencies }) => Object.keys(emergencies).length > 0;
export const twoErrorCodes: Condition = ({ emergencies }) =>
  new Set(Object.values(emergencies).map(({ code }) => code)).size > 1;
export const lss = promises('lss');
export const storage = has(Obj.storeAll);
export const restores: Condition = (profile) => has(Obj.restoreAll)(profile) && documented(profile);
export const restoresFlash: Condition = (profile) =>
  restores(profile) && profile.storage.restoreActs !== 'at-once-in-ram';
export const saveAndReset: Condition = (profile) => profile.storage.saveAndReset !== undefined;
export const nodeIdObject: Condition = ({ bus }) => bus.nodeIdObject !== undefined;

export const pdo = hasType(1);
export const twoSyncPdos: Condition = ({ tpdos }) => tpdos.filter(({ sync }) => sync).length > 1;
export const timedPdo: Condition = ({ tpdos }) =>
  tpdos.some(({ timerType, timer }) => (timerType ?? timer) !== undefined);
export const polledPdo: Condition = ({ tpdos }) => tpdos.some(({ rtr }) => rtr !== 'never');
export const changePdo: Condition = ({ tpdos }) => tpdos.some(({ changeType }) => changeType !== undefined);
export const switchablePdo = writable(at(0x1800, 1));
export const inhibitTime = writable(at(0x1800, 3));
export const mapping = writable(at(0x1a00, 1));
export const mappingCount = writable(at(0x1a00));
export const mapsSeveral: Condition = ({ objects, tpdos }) =>
  tpdos.some((tpdo) => Number(objects.get(tpdoObjects(tpdo).mapping)?.defaults[0]) > 1);

export const angle: Condition = (profile) => axesOf(profile).length > 0;
export const twoAxes: Condition = ({ axes }) => axes.y !== undefined;
export const wraps: Condition = ({ axes }) => Object.values(axes).some((axis) => axis.wraps);
export const signedSlope: Condition = ({ axes }) => (axes.x?.rangeDeg[0] ?? 0) < 0;
export const inversion: Condition = (profile) => angle(profile) && profile.operatingParameter === 'bits';
export const differential: Condition = (profile) => angle(profile) && has(axisObjects('x').differential)(profile);
export const writableOffset: Condition = (profile) => angle(profile) && writable(axisObjects('x').offset)(profile);
export const wideSlope: Condition = (profile) => angle(profile) && has(axisObjects('x', 32).slope)(profile);
export const variableResolution: Condition = (profile) => angle(profile) && writable(Obj.resolution)(profile);
export const presetReaches =
  (angleDeg: number): Condition =>
  ({ axes: { x } }) => {
    const [lowest, highest] = x?.presetRangeDeg ?? x?.rangeDeg ?? [0, 0];
    return angleDeg >= lowest && angleDeg <= highest;
  };

export const sick = family('sick');
export const kuebler = family('kuebler');
export const acs = family('posital-acs');
export const siko = family('siko');
export const ags = family('posital-ags');
