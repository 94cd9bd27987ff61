import { Abort, mayMeanAbsent, meansAbsent } from '../../canopen/abort-codes.js';
import type { Link } from '../../canopen/link.js';
import {
  type Address,
  areaOf,
  type DataType,
  decodeValue,
  encodeValue,
  formatAddress,
  Obj,
  sizeOf,
  type Value,
} from '../../canopen/objects.js';
import {
  type DownloadOptions,
  ProtocolError,
  SdoAbort,
  SdoClient,
  SdoTimeout,
  StrayReply,
  type Upload,
} from '../../canopen/sdo.js';
import { STANDARD_OBJECTS } from '../../canopen/standard-objects.js';
import { isFilterSetting } from '../../devices/filters.js';
import { type Entry, isCommand, type Profile } from '../../devices/profile.js';
import type { ErrorCondition } from '../../devices/schema.js';
import type { Limits } from '../limits.js';
import { skipUnless } from '../outcomes.js';
import { apply } from '../state/apply.js';
import type { SensorEvent } from '../state/events.js';
import { mayHaveMoved, mayWrite, storedOf } from '../state/facts.js';
import type { Settings } from '../state/settings.js';
import { type BusLocation, initialState, type SensorState } from '../state/state.js';
import { FrameCounters, MOST_ASKS } from './frame-counters.js';
import { HangLog } from './hangs.js';

/** What reading one object gave. */
export type Probe =
  { upload: Upload; value: Value; error?: undefined } | { error: ProtocolError; upload?: undefined; value?: undefined };

function valueOf({ value, error }: Probe): Value {
  if (error) throw error;
  return value;
}

/** Some stacks have the general code for everything. */
const ABOUT_LENGTH: number[] = [Abort.length, Abort.tooLong, Abort.tooShort, Abort.general];
const OUT_OF_STEP: number[] = [Abort.unknownCommand, Abort.toggle, Abort.timeout];

export function isAbsent(probe: Probe | undefined): boolean {
  return probe?.error instanceof SdoAbort && meansAbsent(probe.error.code);
}

/** Runs an exchange that the sensor may refuse, and gives the refusal. Silence is no refusal, and is thrown. */
export async function refusalOf(exchange: Promise<unknown>): Promise<SdoAbort | undefined> {
  const error = await attempt(exchange);
  if (error && !(error instanceof SdoAbort)) throw error;
  return error;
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
  /** What checks have learned of the objects' access, and of objects outside the profile. */
  readonly seenAccess = new Map<Address, 'ro' | 'rw'>();
  readonly undocumented = new Map<Address, Upload>();
  /** The errors that it has reported, and of which it may still keep traces; and those for which it sends no EMCY. */
  readonly reportedErrors = new Set<ErrorCondition>();
  readonly unreportedErrors = new Set<ErrorCondition>();
  /** Settings read since the last frame that could have changed them. */
  readonly cache = new Map<Address, number>();
  /** For a sensor whose operating parameter is a plain switch: the value that adds the offset, once known. */
  zeroPointValue: number | undefined;
  /** Its place in the fixture, where that is known. */
  slot: number | undefined;
  /** Its firmware last started at some time between these two. The second is missing until its boot-up message. */
  started: { fromMs: number; toMs?: number } | undefined;
  filterChangedMs = -Infinity;
  readonly counters = new FrameCounters();
  readonly hangs: HangLog;
  private current: SensorState;
  private readonly aliases = new Map<Address, Address>();

  constructor(
    readonly profile: Profile,
    readonly link: Link,
    nodeId: number,
    readonly limits: Limits,
  ) {
    this.sdo = new SdoClient(link, nodeId, limits.replyMs);
    this.hangs = new HangLog(link);
    this.sdo.onReply = (isLate) => {
      this.counters.note('SDO reply', isLate ? 'late' : 'prompt');
      this.hangs.noteSign('reply');
    };
    this.current = initialState(profile, { nodeId, bitRate: link.bus.bitRate });
  }

  get state(): SensorState {
    return this.current;
  }

  /** The only way to change the state. */
  note(event: SensorEvent): void {
    if (event.kind === 'sent') this.cache.clear();
    this.current = apply(this.current, event);
  }

  /** The settings in flash. */
  get stored(): Settings {
    return storedOf(this.current);
  }

  /** The settings with which each scenario starts. */
  get working(): Settings {
    return this.current.knownState;
  }

  /** Where the sensor was found, and must be left. */
  get home(): BusLocation {
    return this.current.baseline.location;
  }

  get nodeId(): number {
    return this.sdo.nodeId;
  }

  set nodeId(nodeId: number) {
    this.sdo.nodeId = nodeId;
  }

  /** As it was first read, or as a journal gives it. */
  get serial(): Value | undefined {
    return this.current.baseline.identity.serial ?? this.dictionary.get(Obj.serial)?.value;
  }

  has(address: Address): boolean {
    const entry = this.profile.objects.get(address);
    return (
      entry !== undefined && !(entry.optional && (this.dictionary.get(address)?.error ?? this.isAliasInUse(address)))
    );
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
    return this.has(address) && mayWrite(this.state, address);
  }

  /** Where the manual gives two widths, or another than CiA's, the one that this sensor showed. */
  typeOf(address: Address): DataType {
    return this.possibleTypes(address)[0]!;
  }

  /** For a step that must state a size. Where reads state none, it is the one that a write of the same value may have. */
  async settledTypeOf(address: Address): Promise<DataType> {
    const types = this.possibleTypes(address);
    if (types.length === 1) return types[0]!;
    const [value, taken] = [await this.read(address), [] as DataType[]];
    for (const type of types) {
      const download = (): Promise<unknown> => this.sdo.download(address, encodeValue(type, value), { patient: true });
      if (!(await refusalOf(this.persist(address, download)))) taken.push(type);
    }
    skipUnless(taken.length === 1, `the sensor does not show which size ${formatAddress(address)} has`);
    return taken[0]!;
  }

  /** The other address, for an object that the manual puts in two places and the sensor has in the second. */
  aliasOf(address: Address): Address | undefined {
    return this.aliases.get(address);
  }

  /** The address by which the profile knows an object. */
  documentedAs(address: Address): Address {
    return [...this.aliases].find(([, other]) => other === address)?.[0] ?? address;
  }

  /** A read that is not the subject of a check, and so is asked again when the bench may have lost it. */
  probe(address: Address, mostAsks = MOST_ASKS): Promise<Probe> {
    return this.probeBy(address, (actual) =>
      this.persist(actual, () => this.sdo.upload(actual, { patient: true }), mostAsks),
    );
  }

  /** A read whose answer is the subject. */
  probeOnce(address: Address): Promise<Probe> {
    return this.probeBy(address, (actual) => this.sdo.upload(actual));
  }

  private async probeBy(address: Address, read: (address: Address) => Promise<Upload>): Promise<Probe> {
    try {
      const upload = await this.atEitherAddress(address, read);
      return {
        upload,
        value: decodeValue(this.possibleTypes(address, upload)[0]!, upload.data),
      };
    } catch (error) {
      if (error instanceof ProtocolError) return { error };
      throw error;
    }
  }

  async read(address: Address): Promise<Value> {
    return valueOf(await this.probe(address));
  }

  async readOnce(address: Address): Promise<Value> {
    return valueOf(await this.probeOnce(address));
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

  /** A setting is written again when the bench may have lost a frame. A command never is, since it would be carried out twice. */
  async write(address: Address, value: Value, options: DownloadOptions & { once?: boolean } = {}): Promise<void> {
    const writesFlash = isCommand(this.profile, address) && address !== Obj.errorCount;
    const waiting = writesFlash ? { timeoutMs: this.limits.storeMs } : { patient: !options.once };
    const actual = this.aliases.get(address) ?? address;
    if (isFilterSetting(this.profile, address)) this.filterChangedMs = this.link.clock.nowMs();
    const writeAs = (type: DataType, unsized: boolean): Promise<unknown> => {
      const download = (): Promise<unknown> =>
        this.sdo.download(actual, encodeValue(type, value), { unsized, ...waiting, ...options });
      return writesFlash || options.once ? download() : this.persist(actual, download);
    };
    const types = this.possibleTypes(address);
    if (types.length === 1) return void (await writeAs(types[0]!, false));
    // When the width is in doubt, the sensor is left to take as many bytes as it needs. If it will not, each is tried.
    const unsizedRefusal = await refusalOf(writeAs(types[0]!, true));
    if (!unsizedRefusal) return;
    for (const type of types) {
      const refusal = await refusalOf(writeAs(type, false));
      if (!refusal) return;
      if (!ABOUT_LENGTH.includes(refusal.code)) throw refusal;
    }
    throw unsizedRefusal;
  }

  async answers(): Promise<boolean> {
    const { error } = await this.probeOnce(Obj.deviceType);
    return error === undefined || error instanceof SdoAbort;
  }

  /** A sensor that may have moved to another node-ID or bit rate is silent for a reason. */
  async lookForHang(): Promise<void> {
    if (!mayHaveMoved(this.current)) await this.hangs.look(this.nodeId, () => this.answers());
  }

  private async persist<T>(address: Address, exchange: () => Promise<T>, mostAsks = MOST_ASKS): Promise<T> {
    for (let [asks, losses] = [1, 0]; ; asks++) {
      try {
        const result = await exchange();
        this.counters.noteRepeats('SDO reply', losses);
        return result;
      } catch (error) {
        if (!(error instanceof ProtocolError)) throw error;
        const isRefusal = error instanceof SdoAbort;
        // A server may refuse the request that finds it in the middle of a transfer, and be ready for the next.
        const isOutOfStep = isRefusal && asks === 1 && OUT_OF_STEP.includes(error.code);
        if (isRefusal && !isOutOfStep) this.counters.noteRepeats('SDO reply', losses);
        if (asks === mostAsks || (isRefusal && !isOutOfStep)) throw error;
        if (error instanceof SdoTimeout || error instanceof StrayReply) losses++;
        await this.sdo.abandon(address);
      }
    }
  }

  /** The narrowest first, since without a stated size the bytes beyond it may be rubbish. */
  private possibleTypes(address: Address, upload = this.dictionary.get(address)?.upload): DataType[] {
    const documented = this.profile.objects.get(address)?.types;
    if (!documented) return ['u32'];
    const standard = areaOf(address) === 'communication' ? STANDARD_OBJECTS.get(address)?.type : undefined;
    if (documented.length === 1 && (standard ?? documented[0]) === documented[0]) return [documented[0]];
    const isNarrower = standard && documented.every((type) => (sizeOf(standard) ?? Infinity) < (sizeOf(type) ?? 0));
    const types = [...documented, ...(isNarrower ? [standard] : [])].sort(
      (a, b) => (sizeOf(a) ?? 0) - (sizeOf(b) ?? 0),
    );
    if (!upload?.sized || this.padsValues()) return types;
    return [types.find((type) => sizeOf(type) === upload.data.length) ?? documented[0]];
  }

  private isAliasInUse(address: Address): boolean {
    return this.aliases.size > 0 && [...this.aliases.values()].includes(address);
  }

  private padsValues(): boolean {
    const upload = this.dictionary.get(Obj.errorRegister)?.upload;
    return upload !== undefined && upload.sized && upload.data.length === 4;
  }

  private async atEitherAddress<T>(address: Address, exchange: (address: Address) => Promise<T>): Promise<T> {
    const other = this.profile.objects.get(address)?.orAt;
    try {
      return await exchange(this.aliases.get(address) ?? address);
    } catch (error) {
      if (other === undefined || this.aliases.has(address) || !(error instanceof SdoAbort && mayMeanAbsent(error.code)))
        throw error;
      const result = await exchange(other);
      this.aliases.set(address, other);
      return result;
    }
  }
}
