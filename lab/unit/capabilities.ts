import type { LssAddress } from '../../canopen/lss.js';
import {
  type Address,
  type Area,
  areaOf,
  at,
  formatAddress,
  formatterOf,
  indexOf,
  Obj,
  Signature,
  type Value,
} from '../../canopen/objects.js';
import { blockUpload } from '../../canopen/sdo-block.js';
import { type DownloadOptions, SdoAbort, SdoTimeout } from '../../canopen/sdo.js';
import { support } from '../../devices/profile.js';
import type { Feature } from '../../devices/schema.js';
import type { Bench } from '../bench.js';
import { Skip, skipUnless, verify } from '../outcomes.js';
import { MOST_ASKS } from './frame-counters.js';
import { leaveLssConfiguration } from './address/lss-service.js';
import { attempt, refusalOf, type Unit } from './unit.js';

export const HIGHEST_WORD = 0xffffffff;

export const whyNotWritten = (address: Address): string =>
  `the first value of ${formatAddress(address)} could not be read, so it could not be put back`;

export const whyNeverWritten = (address: Address): string =>
  `${formatAddress(address)} is never written, since the profile marks it neverWrite; remove that mark if a write is safe`;

export function requireWritable(unit: Unit, address: Address): void {
  skipUnless(!unit.entry(address).neverWrite, whyNeverWritten(address), 'protection');
  requireCommand(unit, address);
  skipUnless(!unit.cautions.unknown.has(address), whyNotWritten(address), 'protection');
  skipUnless(unit.mayWrite(address), `${formatAddress(address)} cannot be written on this model`);
}

const describeWritten = (address: Address, value: Value): string =>
  Object.entries(Signature)
    .find(([, signature]) => signature === value)?.[0]
    .replace(/.+/, '"$&"') ?? formatterOf(address)(value);

/** CiA 301 lets a device say in bit 0 that it does not store or restore on command. Only a manual can promise more. */
export function requireCommand(unit: Unit, address: Address): void {
  const capability = unit.dictionary.get(address)?.value;
  skipUnless(
    !unit.profile.generic ||
      ![0x1010, 0x1011].includes(indexOf(address)) ||
      typeof capability !== 'number' ||
      capability & 1,
    `${formatAddress(address)} says that the sensor does not act on this command`,
  );
}

/** Writes a value that the sensor need not take, where only an EDS or an unclear manual says that it might. */
export async function writeIfSupported(unit: Unit, address: Address, value: Value): Promise<void> {
  requireWritable(unit, address);
  const { accesses, undecided } = unit.entry(address);
  const mayRefuse = unit.profile.generic || accesses.length > 1 || undecided.includes(Number(value));
  const error = await attempt(unit.write(address, value));
  if (error instanceof SdoAbort && mayRefuse)
    throw new Skip(
      `the sensor does not take ${describeWritten(address, value)} in ${formatAddress(address)}, as it is free not to`,
    );
  if (error) throw error;
}

export function lssAddressOf(unit: Unit): LssAddress {
  const words = [Obj.vendorId, Obj.productCode, Obj.revision, Obj.serial].map(
    (address) => unit.dictionary.get(address)?.value,
  );
  skipUnless(
    words.every((word) => typeof word === 'number'),
    'the sensor has no whole LSS address in 1018h',
  );
  return words as LssAddress;
}

async function takesWrite({ unit }: Bench, options: DownloadOptions): Promise<boolean> {
  requireWritable(unit, Obj.producerHeartbeat);
  return !(await refusalOf(unit.write(Obj.producerHeartbeat, await unit.read(Obj.producerHeartbeat), options)));
}

const PROBES: Partial<Record<Feature, (bench: Bench) => Promise<boolean>>> = {
  'unsized-download': (bench) => takesWrite(bench, { unsized: true }),
  'segmented-download': (bench) => takesWrite(bench, { segmented: true }),
  'block-transfer': async ({ unit }) => {
    const isServed = await unit.counters.ask('SDO reply', async () => {
      const error = await attempt(blockUpload(unit.sdo, Obj.deviceType));
      if (!(error instanceof SdoTimeout)) return !(error instanceof SdoAbort);
      await unit.sdo.abandon(Obj.deviceType);
      return undefined;
    });
    // A check of its own is about a request that is neither served nor refused.
    verify(isServed !== undefined, 'a reply to a block read', `silence, ${MOST_ASKS} times`);
    return isServed;
  },
  // LSS has no way to refuse, so only silence that is repeated shows that a service is absent.
  'lss-selective': async ({ unit, fixture }) => {
    const selected = await unit.counters.ask('LSS reply', async () => {
      const isSelected = await fixture.lss.switchSelective(lssAddressOf(unit));
      await leaveLssConfiguration(fixture, unit);
      return isSelected || undefined;
    });
    return selected === true;
  },
  'lss-identify': async ({ unit, fixture }) => {
    const [vendorId, productCode] = lssAddressOf(unit);
    const identify = (): Promise<boolean> =>
      fixture.lss.identify(vendorId, productCode, [0, HIGHEST_WORD], [0, HIGHEST_WORD]);
    return (await unit.counters.ask('LSS reply', async () => (await identify()) || undefined)) === true;
  },
};

/** Skips the check unless the manual promises the feature or, where it is silent, the sensor shows it. */
export async function requireFeature(bench: Bench, feature: Feature, name: string): Promise<void> {
  const stated = support(bench.unit.profile, feature);
  skipUnless(stated !== 'no', `this model does not support ${name}`);
  const probe = PROBES[feature];
  if (stated === 'yes' || !probe) return;
  const present = await probe(bench);
  bench.observe(name, present ? 'supported' : 'not supported');
  skipUnless(present, `the sensor does not support ${name}, which its manual does not promise`);
}

const STORE_SUB_INDICES: Record<Area, number> = { communication: 2, application: 3, manufacturer: 4 };

/** Bit 1 of 1010h, for the group of this setting or else for all, on a sensor that has no manual to say otherwise. */
export function storesByItself({ profile, dictionary }: Unit, address: Address): boolean {
  const capability =
    dictionary.get(at(0x1010, STORE_SUB_INDICES[areaOf(address)]))?.value ?? dictionary.get(Obj.storeAll)?.value;
  return profile.generic && (Number(capability) & 0b10) !== 0;
}
