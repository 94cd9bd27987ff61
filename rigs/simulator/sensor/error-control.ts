import { Abort } from '../../../canopen/abort-codes.js';
import { Obj } from '../../../canopen/objects.js';
import type { Cancel } from '../../../canopen/ports.js';
import { refuse } from './dictionary.js';
import type { Sensor } from './sensor.js';

const SECOND_CONSUMER = Obj.consumerHeartbeat + 1;
const STATE_CODES = { stopped: 4, operational: 5, 'pre-operational': 127 } as Record<string, number>;

/** Boot-up, the heartbeat producer and consumer, and node and life guarding. */
export class ErrorControl {
  toggle = 0;
  cancelLifeTime: Cancel | undefined;
  private cancelHeartbeat: Cancel | undefined;
  private cancelConsumer: Cancel | undefined;

  constructor(private readonly sensor: Sensor) {
    const { dictionary } = sensor;
    dictionary.onWrite(Obj.producerHeartbeat, (periodMs) => this.setHeartbeat(periodMs));
    dictionary.onWrite(Obj.consumerHeartbeat, (value) => this.setConsumer(value));
    // A second entry is kept and checked, and watches nothing.
    dictionary.onWrite(SECOND_CONSUMER, (value) => {
      this.checkNotWatched(value, Obj.consumerHeartbeat);
      dictionary.set(SECOND_CONSUMER, value);
    });
    for (const address of [Obj.guardTime, Obj.lifeTimeFactor]) {
      dictionary.onWrite(address, (value) => {
        dictionary.set(address, value);
        if (this.lifeTimeMs() === 0) this.endLifeGuarding();
      });
    }
  }

  start(): void {
    this.resetToggle();
    this.sendBootUp();
    this.armHeartbeat(this.sensor.clock.nowMs());
  }

  resetToggle(): void {
    this.toggle = 0;
  }

  sendBootUp(): void {
    this.send(0);
  }

  send(byte: number): void {
    this.sensor.transmit({ id: 0x700 + this.sensor.nodeId, data: Uint8Array.of(byte) });
  }

  stateCode(): number {
    return STATE_CODES[this.sensor.state] ?? 0;
  }

  heartbeatMs(): number {
    return this.sensor.dictionary.number(Obj.producerHeartbeat);
  }

  setHeartbeat(periodMs: number): void {
    this.sensor.dictionary.set(Obj.producerHeartbeat, periodMs);
    if (periodMs > 0) this.yieldToHeartbeat();
    this.armHeartbeat(this.sensor.clock.nowMs());
  }

  yieldToHeartbeat(): void {
    this.endLifeGuarding();
  }

  beat(): void {
    this.send(this.stateCode());
  }

  armHeartbeat(fromMs: number): void {
    this.cancelHeartbeat?.();
    if (this.heartbeatMs() <= 0) return;
    const nowMs = this.sensor.clock.nowMs();
    const dueMs = Math.max(nowMs, fromMs + this.heartbeatMs());
    this.cancelHeartbeat = this.sensor.later(dueMs - nowMs, () => {
      this.beat();
      this.armHeartbeat(dueMs);
    });
  }

  isGuarded(): boolean {
    return this.sensor.dictionary.has(Obj.guardTime) && this.heartbeatMs() === 0;
  }

  onGuardRequest(): void {
    if (!this.isGuarded()) return;
    this.answerGuard();
    this.sensor.emergency.clear('life-guarding');
    this.armLifeTime();
  }

  answerGuard(): void {
    this.send(this.toggle | this.stateCode());
    this.toggle ^= 0x80;
  }

  lifeTimeMs(): number {
    return this.sensor.dictionary.number(Obj.guardTime) * this.sensor.dictionary.number(Obj.lifeTimeFactor);
  }

  armLifeTime(): void {
    this.cancelLifeTime?.();
    if (this.lifeTimeMs() > 0)
      this.cancelLifeTime = this.sensor.later(this.lifeTimeMs(), () => this.sensor.emergency.raise('life-guarding'));
  }

  endLifeGuarding(): void {
    this.cancelLifeTime?.();
    this.sensor.emergency.clear('life-guarding');
  }

  checkNotWatched(value: number, otherEntry: number): void {
    const other = this.sensor.dictionary.number(otherEntry);
    if (value & 0xffff && other & 0xffff && value >>> 16 === other >>> 16) refuse(Abort.incompatible);
  }

  setConsumer(value: number): void {
    if (value >>> 24) refuse(Abort.invalidValue);
    this.checkNotWatched(value, SECOND_CONSUMER);
    this.sensor.dictionary.set(Obj.consumerHeartbeat, value);
    this.endConsumer();
  }

  endConsumer(): void {
    this.cancelConsumer?.();
    this.sensor.emergency.clear('heartbeat-loss');
  }

  consumerMs(): number {
    return this.sensor.dictionary.number(Obj.consumerHeartbeat) & 0xffff;
  }

  isWatched(nodeId: number): boolean {
    return this.consumerMs() > 0 && nodeId === this.sensor.dictionary.number(Obj.consumerHeartbeat) >>> 16;
  }

  onHeartbeat(nodeId: number): void {
    if (!this.isWatched(nodeId)) return;
    this.sensor.emergency.clear('heartbeat-loss');
    this.armConsumer();
  }

  armConsumer(): void {
    this.cancelConsumer?.();
    this.cancelConsumer = this.sensor.later(this.consumerMs(), () => this.sensor.emergency.raise('heartbeat-loss'));
  }
}
