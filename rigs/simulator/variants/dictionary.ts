import { Abort } from '../../../canopen/abort-codes.js';
import { type Address, at, indexOf, Obj, sizeOf, subIndexOf } from '../../../canopen/objects.js';
import { STANDARD_OBJECTS } from '../../../canopen/standard-objects.js';
import { type Entry, isBusSetting, isOffset, isPreset } from '../../../devices/profile.js';
import type { Condition } from '../faults/conditions.js';
import { onApply, onValue, patch } from '../faults/fault.js';
import { refuse } from '../sensor/dictionary.js';
import type { Sensor } from '../sensor/sensor.js';
import { inEntries, oneOf, type Variant, variant } from './variant.js';

const standardType = ({ address }: Entry): Entry['types'][0] | undefined =>
  address < at(0x2000) ? STANDARD_OBJECTS.get(address)?.type : undefined;
const isCount = ({ address }: Entry): boolean => subIndexOf(address) === 0 && address < at(0x2000);

const hasTwoFactoryReadings: Condition = ({ bus, objects }) =>
  (objects.get(bus.nodeIdObject?.object ?? 0)?.defaults.length ?? 0) > 1;

function showFactoryNodeId(sensor: Sensor, isShown: () => boolean): void {
  const { nodeIdObject, nodeId } = sensor.profile.bus;
  onValue(sensor, nodeIdObject!.object, (value) =>
    value === nodeId - nodeIdObject!.plus && isShown() ? nodeId : value,
  );
}

/** The second of two things that a manual says of one object. */
export const DICTIONARY_VARIANTS: Variant[] = [
  inEntries(
    'other-widths',
    'Each object that is given two sizes has the second',
    ({ types }) => types.length > 1,
    ({ types }) => types.reverse(),
  ),
  inEntries(
    'standard-widths',
    "Each object that the manual makes wider than CiA 301 has CiA's size",
    (entry, { generic }) =>
      !generic && entry.types.length === 1 && sizeOf(standardType(entry) ?? entry.types[0]) !== sizeOf(entry.types[0]),
    (entry) => (entry.types = [standardType(entry)!]),
  ),
  inEntries(
    'other-access',
    'Each object that is both read-only and writable in the manual is the second',
    ({ accesses }) => accesses.length > 1,
    ({ accesses }) => accesses.reverse(),
  ),
  inEntries(
    'other-defaults',
    'Each object that is given two defaults has the second',
    ({ address, defaults }, { bus }) => defaults.length > 1 && address !== bus.nodeIdObject?.object,
    ({ defaults }) => defaults.reverse(),
  ),
  ...oneOf(
    'factory node-ID',
    variant(
      'factory-node-id-shown',
      'At the factory node-ID, its object shows that number and not one less',
      (sensor) => showFactoryNodeId(sensor, () => true),
      hasTwoFactoryReadings,
    ),
    variant(
      'node-id-shown-until-written',
      'Until it is first written, that object shows the factory node-ID and not one less',
      (sensor) => {
        let isWritten = false;
        onApply(sensor, sensor.profile.bus.nodeIdObject!.object, (value) => ((isWritten = true), value));
        showFactoryNodeId(sensor, () => !isWritten);
      },
      hasTwoFactoryReadings,
    ),
  ),
  inEntries(
    'optional-objects-absent',
    'Each object that the manual may not mean is absent',
    (entry) => entry.optional && !isCount(entry),
    ({ address }, objects) => objects.delete(address),
  ),
  inEntries(
    'unclear-settings-not-stored',
    'Each setting that the manual calls both stored and lost is lost, but for the preset',
    ({ stored, address }, profile) =>
      stored === 'either' && indexOf(address) >= 0x1800 && !isPreset(profile, address) && !isOffset(profile, address),
    (entry) => (entry.stored = false),
  ),
  inEntries(
    'doubtful-values-refused',
    'Of a list that the manual gives twice, only the values in both are taken',
    ({ values, undecided, address }, profile) =>
      !isBusSetting(profile, address) && undecided.some((value) => values?.includes(value)),
    (entry) => (entry.values = entry.values!.filter((value) => !entry.undecided.includes(value))),
  ),
  variant(
    'objects-at-other-address',
    'Each object that the manual puts in two places is in the second',
    ({ dictionary, profile }) => {
      const moved = [...profile.objects.values()].filter(({ orAt }) => orAt !== undefined);
      const inner = (address: Address): Address => {
        const entry = moved.find(({ orAt }) => orAt === address);
        if (entry || !moved.some((candidate) => candidate.address === address)) return entry?.address ?? address;
        return refuse(
          moved.some(({ orAt }) => indexOf(orAt!) === indexOf(address)) ? Abort.noSubIndex : Abort.noObject,
        );
      };
      patch(dictionary, 'read', (healthy, address) => healthy(inner(address)));
      patch(dictionary, 'write', (healthy, address, ...rest) => healthy(inner(address), ...rest));
    },
    ({ objects }) => [...objects.values()].some(({ orAt }) => orAt !== undefined),
  ),
  variant(
    'absent-object-unsupported',
    'An object whose absence tells the model is refused with 06010000h',
    ({ dictionary, profile }) =>
      patch(dictionary, 'find', (healthy, address) =>
        profile.identity.absent.includes(address) ? refuse(Abort.unsupportedAccess) : healthy(address),
      ),
    ({ identity }) => identity.absent.length > 0,
  ),
  variant(
    'warning-bit-set',
    'The warning bit of the error register is set',
    ({ emergency, profile }) =>
      patch(emergency, 'register', (healthy) => healthy() | profile.objects.get(Obj.errorRegister)!.warningBits!),
    ({ objects }) => objects.get(Obj.errorRegister)?.warningBits !== undefined,
  ),
];
