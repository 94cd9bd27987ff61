import type { Frame } from '../../../canopen/frame.js';
import { Obj } from '../../../canopen/objects.js';
import type { Cancel, Clock } from '../../../canopen/ports.js';
import type { Profile } from '../../../devices/profile.js';
import type { ErrorCondition } from '../../../devices/schema.js';
import type { Port } from '../../bus/wire.js';
import type { Platform } from '../platform.js';
import { Random } from '../random.js';
import { Dictionary } from './dictionary.js';
import { EmergencyProducer } from './emergency.js';
import { ErrorControl } from './error-control.js';
import { Identifiers } from './identifiers.js';
import { Inclinometer } from './inclinometer.js';
import { LssSlave, NO_NODE_ID } from './lss-slave.js';
import { SdoServer } from './sdo-server.js';
import { SignalChain } from './signal-chain.js';
import { makeSpecimen, type Specimen } from './specimen.js';
import { type BusSettings, Storage } from './storage.js';
import { Tpdo } from './tpdo.js';
import { VendorObjects } from './vendor-objects.js';

export type RunningState = 'pre-operational' | 'operational' | 'stopped';
export type SensorState = RunningState | 'off' | 'detecting' | 'booting' | 'unconfigured';

export interface SensorOptions {
  profile: Profile;
  clock: Clock;
  port: Port;
  platform: Platform;
  /** Its place in the fixture, from 1. */
  slot: number;
  unit: number;
  seed: number;
  /** As stored in flash when the sensor arrives. */
  bus: BusSettings;
}

export const USUAL_SUPPLY_V = 24;
/** Where the manual gives no current. */
const ASSUMED_POWER_MW = 600;
const COMMUNICATION_RESET_MS = 5;
const BUS_OFF_RECOVERY_BITS = 128 * 11;

/** A simulated inclinometer: a whole CANopen node. This class is its NMT state machine, and routes frames to the services. */
export class Sensor {
  readonly profile: Profile;
  readonly clock: Clock;
  readonly port: Port;
  readonly platform: Platform;
  readonly slot: number;
  readonly seed: number;
  readonly specimen: Specimen;
  /** For small variations in timing, apart from the measurement's noise. */
  readonly timing: Random;
  readonly dictionary: Dictionary;
  readonly signal: SignalChain;
  readonly vendor: VendorObjects;
  readonly inclinometer: Inclinometer;
  readonly sdo = new SdoServer(this);
  readonly lss = new LssSlave(this);
  readonly tpdos: Tpdo[];
  readonly errorControl: ErrorControl;
  readonly emergency: EmergencyProducer;
  readonly identifiers: Identifiers;
  readonly storage: Storage;
  state: SensorState = 'off';
  nodeId: number;
  /** Of the last SYNC, where 1019h says that it has one. */
  syncCounter: number | undefined;
  /** False while the CAN controller is off the bus. */
  online = true;
  supplyV = USUAL_SUPPLY_V;
  /** Counts restarts, so that a restart ends every timer at once. */
  private life = 0;

  constructor(options: SensorOptions) {
    ({ profile: this.profile, clock: this.clock, port: this.port, platform: this.platform, slot: this.slot } = options);
    this.seed = options.seed;
    this.nodeId = options.bus.nodeId;
    this.specimen = makeSpecimen(this.profile, options.unit);
    this.timing = new Random('timing', options.seed, options.unit);
    this.dictionary = new Dictionary(this);
    this.signal = new SignalChain(this, new Random('noise', options.seed, options.unit));
    this.vendor = new VendorObjects(this);
    this.inclinometer = new Inclinometer(this);
    this.tpdos = this.profile.tpdos.map((spec) => new Tpdo(this, spec));
    this.errorControl = new ErrorControl(this);
    this.emergency = new EmergencyProducer(this);
    this.identifiers = new Identifiers(this);
    this.storage = new Storage(this, options.bus);
    this.port.receive = (frame, bitRate) => this.hear(frame, bitRate);
    this.port.isOnBus = () => this.online && this.state !== 'off' && this.state !== 'booting';
    this.port.terminates = () => this.dictionary.number(this.profile.bus.terminationObject ?? 0) === 1;
    this.port.onError = (error) => {
      if (error !== 'bus-off') return;
      this.setBusOff(true);
      this.later((1000 * BUS_OFF_RECOVERY_BITS) / this.port.bitRate!, () => this.setBusOff(false));
    };
  }

  later(delayMs: number, action: () => void): Cancel {
    const life = this.life;
    return this.clock.after(delayMs, () => {
      if (life === this.life) action();
    });
  }

  transmit(frame: Frame): void {
    if (this.online) this.port.transmit(frame);
  }

  powerOn(): void {
    if (this.state !== 'off') return;
    this.lss.powerOn();
    this.storage.powerOn();
    this.resetNode();
    this.signal.powerOn();
  }

  powerOff(): void {
    this.halt('off');
  }

  /** It has a switching regulator, and takes 70 % of the least power that its manual allows. */
  currentMa(): number {
    const powersMw = this.profile.supply?.currents.map(({ atV, maxMa }) => 0.7 * atV * maxMa) ?? [];
    return this.state === 'off' ? 0 : (powersMw.length > 0 ? Math.min(...powersMw) : ASSUMED_POWER_MW) / this.supplyV;
  }

  bootMs(): number {
    return this.profile.timing.bootMs ?? this.profile.simulator.bootMs;
  }

  resetNode(): void {
    this.halt('booting');
    const { nodeId, bitRate } = { ...this.storage.bus, ...this.lss.pending };
    this.nodeId = nodeId;
    this.port.bitRate = bitRate;
    this.storage.load();
    this.signal.restart();
    this.later(this.bootMs(), () => (bitRate === undefined ? this.awaitBitRate() : this.boot()));
  }

  awaitBitRate(): void {
    this.state = 'detecting';
  }

  resetCommunication(): void {
    this.halt('booting');
    if (this.profile.bus.appliedByResetCommunication)
      ({ nodeId: this.nodeId, bitRate: this.port.bitRate } = this.storage.bus);
    this.nodeId = this.lss.pending.nodeId ?? this.nodeId;
    if (this.profile.bus.saveObject !== undefined && this.lss.pending.nodeId !== undefined)
      this.dictionary.set(this.profile.bus.nodeIdObject!.object, this.nodeId);
    this.dictionary.load('communication');
    this.later(this.communicationResetMs(), () => this.boot());
  }

  communicationResetMs(): number {
    return COMMUNICATION_RESET_MS;
  }

  boot(): void {
    if (this.nodeId === NO_NODE_ID) return void (this.state = 'unconfigured');
    this.enter('pre-operational');
    this.errorControl.start();
  }

  enter(state: RunningState): void {
    if (state === this.state) return;
    this.state = state;
    for (const tpdo of this.tpdos) tpdo.onStateChange();
  }

  isRunning(): boolean {
    return this.state === 'operational' || this.state === 'pre-operational' || this.state === 'stopped';
  }

  receive(frame: Frame): void {
    const { id } = frame;
    if (frame.rtr) return this.onRemoteRequest(id);
    if (id === 0) this.onNmt(frame.data);
    else if (this.isSdoRequest(id)) this.onSdoRequest(Buffer.from(frame.data));
    else if (id === 0x7e5) this.lss.receive(Buffer.from(frame.data));
    else if (id > 0x700 && id < 0x780 && frame.data[0]) this.errorControl.onHeartbeat(id - 0x700);
    else if (id < 0x580 && this.isSync(id)) this.onSync(frame.data[0]);
  }

  onSync(counter: number | undefined): void {
    this.syncCounter = this.dictionary.number(Obj.syncOverflow) > 0 ? counter : undefined;
    for (const tpdo of this.tpdos) tpdo.onSync();
  }

  isSdoRequest(id: number): boolean {
    return id === 0x600 + this.nodeId;
  }

  isSync(id: number): boolean {
    // Each sensor of a fixture asks this of every other's PDOs, so it takes one look-up.
    return id === (((this.dictionary.ram.get(Obj.syncCobId) as number | undefined) ?? 0x80) & 0x7ff);
  }

  servesSdo(): boolean {
    return this.state !== 'stopped';
  }

  onSdoRequest(request: Buffer): void {
    if (this.servesSdo()) this.sdo.receive(request);
  }

  onRemoteRequest(id: number): void {
    if (id === 0x700 + this.nodeId) this.errorControl.onGuardRequest();
    for (const tpdo of this.tpdos) if (id === tpdo.canId()) tpdo.onRemoteRequest();
  }

  isAddressed(nodeId: number): boolean {
    return nodeId === 0 || nodeId === this.nodeId;
  }

  onNmt(data: Uint8Array): void {
    if (data.length >= 2 && this.isAddressed(data[1]!)) this.obey(data[0]!);
  }

  obey(command: number): void {
    if (command === 0x01) this.enter('operational');
    else if (command === 0x02) this.enter('stopped');
    else if (command === 0x80) this.enter('pre-operational');
    else if (command === 0x81) this.resetNode();
    else if (command === 0x82) this.resetCommunication();
  }

  /** The rig's stimulus. */
  setCondition(condition: ErrorCondition, active: boolean): void {
    if (condition === 'flash') this.storage.failing = active;
    if (!this.isRunning()) return;
    if (condition === 'bus-off') this.setBusOff(active);
    else if (!active) this.emergency.clear(condition);
    else if (condition !== 'flash') this.emergency.raise(condition);
  }

  onTemperatureChange(): void {
    if (this.profile.emergencies['over-temperature']) this.setCondition('over-temperature', this.vendor.isTooHot());
  }

  private setBusOff(active: boolean): void {
    if (active) this.online = false;
    if (active || this.online || !this.vendor.recoversFromBusOff()) return;
    this.online = true;
    this.emergency.raise('bus-off');
    this.emergency.clear('bus-off');
  }

  private hear(frame: Frame, bitRate: number): void {
    if (this.state === 'detecting') {
      this.port.bitRate = bitRate;
      this.boot();
    } else if (this.state === 'unconfigured') {
      if (this.online && frame.id === 0x7e5 && !frame.rtr && !frame.extended) this.lss.receive(Buffer.from(frame.data));
    } else if (this.online && this.isRunning() && !frame.error && !frame.extended) {
      this.receive(frame);
    }
  }

  private halt(state: 'off' | 'booting'): void {
    this.life++;
    this.state = state;
    this.online = true;
    this.port.flush();
    this.sdo.reset();
    this.emergency.reset();
    this.lss.configuring = false;
  }
}
