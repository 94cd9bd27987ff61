import { type Address, formatAddress, formatterOf, indexOf, Signature, type Value } from '../../canopen/objects.js';
import { SdoAbort } from '../../canopen/sdo.js';
import { isCommand, isReadOnly } from '../../devices/profile.js';
import { Skip, skipUnless } from '../outcomes.js';
import { hasBaseline } from '../state/facts.js';
import { whyNeverWritten, whyNotWritten } from '../state/refusal.js';
import { attempt, type Unit } from './unit.js';

export function requireWritable(unit: Unit, address: Address): void {
  skipUnless(!unit.entry(address).neverWrite, whyNeverWritten(address), 'protection');
  requireCommand(unit, address);
  const needsBaseline = !isCommand(unit.profile, address) && !isReadOnly(unit.entry(address));
  skipUnless(!needsBaseline || hasBaseline(unit.state, address), whyNotWritten(address), 'protection');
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
      `the sensor does not take ${describeWritten(address, value)} in ${formatAddress(address)}, and is allowed to refuse it`,
    );
  if (error) throw error;
}
