import { type Address, at, type Axis, axisObjects, indexOf, Obj, subIndexOf } from '../canopen/objects.js';
import { STANDARD_OBJECTS } from '../canopen/standard-objects.js';
import type { KeyPath } from '../files/yaml.js';
import type { Entry } from './profile.js';
import { type EntrySpec, type ModelSpec, NODE_ID_SUM, OBJECT_KEY } from './schema.js';

export type Complain = (path: KeyPath, cause: string) => never;

/** Harmless values for the checks that write every setting: slow timers, and a heartbeat of a node that never sends one. */
export const STANDARD_SAMPLES = new Map<Address, number>([
  [Obj.guardTime, 30000],
  [Obj.lifeTimeFactor, 3],
  [Obj.emcyInhibitTime, 7],
  [Obj.consumerHeartbeat, 0x007eea60],
  [Obj.producerHeartbeat, 1300],
  [Obj.communicationErrorBehaviour, 1],
  [at(0x1020, 1), 15000],
  [at(0x1020, 2), 43200000],
  [at(0x1800, 5), 700],
  [at(0x1801, 5), 700],
  ...(['x', 'y'] as const).flatMap((axis): [Address, number][] => [
    [axisObjects(axis).operating, 1],
    [axisObjects(axis).differential, 7],
  ]),
]);

const FIRMWARE_INDICES = [0x1f50, 0x1f51];

function isLiveByStandard(address: Address, axes: Axis[]): boolean {
  const isSlope = axes.some((axis) => address === axisObjects(axis).slope || address === axisObjects(axis, 32).slope);
  return isSlope || address === Obj.errorRegister || address === Obj.statusRegister || indexOf(address) === 0x1003;
}

function buildEntry(address: Address, spec: EntrySpec, axes: Axis[], complain: (cause: string) => never): Entry {
  const standard = address < at(0x6000) || axes.length > 0 ? STANDARD_OBJECTS.get(address) : undefined;
  const { type, access, default: defaults = [], name, ...rest } = spec;
  const [firstType = standard?.type, ...otherTypes] = type ?? [];
  const [firstAccess = standard?.access, ...otherAccesses] = access ?? [];
  if (!firstType || !firstAccess) complain('needs a type and an access, since no standard defines it');
  const isText = firstType === 'string' || firstType === 'bytes';
  const stray = [...defaults, spec.assumed].find(
    (value) => typeof value === 'string' && !isText && !NODE_ID_SUM.test(value),
  );
  if (stray !== undefined) complain(`"${stray}" is not a number; write 128, 0x80, 0.5 or $NODEID+0x80`);
  return {
    ...rest,
    address,
    name: name ?? standard?.name ?? '',
    types: [firstType, ...otherTypes],
    accesses: [firstAccess, ...otherAccesses],
    defaults,
    sample: spec.sample ?? STANDARD_SAMPLES.get(address),
    live: spec.live || isLiveByStandard(address, axes),
    neverWrite: spec.neverWrite || FIRMWARE_INDICES.includes(indexOf(address)),
    // CiA 301 has a device clear its configuration stamp when a setting changes.
    stored: indexOf(address) === 0x1020 && subIndexOf(address) > 0 ? 'either' : spec.stored,
  };
}

/** Expands sub-index ranges, and fills in from the standards what the profile leaves out. */
export function buildEntries(model: ModelSpec, complain: Complain): Map<Address, Entry> {
  const axes = (['x', 'y'] as const).filter((axis) => model.axes[axis]);
  const entries: Entry[] = [];
  for (const [key, spec] of Object.entries(model.objects)) {
    const [, index = '', first = '0', last = first] = OBJECT_KEY.exec(key)!;
    for (let subIndex = parseInt(first, 16); subIndex <= parseInt(last, 16); subIndex++) {
      entries.push(
        buildEntry(at(parseInt(index, 16), subIndex), spec, axes, (cause) =>
          complain(['objects', key], `${key} ${cause}`),
        ),
      );
    }
  }
  // A sensor with only the 32-bit objects takes the samples of their 16-bit twins.
  const addresses = new Set(entries.map(({ address }) => address));
  for (const entry of entries) {
    const narrow = entry.address - (axisObjects('x', 32).slope - axisObjects('x').slope);
    if (narrow >= axisObjects('x').slope && !addresses.has(narrow)) entry.sample ??= STANDARD_SAMPLES.get(narrow);
  }
  return new Map(entries.sort((a, b) => a.address - b.address).map((entry) => [entry.address, entry]));
}
