import { meansAbsent } from '../../canopen/abort-codes.js';
import type { Link } from '../../canopen/link.js';
import {
  type Address,
  type DataType,
  decodeValue,
  encodeValue,
  formatAddress,
  Obj,
  sizeOf,
  type Value,
} from '../../canopen/objects.js';
import { type DownloadOptions, ProtocolError, SdoAbort, SdoClient, type Upload } from '../../canopen/sdo.js';
import { type Entry, isCommand, isReadOnly, type Profile } from '../../devices/profile.js';
import type { Limits } from '../limits.js';
import { skipUnless } from '../outcomes.js';

export type Settings = Map<Address, Value>;

export interface Location {
  nodeId: number;
  bitRate: number;
}

/** What reading one object gave. */
export type Probe =
  { upload: Upload; value: Value; error?: undefined } | { error: ProtocolError; upload?: undefined; value?: undefined };

export function isAbsent(probe: Probe | undefined): boolean {
  return probe?.error instanceof SdoAbort && meansAbsent(probe.error.code);
}

/** Runs an exchange that the sensor may refuse or ignore, and gives the error if it does. */
export async function attempt(exchange: Promise<unknown>): Promise<ProtocolError | undefined> {
  try {
    await exchange;
    return undefined;
  } catch (error) {
    if (error instanceof ProtocolError) return error;
    throw error;
  }
}

/** One sensor under test, seen through its profile. */
export class Unit {
  readonly sdo: SdoClient;
  /** Every object, as it read after the first reset. */
  readonly dictionary = new Map<Address, Probe>();
  /** The settings in flash. */
  stored: Settings = new Map();
  /** The settings with which each scenario starts. */
  working: Settings = new Map();
  /** What checks have learned of the objects' access, and of objects outside the profile. */
  readonly seenAccess = new Map<Address, 'ro' | 'rw'>();
  readonly undocumented = new Map<Address, Upload>();
  /** Settings read since the last frame that could have changed them. */
  readonly cache = new Map<Address, number>();
  /** For a sensor whose operating parameter is a plain switch: the value that adds the offset, once known. */
  zeroPointValue: number | undefined;
  /** Where the sensor was found, and must be left. */
  home: Location;
  /** Node-IDs and bit rates that it may have been given. */
  readonly possibleNodeIds = new Set<number>();
  readonly possibleBitRates = new Set<number>();
  /** Why its flash must not be written, if the snapshot gave cause. */
  flashRisk: string | undefined;
  /** Its place in the fixture, where that is known. */
  slot: number | undefined;
  bootsSilently = false;
  detectsBitRate = false;
  private readonly aliases = new Map<Address, Address>();

  constructor(
    readonly profile: Profile,
    readonly link: Link,
    nodeId: number,
    readonly limits: Limits,
  ) {
    this.sdo = new SdoClient(link, nodeId, limits.replyMs);
    this.home = { nodeId, bitRate: link.bus.bitRate };
  }

  get nodeId(): number {
    return this.sdo.nodeId;
  }

  set nodeId(nodeId: number) {
    this.sdo.nodeId = nodeId;
  }

  has(address: Address): boolean {
    const entry = this.profile.objects.get(address);
    return entry !== undefined && !(entry.optional && this.dictionary.get(address)?.error);
  }

  /** Skips the check if this model has no such object. */
  entry(address: Address): Entry {
    skipUnless(this.has(address), `this model has no ${formatAddress(address)}`);
    return this.profile.objects.get(address)!;
  }

  entries(): Entry[] {
    return [...this.profile.objects.values()].filter(({ address }) => this.has(address));
  }

  mayWrite(address: Address): boolean {
    const entry = this.profile.objects.get(address);
    return entry !== undefined && this.has(address) && !isReadOnly(entry) && !entry.neverWrite;
  }

  /** Where the manual gives two widths, the one that this sensor showed. */
  typeOf(address: Address): DataType {
    const types = this.profile.objects.get(address)?.types ?? ['u32'];
    const upload = this.dictionary.get(address)?.upload;
    const seenSize = upload?.sized && !this.padsValues() ? upload.data.length : undefined;
    return types.find((type) => sizeOf(type) === seenSize) ?? types[0];
  }

  /** The other address, for an object that the manual puts in two places and the sensor has in the second. */
  aliasOf(address: Address): Address | undefined {
    return this.aliases.get(address);
  }

  async probe(address: Address): Promise<Probe> {
    try {
      const upload = await this.atEitherAddress(address, (actual) => this.sdo.upload(actual));
      return {
        upload,
        value: decodeValue(this.profile.objects.has(address) ? this.widestFit(address, upload) : 'u32', upload.data),
      };
    } catch (error) {
      if (error instanceof ProtocolError) return { error };
      throw error;
    }
  }

  async read(address: Address): Promise<Value> {
    const { value, error } = await this.probe(address);
    if (error) throw error;
    return value;
  }

  async number(address: Address): Promise<number> {
    return Number(await this.read(address));
  }

  /** A setting, read at most once while nothing changes. An object that the model lacks counts as 0. */
  async setting(address: Address): Promise<number> {
    if (!this.has(address)) return 0;
    const value = this.cache.get(address) ?? (await this.number(address));
    this.cache.set(address, value);
    return value;
  }

  async write(address: Address, value: Value, options: DownloadOptions = {}): Promise<void> {
    const entry = this.profile.objects.get(address);
    const upload = this.dictionary.get(address)?.upload;
    // When the width is in doubt, the sensor is left to take as many bytes as it needs.
    const unsized = entry !== undefined && entry.types.length > 1 && (!upload?.sized || this.padsValues());
    const timeoutMs = isCommand(this.profile, address) ? this.limits.storeMs : undefined;
    const data = encodeValue(this.typeOf(address), value);
    await this.atEitherAddress(address, (actual) =>
      this.sdo.download(actual, data, { unsized, timeoutMs, ...options }),
    );
  }

  async answers(): Promise<boolean> {
    const { error } = await this.probe(Obj.deviceType);
    return error === undefined || error instanceof SdoAbort;
  }

  private padsValues(): boolean {
    const upload = this.dictionary.get(Obj.errorRegister)?.upload;
    return upload !== undefined && upload.sized && upload.data.length === 4;
  }

  private widestFit(address: Address, upload: Upload): DataType {
    const { types } = this.profile.objects.get(address)!;
    // Without a stated size, the bytes past the narrowest type may be rubbish.
    const narrowest = types.toSorted((a, b) => (sizeOf(a) ?? 0) - (sizeOf(b) ?? 0))[0]!;
    return (
      (upload.sized && !this.padsValues() && types.find((type) => sizeOf(type) === upload.data.length)) || narrowest
    );
  }

  private async atEitherAddress<T>(address: Address, exchange: (address: Address) => Promise<T>): Promise<T> {
    const other = this.profile.objects.get(address)?.orAt;
    try {
      return await exchange(this.aliases.get(address) ?? address);
    } catch (error) {
      if (other === undefined || this.aliases.has(address) || !(error instanceof SdoAbort && meansAbsent(error.code)))
        throw error;
      const result = await exchange(other);
      this.aliases.set(address, other);
      return result;
    }
  }
}
