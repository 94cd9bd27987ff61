import type { LssAddress } from '../../canopen/lss.js';
import { type Address, formatAddress, Obj, type Value } from '../../canopen/objects.js';
import { type DownloadOptions, SdoAbort, SdoTimeout } from '../../canopen/sdo.js';
import { blockUpload } from '../../canopen/sdo-block.js';
import { support } from '../../devices/profile.js';
import type { Feature } from '../../devices/schema.js';
import type { Bench } from '../bench.js';
import { Skip, skipUnless } from '../outcomes.js';
import { attempt, type Unit } from './unit.js';

export const HIGHEST_WORD = 0xffffffff;

export function requireWritable(unit: Unit, address: Address): void {
  unit.entry(address);
  skipUnless(unit.mayWrite(address), `${formatAddress(address)} cannot be written on this model`);
}

/** Writes a value that the sensor need not take, where only an EDS or an unclear manual says that it might. */
export async function writeIfSupported(unit: Unit, address: Address, value: Value): Promise<void> {
  requireWritable(unit, address);
  const { accesses, undecided } = unit.entry(address);
  const mayRefuse = unit.profile.generic || accesses.length > 1 || undecided.includes(Number(value));
  const error = await attempt(unit.write(address, value));
  if (error instanceof SdoAbort && mayRefuse)
    throw new Skip(`the sensor does not take ${value} in ${formatAddress(address)}, as it is free not to`);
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
  return !(await attempt(unit.write(Obj.producerHeartbeat, await unit.read(Obj.producerHeartbeat), options)));
}

const PROBES: Partial<Record<Feature, (bench: Bench) => Promise<boolean>>> = {
  'unsized-download': (bench) => takesWrite(bench, { unsized: true }),
  'segmented-download': (bench) => takesWrite(bench, { segmented: true }),
  'block-transfer': async ({ unit }) => {
    const error = await attempt(blockUpload(unit.sdo, Obj.deviceType));
    return !(error instanceof SdoAbort || error instanceof SdoTimeout);
  },
  'lss-selective': async ({ unit, fixture }) => {
    const selected = await fixture.lss.switchSelective(lssAddressOf(unit));
    await fixture.lss.switchGlobal('waiting');
    return selected;
  },
  'lss-identify': async ({ unit, fixture }) => {
    const [vendorId, productCode] = lssAddressOf(unit);
    return fixture.lss.identify(vendorId, productCode, [0, HIGHEST_WORD], [0, HIGHEST_WORD]);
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
