import { CANOPEN_BIT_RATES } from '../canopen/frame.js';
import { Link } from '../canopen/link.js';
import { type Address, decodeValue, Obj } from '../canopen/objects.js';
import type { Bus, Clock } from '../canopen/ports.js';
import { scanNodes } from '../canopen/scan.js';
import { ProtocolError, SdoClient } from '../canopen/sdo.js';
import { STANDARD_OBJECTS } from '../canopen/standard-objects.js';
import type { Profile } from '../devices/profile.js';
import type { Identity } from '../record/schema.js';
import type { Probe } from '../lab/unit/unit.js';
import { identityOf, matchProfile, type Reader } from '../lab/unit/identify.js';

export interface FoundNode {
  nodeId: number;
  bitRate: number;
  identity: Identity;
  /** The ids of the profiles that it could be. No manual tells all its models apart. */
  matches: string[];
}

const REPLY_MS = 300;
const IDENTITY: Address[] = [
  Obj.deviceType,
  Obj.vendorId,
  Obj.productCode,
  Obj.revision,
  Obj.serial,
  Obj.deviceName,
  Obj.hardwareVersion,
  Obj.softwareVersion,
];

function cachedReader(sdo: SdoClient): Reader {
  const probes = new Map<Address, Promise<Probe>>();
  const probe = (address: Address): Promise<Probe> =>
    sdo.upload(address).then(
      (upload) => ({ upload, value: decodeValue(STANDARD_OBJECTS.get(address)?.type ?? 'u32', upload.data) }),
      (error: unknown) => (error instanceof ProtocolError ? { error } : Promise.reject(error as Error)),
    );
  return (address) => probes.get(address) ?? probes.set(address, probe(address)).get(address)!;
}

export async function describeNode(link: Link, nodeId: number, profiles: readonly Profile[]): Promise<FoundNode> {
  const read = cachedReader(new SdoClient(link, nodeId, REPLY_MS));
  const values = new Map<Address, Probe>();
  for (const address of IDENTITY) values.set(address, await read(address));
  const matches: string[] = [];
  for (const profile of profiles) if (!(await matchProfile(profile, read)).mismatch) matches.push(profile.id);
  return { nodeId, bitRate: link.bus.bitRate, identity: identityOf((address) => values.get(address)?.value), matches };
}

/** Finds the nodes on a bus by reading alone. With `allBitRates` it tries each rate until one has nodes. */
export async function scanBus(
  bus: Bus,
  clock: Clock,
  profiles: readonly Profile[],
  allBitRates: boolean,
  onBitRate: (bitRate: number) => void = () => {},
): Promise<FoundNode[]> {
  const link = new Link(bus, clock);
  const others =
    allBitRates && bus.setBitRate ? CANOPEN_BIT_RATES.filter((rate) => bus.bitRates?.includes(rate) ?? true) : [];
  try {
    for (const bitRate of new Set([bus.bitRate, ...others])) {
      if (bitRate !== bus.bitRate) await bus.setBitRate?.(bitRate);
      onBitRate(bitRate);
      const found: FoundNode[] = [];
      for (const nodeId of await scanNodes(link, REPLY_MS)) found.push(await describeNode(link, nodeId, profiles));
      if (found.length > 0) return found;
    }
    return [];
  } finally {
    link.close();
  }
}
