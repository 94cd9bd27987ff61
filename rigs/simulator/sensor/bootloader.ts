// A bootloader by CiA 302-3. Any bytes will do as an image, and three lines in its first kilobyte have a meaning.
import { Abort } from '../../../canopen/abort-codes.js';
import { type Address, at, type DataType, indexOf, Obj } from '../../../canopen/objects.js';
import type { Entry } from '../../../devices/profile.js';
import { patch } from '../faults/fault.js';
import { pack, refuse } from './dictionary.js';
import type { Sensor } from './sensor.js';

const FLASH_BYTES = 1024 * 1024;
const CLEAR_MS = 600;
const RESTART_AFTER_MS = 5;
const Status = { ok: 0, busy: 1, noProgram: 1 << 1, wrongChecksum: 3 << 1 } as const;
const IN_BOOTLOADER = [0x1000, 0x1001, 0x1018];

export class Bootloader {
  isRunningProgram = true;
  /** Undefined for the factory's program. */
  image: Buffer | undefined;
  private status: number = Status.ok;
  private busyUntilMs = 0;

  constructor(
    private readonly sensor: Sensor,
    program: number,
  ) {
    const { dictionary, sdo } = sensor;
    const [data, control] = [at(0x1f50, program), at(0x1f51, program)];
    const entry = (address: Address, type: DataType, access: Entry['accesses'][0]): [Address, Entry] => [
      address,
      { ...dictionary.find(Obj.deviceType), address, types: [type], accesses: [access] },
    ];
    const entries = new Map([
      entry(data, 'bytes', 'wo'),
      entry(control, 'u8', 'rw'),
      entry(at(0x1f56, program), 'u32', 'ro'),
      entry(at(0x1f57, program), 'u32', 'ro'),
    ]);
    // The program itself has only the object that stops it.
    patch(dictionary, 'find', (healthy, address) => {
      if (this.isRunningProgram) return address === control ? entries.get(control)! : healthy(address);
      return (
        entries.get(address) ?? (IN_BOOTLOADER.includes(indexOf(address)) ? healthy(address) : refuse(Abort.noObject))
      );
    });
    patch(dictionary, 'write', (healthy, address, bytes, sized) => {
      if (address === control) this.obey(bytes[0]);
      else if (address === data && !this.isRunningProgram) this.receive(bytes);
      else healthy(address, bytes, sized);
    });
    patch(dictionary, 'read', (healthy, address) => {
      const version = address === Obj.softwareVersion && this.isRunningProgram && this.says('version');
      return version ? pack('string', version) : healthy(address);
    });
    dictionary.onRead(control, () => (this.isRunningProgram ? 1 : this.status === Status.ok ? 0 : 3));
    dictionary.onRead(at(0x1f56, program), () => (this.image ? sdo.checksum(this.image) : 0));
    dictionary.onRead(at(0x1f57, program), () => (this.isBusy() ? Status.busy : this.status));
    patch(sdo, 'largestDownloadBytes', (healthy) => (this.isRunningProgram ? healthy() : FLASH_BYTES));
    patch(sensor, 'enter', (healthy, state) => healthy(this.isRunningProgram ? state : 'pre-operational'));
    patch(sensor, 'resetNode', (healthy) => {
      this.isRunningProgram = this.status === Status.ok;
      healthy();
    });
  }

  private isBusy(): boolean {
    return this.sensor.clock.nowMs() < this.busyUntilMs;
  }

  private says(key: string): string | undefined {
    return new RegExp(`^${key}: *(.*?)\\r?$`, 'm').exec(this.image?.toString('latin1', 0, 1024) ?? '')?.[1];
  }

  private obey(command: number | undefined): void {
    const { sensor } = this;
    if (command === 0) {
      this.isRunningProgram = false;
      sensor.enter('pre-operational');
    } else if (command === 1) {
      if (this.status !== Status.ok) refuse(Abort.deviceState);
      if (!this.isRunningProgram) sensor.later(RESTART_AFTER_MS, () => sensor.resetNode());
    } else if (command === 3) {
      if (this.isRunningProgram) refuse(Abort.deviceState);
      [this.image, this.status] = [undefined, Status.noProgram];
      this.busyUntilMs = sensor.clock.nowMs() + CLEAR_MS;
    } else refuse(Abort.invalidValue);
  }

  private receive(image: Buffer): void {
    if (this.status !== Status.noProgram || this.isBusy()) refuse(Abort.deviceState);
    this.image = image;
    this.status = this.says('checksum') === 'wrong' ? Status.wrongChecksum : Status.ok;
    const { dictionary, storage } = this.sensor;
    const erased = this.says('erases');
    if (erased === 'settings') dictionary.flash.clear();
    if (erased === 'application') storage.restore('application');
    if (erased === 'node-id') storage.bus = { ...storage.bus, nodeId: this.sensor.profile.bus.nodeId };
  }
}
