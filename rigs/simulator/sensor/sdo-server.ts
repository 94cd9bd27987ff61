import { Abort } from '../../../canopen/abort-codes.js';
import type { Frame } from '../../../canopen/frame.js';
import type { Address } from '../../../canopen/objects.js';
import { support } from '../../../devices/profile.js';
import { Refusal, refuse } from './dictionary.js';
import type { Sensor } from './sensor.js';

interface Transfer {
  kind: 'upload' | 'download' | 'block-upload' | 'block-download' | 'block-download-end';
  address: Address;
  data: Buffer;
  position: number;
  toggle: number;
  /** The size that the client announced. */
  size?: number;
  withCrc?: boolean;
  blockSize: number;
  sequence: number;
}

const TURNAROUND_MS = 0.3;
const TURNAROUND_SPREAD_MS = 0.2;
const LARGEST_BLOCK = 127;
const LARGEST_DOWNLOAD_BYTES = 4096;

/** The SDO server of CiA 301: expedited, segmented and block transfers. */
export class SdoServer {
  transfer: Transfer | undefined;
  /** Extra time that the request in hand takes, such as a write to flash. */
  busyMs = 0;
  private lastReplyMs = 0;
  private outbox: Frame[] = [];

  constructor(private readonly sensor: Sensor) {}

  receive(request: Buffer): void {
    if (request.length !== 8) return;
    const address =
      this.transfer && !this.startsTransfer(request)
        ? this.transfer.address
        : request.readUInt16LE(1) * 256 + request[3]!;
    try {
      this.dispatch(request, address);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.abort(address, error.code);
    }
  }

  abort(address: Address, code: number): void {
    this.transfer = undefined;
    this.replyAbout(0x80, address, this.word(code));
  }

  dispatch(request: Buffer, address: Address): void {
    const command = request[0]!;
    if (command === 0x80) return this.clientAborted();
    if (this.transfer?.kind === 'block-download') return this.blockSegment(this.transfer, request);
    const hasBlocks = support(this.sensor.profile, 'block-transfer') !== 'no';
    switch (command >> 5) {
      case 0:
        return this.downloadSegment(request);
      case 1:
        return this.startDownload(request, address);
      case 2:
        return this.startUpload(address);
      case 3:
        return this.uploadSegment(command & 0x10);
      case 5:
        return hasBlocks ? this.blockUpload(request, address) : this.unknownCommand();
      case 6:
        return hasBlocks ? this.blockDownload(request, address) : this.unknownCommand();
      default:
        return this.unknownCommand();
    }
  }

  unknownCommand(): void {
    refuse(Abort.unknownCommand);
  }

  clientAborted(): void {
    this.transfer = undefined;
  }

  startUpload(address: Address): void {
    this.transfer = undefined;
    const data = this.sensor.dictionary.read(address);
    if (this.isExpedited(data)) return this.replyAbout(0x43 | ((4 - data.length) << 2), address, data);
    this.begin('upload', address, data);
    this.replyAbout(0x41, address, this.word(data.length));
  }

  isExpedited({ length }: Buffer): boolean {
    return length >= 1 && length <= 4;
  }

  uploadSegment(toggle: number): void {
    const transfer = this.expect('upload');
    this.checkToggle(transfer, toggle);
    const chunk = transfer.data.subarray(transfer.position, (transfer.position += 7));
    const last = transfer.position >= transfer.data.length;
    if (last) this.transfer = undefined;
    this.reply([toggle | ((7 - chunk.length) << 1) | Number(last), ...chunk]);
  }

  startDownload(request: Buffer, address: Address): void {
    const command = request[0]!;
    const sized = (command & 1) === 1;
    this.transfer = undefined;
    if (command === 0x22 && support(this.sensor.profile, 'unsized-download') === 'no') refuse(Abort.length);
    if (command & 2)
      this.sensor.dictionary.write(address, request.subarray(4, sized ? 8 - ((command >> 2) & 3) : 8), sized);
    else if (support(this.sensor.profile, 'segmented-download') === 'no') refuse(Abort.unsupportedAccess);
    else this.beginDownload('download', address, sized ? request.readUInt32LE(4) : undefined);
    this.replyAbout(0x60, address);
  }

  downloadSegment(request: Buffer): void {
    const transfer = this.expect('download');
    const command = request[0]!;
    this.checkToggle(transfer, command & 0x10);
    this.append(transfer, request.subarray(1, 8 - ((command >> 1) & 7)));
    if (command & 1) this.finishDownload(transfer);
    this.reply([0x20 | (command & 0x10)]);
  }

  finishDownload({ address, data, size }: Transfer): void {
    this.transfer = undefined;
    if (size !== undefined && size !== data.length) refuse(Abort.length);
    this.sensor.dictionary.write(address, data, true);
  }

  checkToggle(transfer: Transfer, toggle: number): void {
    if (toggle !== transfer.toggle) refuse(Abort.toggle);
    transfer.toggle ^= 0x10;
  }

  checkBlockSize(blockSize: number): number {
    return blockSize >= 1 && blockSize <= LARGEST_BLOCK ? blockSize : refuse(Abort.blockSize);
  }

  checkReceipt(sequence: number, blockSize: number): void {
    if (sequence > blockSize) refuse(Abort.sequence);
  }

  blockUpload(request: Buffer, address: Address): void {
    const step = request[0]! & 3;
    if (step === 0) {
      const blockSize = this.checkBlockSize(request[4]!);
      const transfer = this.begin('block-upload', address, this.sensor.dictionary.read(address));
      transfer.blockSize = blockSize;
      return this.replyAbout(0xc6, address, this.word(transfer.data.length));
    }
    const transfer = this.expect('block-upload');
    if (step === 1) return this.clientAborted();
    if (step === 2) {
      this.checkReceipt(request[1]!, transfer.blockSize);
      transfer.position += 7 * request[1]!;
      transfer.blockSize = this.checkBlockSize(request[2]!);
    }
    if (step === 3 || transfer.position < transfer.data.length) return this.sendBlock(transfer);
    const crc = this.checksum(transfer.data);
    this.reply([0xc1 | ((transfer.position - transfer.data.length) << 2), crc & 0xff, crc >> 8]);
  }

  sendBlock({ data, position, blockSize }: Transfer): void {
    for (let sequence = 1, start = position, last = false; sequence <= blockSize && !last; sequence++, start += 7) {
      last = start + 7 >= data.length;
      this.reply([(last ? 0x80 : 0) | sequence, ...data.subarray(start, start + 7)]);
    }
  }

  blockDownload(request: Buffer, address: Address): void {
    const command = request[0]!;
    if ((command & 1) === 0) {
      this.beginDownload('block-download', address, command & 2 ? request.readUInt32LE(4) : undefined).withCrc =
        (command & 4) !== 0;
      return this.replyAbout(0xa4, address, [LARGEST_BLOCK]);
    }
    const transfer = this.expect('block-download-end');
    transfer.data = transfer.data.subarray(0, transfer.data.length - ((command >> 2) & 7));
    if (transfer.withCrc) this.checkChecksum(transfer.data, request.readUInt16LE(1));
    this.finishDownload(transfer);
    this.reply([0xa1]);
  }

  checkChecksum(data: Buffer, received: number): void {
    if (received !== this.checksum(data)) refuse(Abort.crc);
  }

  /** CRC-16/XMODEM, a byte at a time. */
  checksum(data: Buffer): number {
    return data.reduce((crc, byte) => {
      let mixed = (crc >> 8) ^ byte;
      mixed ^= mixed >> 4;
      return ((crc << 8) ^ (mixed << 12) ^ (mixed << 5) ^ mixed) & 0xffff;
    }, 0);
  }

  largestDownloadBytes(): number {
    return LARGEST_DOWNLOAD_BYTES;
  }

  turnaroundMs(): number {
    return TURNAROUND_MS + this.sensor.timing.fraction() * TURNAROUND_SPREAD_MS;
  }

  replyAbout(command: number, address: Address, payload: Uint8Array | number[] = []): void {
    const bytes = [command, (address >> 8) & 0xff, address >> 16, address & 0xff];
    // Spreading a Buffer is slow, and this is the commonest frame.
    for (let position = 0; position < payload.length; position++) bytes.push(payload[position]!);
    this.reply(bytes);
  }

  reply(bytes: number[]): void {
    const { sensor } = this;
    const data = new Uint8Array(8);
    data.set(bytes);
    const nowMs = sensor.clock.nowMs();
    // Replies leave in order, whatever each one's delay.
    this.lastReplyMs = Math.max(this.lastReplyMs + 0.001, nowMs + this.turnaroundMs() + this.busyMs);
    this.busyMs = 0;
    const id = 0x580 + sensor.nodeId;
    this.outbox.push({ id, data });
    sensor.later(this.lastReplyMs - nowMs, () => sensor.transmit(this.outbox.shift()!));
  }

  reset(): void {
    this.transfer = undefined;
    this.outbox = [];
    this.lastReplyMs = 0;
  }

  private startsTransfer(request: Buffer): boolean {
    const command = request[0]!;
    const startsBlocks = (command & 0xe3) === 0xa0 || (command & 0xe1) === 0xc0;
    return this.transfer?.kind !== 'block-download' && (command >> 5 === 1 || command >> 5 === 2 || startsBlocks);
  }

  private blockSegment(transfer: Transfer, request: Buffer): void {
    const sequence = request[0]! & 0x7f;
    const inOrder = sequence === transfer.sequence + 1;
    if (inOrder) {
      transfer.sequence = sequence;
      this.append(transfer, request.subarray(1));
    }
    const last = request[0]! >= 0x80;
    if (!last && sequence < LARGEST_BLOCK) return;
    this.reply([0xa2, transfer.sequence, LARGEST_BLOCK]);
    transfer.sequence = 0;
    if (last && inOrder) transfer.kind = 'block-download-end';
  }

  private append(transfer: Transfer, bytes: Buffer): void {
    const length = transfer.data.length + bytes.length;
    if (length > transfer.data.buffer.byteLength) refuse(Abort.outOfMemory);
    transfer.data = Buffer.from(transfer.data.buffer, 0, length);
    bytes.copy(transfer.data, length - bytes.length);
  }

  private beginDownload(kind: Transfer['kind'], address: Address, size: number | undefined): Transfer {
    const { dictionary } = this.sensor;
    const entry = dictionary.find(address);
    dictionary.checkWritable(entry);
    if (size !== undefined) dictionary.checkLength(entry, size);
    return Object.assign(this.begin(kind, address, Buffer.from(new ArrayBuffer(this.largestDownloadBytes()), 0, 0)), {
      size,
    });
  }

  private begin(kind: Transfer['kind'], address: Address, data: Buffer): Transfer {
    return (this.transfer = { kind, address, data, position: 0, toggle: 0, blockSize: 0, sequence: 0 });
  }

  private expect(kind: Transfer['kind']): Transfer {
    return this.transfer?.kind === kind ? this.transfer : refuse(Abort.unknownCommand);
  }

  private word(value: number): Buffer {
    const bytes = Buffer.alloc(4);
    bytes.writeUInt32LE(value);
    return bytes;
  }
}
