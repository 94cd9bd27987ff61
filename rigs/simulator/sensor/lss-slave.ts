import { at } from '../../../canopen/objects.js';
import { support } from '../../../devices/profile.js';
import type { Feature } from '../../../devices/schema.js';
import type { Sensor } from './sensor.js';
import type { BusSettings } from './storage.js';

const KILOBITS_BY_INDEX = [1000, 800, 500, 250, 125, 100, 50, 20, 10];
const TURNAROUND_MS = 0.4;
export const NO_NODE_ID = 0xff;

/** The LSS slave of CiA 305. */
export class LssSlave {
  configuring = false;
  /** Set by LSS, and lost with the power unless stored. */
  pending: Partial<BusSettings> = {};
  /** Accepted by the store service, on a sensor that writes flash only on 1010h. */
  confirmed: Partial<BusSettings> = {};
  private words: number[] = [];
  private scanWord = 0;

  constructor(private readonly sensor: Sensor) {}

  powerOn(): void {
    this.pending = {};
    this.confirmed = {};
  }

  has(feature: Feature): boolean {
    return support(this.sensor.profile, feature) !== 'no';
  }

  receive(request: Buffer): void {
    if (request.length !== 8 || !this.has('lss')) return;
    const command = request[0]!;
    if (command === 0x04) this.switchGlobal(request[1] === 1);
    else if (command >= 0x40 && command <= 0x43)
      this.collect(command - 0x40, 4, request, (words) => this.switchSelective(words));
    else if (command >= 0x46 && command <= 0x4b)
      this.collect(command - 0x46, 6, request, (words) => this.identify(words));
    else if (command === 0x4c) this.identifyUnconfigured();
    else if (command === 0x51) this.fastscan(request);
    else if (this.mayConfigure(command)) this.configure(command, request);
  }

  mayConfigure(_command: number): boolean {
    return this.configuring;
  }

  configure(command: number, request: Buffer): void {
    if (command === 0x11) this.reply(command, this.setNodeId(request[1]!));
    else if (command === 0x13) this.reply(command, this.setBitTiming(request[1]!, request[2]!));
    else if (command === 0x15) this.activate(request.readUInt16LE(1));
    else if (command === 0x17) this.reply(command, this.store());
    else if (command >= 0x5a && command <= 0x5d) this.reply(command, this.identity(command - 0x5a));
    else if (command === 0x5e) this.reply(command, this.activeNodeId());
  }

  switchGlobal(configuring: boolean): void {
    this.configuring = configuring;
    const hasNodeId = (this.pending.nodeId ?? NO_NODE_ID) !== NO_NODE_ID;
    if (!configuring && this.sensor.state === 'unconfigured' && hasNodeId) this.sensor.resetCommunication();
  }

  identity(position: number): number {
    return this.sensor.dictionary.number(at(0x1018, position + 1));
  }

  activeNodeId(): number {
    return this.sensor.nodeId;
  }

  isOwnAddress(words: number[]): boolean {
    return words.every((word, position) => word === this.identity(position));
  }

  switchSelective(words: number[]): void {
    if (this.configuring || !this.has('lss-selective') || !this.isOwnAddress(words)) return;
    this.configuring = true;
    this.reply(0x44);
  }

  isWithin(position: number, low: number, high: number): boolean {
    return this.identity(position) >= low && this.identity(position) <= high;
  }

  identify([
    vendor = 0,
    product = 0,
    revisionLow = 0,
    revisionHigh = 0,
    serialLow = 0,
    serialHigh = 0,
  ]: number[]): void {
    const matches =
      this.isOwnAddress([vendor, product]) &&
      this.isWithin(2, revisionLow, revisionHigh) &&
      this.isWithin(3, serialLow, serialHigh);
    if (matches && this.has('lss-identify')) this.reply(0x4f);
  }

  identifyUnconfigured(): void {
    if (this.sensor.state === 'unconfigured') this.reply(0x50);
  }

  /** CiA 305 keeps Fastscan for unconfigured nodes, but a profile may say that its sensor always answers. */
  fastscan(request: Buffer): void {
    const isAsked = this.sensor.state === 'unconfigured' || support(this.sensor.profile, 'lss-fastscan') === 'yes';
    if (this.configuring || !isAsked) return;
    const [bit = 0, word = 0, next = 0] = request.subarray(5);
    if (bit === 0x80) this.scanWord = 0;
    else if (word !== this.scanWord || (request.readUInt32LE(1) ^ this.identity(word)) >>> bit !== 0) return;
    else this.scanWord = next;
    this.configuring = bit === 0 && next < word;
    this.reply(0x4f);
  }

  setNodeId(nodeId: number): number {
    const isTakenAway = nodeId === NO_NODE_ID && !this.sensor.profile.simulator.keepsNodeId;
    if ((nodeId < 1 || nodeId > 127) && !isTakenAway) return 1;
    this.pending.nodeId = nodeId;
    return 0;
  }

  setBitTiming(table: number, index: number): number {
    if (table !== 0 || !this.sensor.profile.bus.lssBitRateIndices.includes(index)) return 1;
    const kilobits = KILOBITS_BY_INDEX[index];
    this.pending.bitRate = kilobits && kilobits * 1000;
    return 0;
  }

  activate(delayMs: number): void {
    const { sensor } = this;
    if (!this.has('lss-activation')) return;
    sensor.online = false;
    sensor.later(delayMs, () => (sensor.port.bitRate = this.pending.bitRate ?? sensor.port.bitRate));
    sensor.later(2 * delayMs, () => (sensor.online = true));
  }

  store(): number {
    const { storage, profile } = this.sensor;
    if (!this.has('lss-store')) return 1;
    if (profile.bus.lssStoreNeedsSave) {
      this.confirmed = { ...this.pending };
      return 0;
    }
    if (storage.failing) return 2;
    storage.writeCount++;
    storage.bus = { ...storage.bus, ...this.pending };
    storage.showBusSettings();
    return 0;
  }

  reply(command: number, value = 0): void {
    const data = Buffer.alloc(8);
    data[0] = command;
    data.writeUInt32LE(value >>> 0, 1);
    this.sensor.later(TURNAROUND_MS, () => this.sensor.transmit({ id: 0x7e4, data }));
  }

  /** Gathers the frames of one request, which must come in order. */
  private collect(position: number, count: number, request: Buffer, act: (words: number[]) => void): void {
    if (position === 0) this.words = [];
    if (position !== this.words.length) return;
    this.words.push(request.readUInt32LE(1));
    if (this.words.length === count) act(this.words.splice(0));
  }
}
