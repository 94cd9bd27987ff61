import { Abort } from '../../../canopen/abort-codes.js';
import { at, Obj } from '../../../canopen/objects.js';
import type { ErrorCondition } from '../../../devices/schema.js';
import { refuse } from './dictionary.js';
import type { Sensor } from './sensor.js';

/** Conditions that 1029h:01 governs. */
const COMMUNICATION_ERRORS: ErrorCondition[] = ['life-guarding', 'heartbeat-loss', 'bus-off'];

/** Pending errors, the registers and history that show them, EMCY messages, and the reaction of 1029h. */
export class EmergencyProducer {
  readonly pending = new Set<ErrorCondition>();
  history: number[] = [];
  private readonly capacity: number;
  private inhibitedUntilMs = 0;

  constructor(private readonly sensor: Sensor) {
    const { dictionary } = sensor;
    dictionary.onRead(Obj.errorRegister, () => this.register());
    dictionary.onRead(Obj.statusRegister, () => this.status());
    dictionary.onRead(Obj.errorCount, () => this.history.length);
    dictionary.onWrite(Obj.errorCount, (count) => this.clearHistory(count));
    let capacity = 0;
    while (dictionary.has(Obj.errorCount + capacity + 1)) {
      const position = capacity++;
      dictionary.onRead(Obj.errorCount + capacity, () => this.history[position] ?? this.emptyEntry());
    }
    this.capacity = capacity;
  }

  reset(): void {
    this.pending.clear();
    this.history = [];
    this.inhibitedUntilMs = 0;
  }

  emptyEntry(): number {
    return 0;
  }

  register(): number {
    return [...this.pending].reduce(
      (bits, condition) => bits | (this.sensor.profile.emergencies[condition]?.register ?? 1),
      0,
    );
  }

  status(): number {
    return [...this.pending].reduce(
      (bits, condition) => bits | (this.sensor.profile.emergencies[condition]?.status ?? 0),
      0,
    );
  }

  raise(condition: ErrorCondition): void {
    if (this.pending.has(condition)) return;
    this.pending.add(condition);
    this.announce(condition);
    this.react(condition);
  }

  announce(condition: ErrorCondition): void {
    const code = this.sensor.profile.emergencies[condition]?.code;
    if (code === undefined) return;
    this.record(this.status() * 0x10000 + code);
    this.send(code);
  }

  record(entry: number): void {
    this.history = [entry, ...this.history].slice(0, this.capacity);
  }

  clearHistory(count: number): void {
    if (count !== 0) refuse(Abort.invalidValue);
    this.history = [];
  }

  clear(condition: ErrorCondition): void {
    if (this.pending.delete(condition) && this.sensor.profile.emergencies[condition]?.code !== undefined) this.send(0);
  }

  /** 0 pre-operational, 1 no change, 2 stopped. Without 1029h, only a lost master changes the state. */
  behaviourFor(condition: ErrorCondition): number {
    const { dictionary } = this.sensor;
    const errorClass = COMMUNICATION_ERRORS.includes(condition) ? 1 : condition === 'flash' ? 3 : 2;
    if (dictionary.has(at(0x1029, errorClass))) return dictionary.number(at(0x1029, errorClass));
    return condition === 'life-guarding' || condition === 'heartbeat-loss' ? 0 : 1;
  }

  react(condition: ErrorCondition): void {
    const behaviour = this.behaviourFor(condition);
    if (behaviour === 2) this.sensor.enter('stopped');
    else if (behaviour === 0 && this.sensor.state === 'operational') this.sensor.enter('pre-operational');
  }

  inhibitMs(): number {
    return (
      this.sensor.dictionary.number(Obj.emcyInhibitTime) *
      (this.sensor.profile.deviations.includes('emcy-inhibit-in-100-ms') ? 100 : 0.1)
    );
  }

  cobId(): number {
    const { dictionary, nodeId } = this.sensor;
    return dictionary.has(Obj.emcyCobId) ? dictionary.number(Obj.emcyCobId) : 0x80 + nodeId;
  }

  maySend(): boolean {
    return this.sensor.state !== 'stopped' && this.cobId() < 0x80000000;
  }

  message(code: number): Uint8Array {
    const status = this.status();
    return Uint8Array.of(code & 0xff, code >> 8, this.register(), ...this.sensor.vendor.emergencyField(code, status));
  }

  send(code: number): void {
    if (!this.maySend()) return;
    const frame = { id: this.cobId() & 0x7ff, data: this.message(code) };
    const nowMs = this.sensor.clock.nowMs();
    const dueMs = Math.max(nowMs, this.inhibitedUntilMs);
    this.inhibitedUntilMs = dueMs + this.inhibitMs();
    if (dueMs > nowMs) this.sensor.later(dueMs - nowMs, () => this.sensor.transmit(frame));
    else this.sensor.transmit(frame);
  }
}
