import { Abort } from '../../../canopen/abort-codes.js';
import { type Address, type Axis } from '../../../canopen/objects.js';
import type { Cancel } from '../../../canopen/ports.js';
import { axesOf, supportsType, type TpdoObjects, tpdoObjects } from '../../../devices/profile.js';
import type { TpdoSpec } from '../../../devices/schema.js';
import { refuse } from './dictionary.js';
import type { Sensor } from './sensor.js';

const INVALID = 0x80000000;
export const NO_RTR = 0x40000000;
const TURNAROUND_MS = 0.15;
const START_VALUE_AFTER_COB_ID = 5;
const RESTRICTED_IDS = [
  [0x000, 0x07f],
  [0x101, 0x180],
  [0x581, 0x5ff],
  [0x601, 0x67f],
  [0x6e0, 0x6ff],
  [0x701, 0x7ff],
] as const;
/** For a PDO whose manual does not say what it carries: the two slopes. */
const ASSUMED_MAPPING = [0x60100010, 0x60200010];

export function isRestrictedId(id: number): boolean {
  return RESTRICTED_IDS.some(([first, last]) => id >= first && id <= last);
}

/** One transmit PDO: its triggers, its inhibit time and its mapping. */
export class Tpdo {
  readonly objects: TpdoObjects;
  syncCount = 0;
  latched: Buffer | undefined;
  private lastSent: { payload: Buffer; slopes: Record<Axis, number> } | undefined;
  private hasStarted = false;
  private inhibitedUntilMs = 0;
  private cancelDeferred: Cancel | undefined;
  private cancelTimer: Cancel | undefined;
  private cancelWatch: Cancel | undefined;

  constructor(
    private readonly sensor: Sensor,
    readonly spec: TpdoSpec,
  ) {
    this.objects = tpdoObjects(spec);
    const { dictionary } = sensor;
    const { cobId, type, inhibitTime, timer, mapping } = this.objects;
    const guarded = (address: Address, check: (value: number) => void = () => {}): void =>
      dictionary.onWrite(address, (value) => {
        check(value);
        dictionary.set(address, value);
        // Timers may be tied across PDOs.
        for (const tpdo of sensor.tpdos) tpdo.rearm();
      });
    guarded(cobId, (value) => this.checkCobId(value));
    guarded(type, (value) => this.checkType(value));
    guarded(inhibitTime, (value) => this.checkInhibitTime(value));
    guarded(timer);
    guarded(mapping, (count) => this.checkCount(count));
    for (let entry = mapping + 1; dictionary.has(entry); entry++)
      guarded(entry, (value) => {
        this.checkEntry(value);
        if (!this.isWritable(mapping)) this.recount(entry, value);
      });
    if (spec.changeControl) guarded(spec.changeControl.enable);
  }

  canId(): number {
    return this.sensor.dictionary.number(this.objects.cobId) & 0x7ff;
  }

  isValid(): boolean {
    return this.sensor.dictionary.number(this.objects.cobId) < INVALID;
  }

  isActive(): boolean {
    return this.sensor.state === 'operational' && this.isValid();
  }

  type(): number {
    return this.sensor.dictionary.number(this.objects.type);
  }

  timerMs(): number {
    return this.type() >= 254 ? this.sensor.dictionary.number(this.objects.timer) : 0;
  }

  inhibitMs(): number {
    return this.sensor.dictionary.number(this.objects.inhibitTime) / 10;
  }

  turnaroundMs(): number {
    return TURNAROUND_MS * (1 + this.sensor.timing.fraction());
  }

  sendsOnChange(): boolean {
    const { changeType, timerType, changeControl } = this.spec;
    if (this.type() !== changeType) return false;
    if (changeControl) return this.sensor.dictionary.number(changeControl.enable) === 1;
    return timerType !== changeType || this.timerMs() === 0;
  }

  onStateChange(): void {
    this.syncCount = 0;
    this.hasStarted = false;
    this.latched = this.lastSent = undefined;
    this.rearm();
    if (this.isActive()) this.onStart();
  }

  onStart(): void {
    if (this.sendsOnChange()) this.trigger();
    else this.remember(this.payload());
  }

  onSync(): void {
    const type = this.type();
    if (!this.isActive() || type === this.spec.offType || this.awaitsStartValue()) return;
    if (type === 252) this.latched = this.payload();
    else if (type === 0 ? this.hasChanged() : type <= 240 && this.countSync(type)) this.answer(this.payload());
  }

  awaitsStartValue(): boolean {
    const { dictionary, syncCounter } = this.sensor;
    const startValue = dictionary.number(this.objects.cobId + START_VALUE_AFTER_COB_ID);
    this.hasStarted ||= startValue === 0 || syncCounter === undefined || syncCounter === startValue;
    return !this.hasStarted;
  }

  countSync(type: number): boolean {
    this.syncCount = (this.syncCount + 1) % type;
    return this.syncCount === 0;
  }

  onRemoteRequest(): void {
    if (!this.isActive() || !this.answersRemoteRequests()) return;
    const payload = this.type() === 252 ? this.latched : this.payload();
    if (payload) this.answer(payload);
  }

  answersRemoteRequests(): boolean {
    return this.spec.rtr !== 'never' && (this.sensor.dictionary.number(this.objects.cobId) & NO_RTR) === 0;
  }

  thresholdOf(axis: Axis): number {
    return this.sensor.dictionary.number(this.spec.changeControl?.[axis] ?? 0);
  }

  hasChanged(): boolean {
    const last = this.lastSent;
    if (!last) return true;
    if (!this.spec.changeControl) return !this.payload().equals(last.payload);
    return axesOf(this.sensor.profile).some(
      (axis) => Math.abs(this.sensor.inclinometer.slope(axis) - last.slopes[axis]) >= this.thresholdOf(axis),
    );
  }

  /** An event: sends now, or when the inhibit time is over. */
  trigger(dueMs: number = this.sensor.clock.nowMs()): void {
    const waitMs = this.inhibitedUntilMs - this.sensor.clock.nowMs();
    if (waitMs > 1e-6) {
      this.cancelDeferred ??= this.sensor.later(waitMs, () => {
        this.cancelDeferred = undefined;
        this.inhibitedUntilMs = 0;
        this.trigger();
      });
      return;
    }
    // In real time, a fresh event can come just before the deferred one is due, and then stands for it.
    this.cancelDeferred?.();
    this.cancelDeferred = undefined;
    this.inhibitedUntilMs = this.sensor.clock.nowMs() + this.inhibitMs();
    this.send(this.payload());
    this.armTimer(dueMs);
  }

  send(payload: Buffer): void {
    this.remember(payload);
    this.sensor.transmit({ id: this.canId(), data: payload });
  }

  remember(payload: Buffer): void {
    const slope = (axis: Axis): number => (this.spec.changeControl ? this.sensor.inclinometer.slope(axis) : 0);
    this.lastSent = { payload, slopes: { x: slope('x'), y: slope('y') } };
  }

  mapping(count: number = this.sensor.dictionary.number(this.objects.mapping)): number[] {
    const { dictionary } = this.sensor;
    if (!dictionary.has(this.objects.mapping)) return ASSUMED_MAPPING;
    const entries: number[] = [];
    for (let position = 1; position <= count; position++)
      entries.push(dictionary.number(this.objects.mapping + position));
    return entries;
  }

  payload(): Buffer {
    const { dictionary } = this.sensor;
    const bytes: number[] = [];
    for (const entry of this.mapping()) {
      const field = dictionary.has(entry >>> 8) ? dictionary.read(entry >>> 8) : [];
      for (let position = 0; 8 * position < (entry & 0xff) && bytes.length < 8; position++)
        bytes.push(field[position] ?? 0);
    }
    return Buffer.from(bytes);
  }

  rearm(): void {
    this.cancelDeferred?.();
    this.cancelDeferred = undefined;
    this.cancelWatch?.();
    this.armTimer(this.sensor.clock.nowMs());
    if (this.isActive() && this.sendsOnChange()) this.watch();
  }

  checkCobId(value: number): void {
    if (value >= INVALID) return;
    this.checkIdentifier(value & 0x3fffffff);
    if (this.isValid()) this.checkUnchanged(value & 0x7ff);
  }

  checkIdentifier(id: number): void {
    if (id > 0x7ff || isRestrictedId(id)) refuse(Abort.invalidValue);
  }

  checkUnchanged(id: number): void {
    if (id !== this.canId()) refuse(Abort.invalidValue);
  }

  checkType(type: number): void {
    const isOwn = type === this.spec.offType || type === this.sensor.dictionary.factoryValue(this.objects.type);
    if (!supportsType(this.spec, type) && !isOwn) refuse(Abort.invalidValue);
  }

  checkInhibitTime(value: number): void {
    if (this.isLocked() && value !== this.sensor.dictionary.number(this.objects.inhibitTime))
      refuse(Abort.invalidValue);
  }

  checkCount(count: number): void {
    if (this.isLocked()) refuse(Abort.unsupportedAccess);
    if (count > 0 && !this.sensor.dictionary.has(this.objects.mapping + count)) refuse(Abort.pdoTooLong);
    const entries = this.mapping(count);
    for (const entry of entries) this.checkMappable(entry);
    this.checkTotalBits(entries.reduce((bits, entry) => bits + (entry & 0xff), 0));
  }

  checkTotalBits(bits: number): void {
    if (bits > 64) refuse(Abort.pdoTooLong);
  }

  checkEntry(entry: number): void {
    this.checkMappingOpen();
    if (entry !== 0) this.checkMappable(entry);
  }

  /** A count that cannot be written follows the entries, up to the first that is 0. */
  recount(written: Address, value: number): void {
    const { dictionary } = this.sensor;
    const entries: number[] = [];
    for (let address = this.objects.mapping + 1; dictionary.has(address); address++) {
      const entry = address === written ? value : dictionary.number(address);
      if (entry === 0) break;
      entries.push(entry);
    }
    this.checkTotalBits(entries.reduce((bits, entry) => bits + (entry & 0xff), 0));
    dictionary.set(this.objects.mapping, entries.length);
  }

  checkMappingOpen(): void {
    const hasCount = this.isWritable(this.objects.mapping) && this.sensor.dictionary.number(this.objects.mapping) > 0;
    if (this.isLocked() || (hasCount && !this.spec.remapsInPlace)) refuse(Abort.unsupportedAccess);
  }

  checkMappable(entry: number): void {
    const target = this.sensor.profile.objects.get(entry >>> 8);
    if (!target) refuse(Abort.noObject);
    if (!target.mappable || (entry & 0xff) > 8 * this.sensor.dictionary.read(target.address).length)
      refuse(Abort.notMappable);
  }

  /** A PDO that can be switched off must be, before its layout changes. */
  private isLocked(): boolean {
    return this.isValid() && this.isWritable(this.objects.cobId);
  }

  private isWritable(address: Address): boolean {
    return this.sensor.profile.objects.get(address)?.accesses[0] === 'rw';
  }

  private answer(payload: Buffer): void {
    this.sensor.later(this.turnaroundMs(), () => this.send(payload));
  }

  /** Counts from when the last period was due, so that a late host does not slow the timer. */
  private armTimer(fromMs: number): void {
    this.cancelTimer?.();
    const periodMs = this.isActive() ? this.timerMs() : 0;
    if (periodMs <= 0) return;
    const nowMs = this.sensor.clock.nowMs();
    const dueMs = Math.max(nowMs, fromMs + periodMs);
    this.cancelTimer = this.sensor.later(dueMs - nowMs, () => this.trigger(dueMs));
  }

  private watch(): void {
    this.cancelWatch = this.sensor.later(this.sensor.signal.periodMs, () => {
      if (this.hasChanged()) this.trigger();
      this.watch();
    });
  }
}
