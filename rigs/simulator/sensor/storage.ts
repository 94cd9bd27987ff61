import { Abort } from '../../../canopen/abort-codes.js';
import { type Area, at } from '../../../canopen/objects.js';
import { bitRateCode } from '../../../devices/profile.js';
import { refuse } from './dictionary.js';
import type { Sensor } from './sensor.js';

export interface BusSettings {
  nodeId: number;
  /** Undefined for automatic detection. */
  bitRate: number | undefined;
}

const SAVE = Buffer.from('save').readUInt32LE();
const LOAD = Buffer.from('load').readUInt32LE();
const ASSUMED_STORE_MS = 30;
/** By sub-index of 1010h and 1011h; undefined is everything. */
const GROUPS: (Area | undefined)[] = [undefined, 'communication', 'application', 'manufacturer'];

/** Flash: storing, restoring the defaults, and the bus settings that outlast a power cycle. */
export class Storage {
  writeCount = 0;
  failing = false;
  readonly restoresDue: (Area | undefined)[] = [];

  constructor(
    private readonly sensor: Sensor,
    public bus: BusSettings,
  ) {
    const { dictionary, profile } = sensor;
    for (const [position, area] of GROUPS.entries()) {
      dictionary.onWrite(at(0x1010, position + 1), (signature) => this.onStore(area, signature));
      dictionary.onWrite(at(0x1011, position + 1), (signature) => this.onRestore(area, signature));
    }
    const { saveAndReset } = profile.storage;
    if (saveAndReset) dictionary.onWrite(saveAndReset.object, (code) => this.onSaveAndReset(code, saveAndReset.value));
    if (profile.bus.saveObject !== undefined)
      dictionary.onWrite(profile.bus.saveObject, (signature) => this.onSaveBus(signature));
  }

  checkSignature(given: number, wanted: number): void {
    if (given !== wanted) refuse(Abort.notStored);
  }

  onStore(area: Area | undefined, signature: number): void {
    this.checkSignature(signature, SAVE);
    this.burn();
    this.store(area);
  }

  onSaveAndReset(code: number, wanted: number): void {
    this.checkSignature(code, wanted);
    this.burn();
    this.store(undefined);
    this.resetAfterReply();
  }

  resetAfterReply(): void {
    this.sensor.later(this.durationMs() + 20, () => this.sensor.resetNode());
  }

  onSaveBus(signature: number): void {
    this.checkSignature(signature, SAVE);
    this.burn();
    this.storeBusObjects();
  }

  onRestore(area: Area | undefined, signature: number): void {
    this.checkSignature(signature, LOAD);
    const { dictionary, profile } = this.sensor;
    if (profile.storage.restoreActs === 'at-once-in-ram') {
      for (const cell of dictionary.cellsIn(area)) dictionary.set(cell, dictionary.factoryValue(cell));
      return;
    }
    this.burn();
    if (profile.storage.restoreActs === 'at-power-cycle') this.restoresDue.push(area);
    else this.restore(area);
  }

  durationMs(): number {
    return this.sensor.profile.timing.storeMs ?? ASSUMED_STORE_MS;
  }

  /** One cycle of the flash. */
  burn(): void {
    if (this.failing) {
      this.sensor.emergency.raise('flash');
      refuse(Abort.hardware);
    }
    this.writeCount++;
    this.sensor.sdo.busyMs = this.durationMs();
  }

  store(area: Area | undefined): void {
    const { dictionary, profile, lss } = this.sensor;
    for (const cell of dictionary.cellsIn(area)) if (dictionary.isStored(cell)) dictionary.store(cell);
    if (profile.bus.lssStoreNeedsSave) this.bus = { ...this.bus, ...lss.confirmed };
    if (profile.bus.saveObject === undefined && (area ?? 'manufacturer') === 'manufacturer') this.storeBusObjects();
  }

  storeBusObjects(): void {
    const { dictionary, profile, lss } = this.sensor;
    const { nodeIdObject, bitRateObject, terminationObject } = profile.bus;
    const nodeId = nodeIdObject ? dictionary.number(nodeIdObject.object) + nodeIdObject.plus : this.bus.nodeId;
    const bitRate = bitRateObject?.rates[dictionary.number(bitRateObject.object)] ?? this.bus.bitRate;
    if (nodeId !== this.bus.nodeId) delete lss.pending.nodeId;
    if (bitRate !== this.bus.bitRate) delete lss.pending.bitRate;
    this.bus = { nodeId: nodeId <= 127 ? nodeId : this.bus.nodeId, bitRate };
    if (terminationObject !== undefined) dictionary.store(terminationObject);
  }

  restore(area: Area | undefined): void {
    const { dictionary, profile } = this.sensor;
    for (const cell of dictionary.cellsIn(area))
      if (cell !== profile.bus.terminationObject) dictionary.flash.delete(cell);
    if ((area ?? 'manufacturer') === 'manufacturer' && !this.sparesBus()) this.restoreBus();
  }

  sparesBus(): boolean {
    const { storage, bus } = this.sensor.profile;
    return storage.restoreSparesBus || !bus.nodeIdObject || bus.saveObject !== undefined;
  }

  restoreBus(): void {
    const { bus } = this.sensor.profile;
    this.bus = { nodeId: bus.nodeId, bitRate: bus.bitRate };
    if (bus.terminationObject !== undefined) this.sensor.dictionary.flash.delete(bus.terminationObject);
  }

  powerOn(): void {
    for (const area of this.restoresDue.splice(0)) this.restore(area);
  }

  /** Fills RAM from flash, as a reset of the node does. */
  load(): void {
    const { dictionary, profile } = this.sensor;
    dictionary.load();
    this.showBusSettings();
    // Kübler IN88 §3: what LSS has set is saved as what was written to the objects is.
    if (profile.bus.saveObject !== undefined) this.showBusSettings({ ...this.bus, ...this.sensor.lss.pending });
    if (!profile.simulator.cycleRestartsAtReset) return;
    for (const { timer } of profile.tpdos) if (timer !== undefined) this.restartCycle(timer);
  }

  restartCycle(timer: number): void {
    const { dictionary } = this.sensor;
    if (dictionary.number(timer) === 0) dictionary.set(timer, dictionary.factoryValue(timer));
  }

  showBusSettings({ nodeId, bitRate }: BusSettings = this.bus): void {
    const { dictionary, profile } = this.sensor;
    const { nodeIdObject, bitRateObject } = profile.bus;
    if (nodeIdObject) dictionary.set(nodeIdObject.object, nodeId - nodeIdObject.plus);
    if (bitRateObject) dictionary.set(bitRateObject.object, bitRateCode(profile, bitRate ?? 0) ?? 0);
  }
}
