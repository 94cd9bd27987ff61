// Reading and writing one object for a person or a script.
import { abortMeaning, describeAbort } from '../canopen/abort-codes.js';
import { hexBytes, readUnsigned } from '../canopen/frame.js';
import { type Address, type DataType, encodeValue, formatAddress, Obj, type Value } from '../canopen/objects.js';
import { SdoAbort, type Upload } from '../canopen/sdo.js';
import { type GivenValue, parseValue, requireFit } from '../devices/given-values.js';
import { explainValue, isAngle, meaningIn, type Quantity, quantityOf } from '../devices/meanings.js';
import { describeObject } from '../devices/object-names.js';
import { isReadable, isReadOnly, type Profile } from '../devices/profile.js';
import { InputError } from '../files/errors.js';
import { hasUnknownEffect, permissionsToWrite, subjectOfWrite, whyNotAllowed } from '../lab/state/permissions.js';
import { type Permission, plus } from '../lab/state/state.js';
import { stepDeg } from '../lab/unit/angles.js';
import { defaultsOf } from '../lab/unit/settings.js';
import { refusalOf, type Unit } from '../lab/unit/unit.js';
import { SensorRefusal } from './errors.js';

/** One object as it was read. It has a `value` or an `abort`. */
export interface Reading {
  address: string;
  /** These three are absent for an object outside the profile. */
  name?: string | undefined;
  type?: DataType | undefined;
  access?: string | undefined;
  /** As the sensor holds it. Bytes are in hexadecimal. */
  value?: Value | undefined;
  /** The same in milliseconds or degrees, for a time or an angle. */
  quantity?: Quantity | undefined;
  /** For a code or bit fields. */
  meaning?: string | undefined;
  abort?: { code: number; meaning: string } | undefined;
  /** All of that in words. */
  text: string;
  /** As the manual or EDS gives them. A manual may give two. */
  defaults: Value[];
}

const TYPE_OF_SIZE: DataType[] = ['bytes', 'u8', 'u16', 'u24', 'u32'];

const typeOfUnknown = ({ data }: Upload): DataType => TYPE_OF_SIZE[data.length] ?? 'bytes';

export async function inspectObject(unit: Unit, address: Address): Promise<Reading> {
  const { profile } = unit;
  const entry = profile.objects.get(address);
  const probe = await unit.probe(address);
  if (probe.error && !(probe.error instanceof SdoAbort)) throw probe.error;
  // The first reply settles the width, where a manual gives two.
  if (entry && !unit.dictionary.has(address)) unit.dictionary.set(address, probe);
  const known = {
    address: formatAddress(address),
    name: entry?.name,
    type: entry && unit.typeOf(address),
    access: entry?.accesses.join(' or '),
    defaults: entry ? defaultsOf(unit, entry) : [],
  };
  if (!probe.upload) {
    const { code } = probe.error as SdoAbort;
    return { ...known, abort: { code, meaning: abortMeaning(code) }, text: describeAbort(code) };
  }
  const { data } = probe.upload;
  const value = entry ? probe.value : typeOfUnknown(probe.upload) === 'bytes' ? hexBytes(data, '') : readUnsigned(data);
  const step = isAngle(profile, address) ? await resolutionDeg(unit) : undefined;
  return {
    ...known,
    value,
    quantity: quantityOf(profile, address, value, step),
    meaning: meaningIn(profile, address, value),
    text: explainValue(profile, address, value, step),
  };
}

/** Undefined if the sensor refuses to give it. */
async function resolutionDeg(unit: Unit): Promise<number | undefined> {
  return (await refusalOf(unit.setting(Obj.resolution))) ? undefined : stepDeg(unit);
}

export async function readObject(unit: Unit, address: Address): Promise<Value> {
  const { value, abort } = await inspectObject(unit, address);
  if (abort) throw new SensorRefusal(`read ${describeObject(unit.profile, address)}`, abort.code);
  return value!;
}

function refuseUnpermitted(profile: Profile, address: Address, allowed: ReadonlySet<Permission>): void {
  const reason = whyNotAllowed(subjectOfWrite(profile, address), permissionsToWrite(profile, address), allowed);
  if (reason) throw new InputError(`${reason}.`);
}

/** Checks all that the profile can tell of a write, and sends nothing. An object outside the profile gives nothing. */
export function checkWrite(
  profile: Profile,
  allowed: ReadonlySet<Permission>,
  address: Address,
  given: string | number | boolean,
): GivenValue | undefined {
  const entry = profile.objects.get(address);
  if (!entry) return undefined;
  const value = parseValue(profile, address, entry.types, given);
  if (entry.neverWrite && !isReadOnly(entry) && !hasUnknownEffect(profile, address))
    throw new InputError(`${describeObject(profile, address)} is never written, since that could harm the sensor.`);
  refuseUnpermitted(profile, address, allowed);
  return value;
}

async function settle(unit: Unit, address: Address, type: DataType, given: GivenValue): Promise<Value> {
  const value =
    typeof given !== 'object'
      ? given
      : 'plusNodeId' in given
        ? given.plusNodeId + unit.nodeId
        : Math.round(given.angleDeg / (await stepDeg(unit)));
  return typeof value === 'number' ? requireFit(unit.profile, address, [type], value) : value;
}

/** The size that a read gives stands in for the type. */
async function writeOutsideProfile(
  unit: Unit,
  allowed: ReadonlySet<Permission>,
  address: Address,
  given: string | number | boolean,
): Promise<Value> {
  const { upload, error } = await unit.probe(address);
  if (error) throw error;
  const isNegative = String(given).trim().startsWith('-') && typeOfUnknown(upload) !== 'bytes';
  const type = isNegative ? (`i${8 * upload.data.length}` as DataType) : typeOfUnknown(upload);
  const value = await settle(unit, address, type, parseValue(unit.profile, address, [type], given));
  refuseUnpermitted(unit.profile, address, allowed);
  await unit.sdo.download(address, encodeValue(type, value), { unsized: !upload.sized });
  return value;
}

/** Gives the value as it was sent. */
export async function writeObject(
  unit: Unit,
  allowed: ReadonlySet<Permission>,
  address: Address,
  given: string | number | boolean,
): Promise<Value> {
  const { profile } = unit;
  const checked = checkWrite(profile, allowed, address, given);
  try {
    if (checked === undefined) return await writeOutsideProfile(unit, allowed, address, given);
    if (!unit.dictionary.has(address) && isReadable(profile.objects.get(address)!)) await inspectObject(unit, address);
    const { types } = profile.objects.get(address)!;
    const value = await settle(
      unit,
      address,
      unit.dictionary.get(address)?.upload?.sized ? unit.typeOf(address) : types.at(-1)!,
      checked,
    );
    if (hasUnknownEffect(profile, address))
      unit.note({ kind: 'restricted', restrictions: { named: plus(unit.state.restrictions.named, address) } });
    await unit.write(address, value);
    return value;
  } catch (error) {
    throw error instanceof SdoAbort
      ? new SensorRefusal(`write ${describeObject(profile, address)}`, error.code)
      : error;
  }
}
