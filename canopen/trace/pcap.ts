// The captures of Wireshark and tcpdump: pcap, which has one interface, and pcapng, which is a chain of blocks.
import { InputError } from '../../files/errors.js';
import type { ByteStream } from '../../files/stream.js';
import { MEGABYTE } from '../../files/text.js';
import type { Sink } from './entry.js';
import { CAN_LINK_TYPES, frameInPacket } from './pcap-links.js';

const LARGEST_BLOCK_BYTES = 16 * MEGABYTE;
const MOST_INTERFACES = 1024;
const CHUNK_BYTES = 1 << 16;
/** A pcap's first word says how many ticks a second has. */
const PCAP_TICKS = new Map([
  [0xa1b2c3d4, 1e6],
  [0xa1b23c4d, 1e9],
]);
const BYTE_ORDER_MARK = 0x1a2b3c4d;
const Block = { section: 0x0a0d0d0a, interface: 1, oldPacket: 2, simplePacket: 3, statistics: 5, packet: 6 } as const;
const Option = { end: 0, name: 2, dropsBefore: 4, interfaceDrops: 5, systemDrops: 7, resolution: 9 } as const;

interface Interface {
  linkType: number;
  name: string;
  ticksPerS: number;
  isSwapped: boolean;
}

export function captureFormatOf(head: Buffer): 'pcap' | 'pcapng' | undefined {
  if (head.length < 4) return undefined;
  if (PCAP_TICKS.has(head.readUInt32LE()) || PCAP_TICKS.has(head.readUInt32BE())) return 'pcap';
  // A text can start with these line ends too.
  const hasMark = head.length >= 12 && [head.readUInt32LE(8), head.readUInt32BE(8)].includes(BYTE_ORDER_MARK);
  return head.readUInt32LE() === Block.section && hasMark ? 'pcapng' : undefined;
}

class CaptureReader {
  private bytes: Buffer = Buffer.alloc(0);
  private at = 0;
  private isLittle = true;
  private packetCount = 0;
  private interfaces: Interface[] = [];
  private readonly linkTypes = new Set<number>();

  constructor(
    private readonly stream: ByteStream,
    private readonly sink: Sink,
  ) {}

  /** Each of these gives whether the file was whole. */
  readPcap(): boolean {
    if (!this.has(24)) return false;
    this.isLittle = PCAP_TICKS.has(this.bytes.readUInt32LE());
    const link = this.addInterface({
      linkType: this.word(20) & 0xffff,
      name: '',
      ticksPerS: PCAP_TICKS.get(this.word(0))!,
    });
    this.requireCan();
    // seconds | ticks | captured length | length on the wire | packet
    for (this.at += 24; this.has(16);) {
      const length = this.word(8);
      if (length > LARGEST_BLOCK_BYTES || !this.has(16 + length)) return false;
      this.readPacket(link, 1000 * (this.word(0) + this.word(4) / link.ticksPerS), 16, length);
      this.at += 16 + length;
    }
    return this.at === this.bytes.length;
  }

  readPcapng(): boolean {
    // type | length | body | length
    while (this.has(12)) {
      const type = this.word(0);
      if (type === Block.section) this.isLittle = this.bytes.readUInt32LE(this.at + 8) === BYTE_ORDER_MARK;
      const length = this.word(4);
      if (length > LARGEST_BLOCK_BYTES)
        this.refuse(`a block is larger than the limit of ${LARGEST_BLOCK_BYTES / MEGABYTE} MB`);
      if (length < 12 || !this.has(length) || this.word(length - 4) !== length || !this.readBlock(type, length - 4))
        break;
      this.at += length;
    }
    this.requireCan();
    return this.at === this.bytes.length;
  }

  /** Gives whether the block is sound. */
  private readBlock(type: number, end: number): boolean {
    switch (type) {
      case Block.section:
        this.interfaces = [];
        return true;
      case Block.interface:
        if (end >= 16) this.readInterface(this.options(16, end));
        return end >= 16;
      case Block.packet:
      case Block.oldPacket:
        return end >= 28 && this.readTimedPacket(type === Block.packet ? this.word(8) : this.half(8), end);
      case Block.simplePacket:
        if (end < 12 || !this.interfaces[0]) return false;
        this.readPacket(this.interfaces[0], 0, 12, Math.min(this.word(8), end - 12));
        return true;
      case Block.statistics:
        this.noteDrops(this.options(20, end), [Option.interfaceDrops, Option.systemDrops]);
        return true;
      default:
        return true;
    }
  }

  private readInterface(options: Map<number, Buffer>): void {
    const resolution = options.get(Option.resolution)?.[0] ?? 6;
    const name = options.get(Option.name)?.toString('utf8', 0, 64).replaceAll('\0', '');
    this.addInterface({
      linkType: this.half(8),
      name: name || String(this.interfaces.length),
      ticksPerS: resolution & 0x80 ? 2 ** (resolution & 0x7f) : 10 ** resolution,
    });
  }

  /** interface | ticks, high and low | captured length | length on the wire | packet | options */
  private readTimedPacket(number: number, end: number): boolean {
    const [link, length] = [this.interfaces[number], this.word(20)];
    if (!link || 28 + length > end) return false;
    const optionsAt = 28 + 4 * Math.ceil(length / 4);
    if (optionsAt < end) this.noteDrops(this.options(optionsAt, end), [Option.dropsBefore]);
    this.readPacket(link, (1000 * (this.word(12) * 2 ** 32 + this.word(16))) / link.ticksPerS, 28, length);
    return true;
  }

  private readPacket(link: Interface, timeMs: number, offset: number, length: number): void {
    const start = this.at + offset;
    const frame = frameInPacket(link.linkType, {
      bytes: this.bytes,
      start,
      end: start + length,
      isLittle: this.isLittle,
      timeMs,
      bus: link.name,
      link,
    });
    // Every packet has its number, as in Wireshark.
    this.packetCount++;
    if (frame === 'unreadable') this.sink.onUnreadable(this.packetCount);
    else if (frame !== 'other') {
      frame.place = this.packetCount;
      this.sink.onFrame(frame);
    }
  }

  private noteDrops(options: Map<number, Buffer>, codes: number[]): void {
    if (codes.some((code) => options.get(code)?.some(Boolean))) this.sink.onOverrun();
  }

  private options(from: number, end: number): Map<number, Buffer> {
    const options = new Map<number, Buffer>();
    for (let offset = from; offset + 4 <= end && this.half(offset) !== Option.end;) {
      const [start, length] = [this.at + offset + 4, this.half(offset + 2)];
      options.set(this.half(offset), this.bytes.subarray(start, Math.min(start + length, this.at + end)));
      offset += 4 + 4 * Math.ceil(length / 4);
    }
    return options;
  }

  private addInterface(stated: Omit<Interface, 'isSwapped'>): Interface {
    const link = { ...stated, isSwapped: false };
    if (this.interfaces.push(link) > MOST_INTERFACES)
      this.refuse(`a capture may have up to ${MOST_INTERFACES} interfaces`);
    this.linkTypes.add(link.linkType);
    return link;
  }

  private requireCan(): void {
    const types = [...this.linkTypes];
    if (types.length > 0 && !types.some((type) => CAN_LINK_TYPES.includes(type)))
      this.refuse(
        `this capture has the link type ${types[0]}, which carries no CAN frames. Capture on a CAN interface, such as can0.`,
      );
  }

  /** Reads on until so many bytes lie ahead. */
  private has(count: number): boolean {
    const lacking = this.at + count - this.bytes.length;
    if (lacking <= 0) return true;
    this.bytes = Buffer.concat([this.bytes.subarray(this.at), this.stream.take(Math.max(lacking, CHUNK_BYTES))]);
    this.at = 0;
    return count <= this.bytes.length;
  }

  private word(offset: number): number {
    return this.isLittle ? this.bytes.readUInt32LE(this.at + offset) : this.bytes.readUInt32BE(this.at + offset);
  }

  private half(offset: number): number {
    return this.isLittle ? this.bytes.readUInt16LE(this.at + offset) : this.bytes.readUInt16BE(this.at + offset);
  }

  private refuse(cause: string): never {
    throw InputError.at(this.stream.path, undefined, cause);
  }
}

/** Gives whether the file was whole. One that is cut off or damaged is read as far as it can be. */
export function readCapture(stream: ByteStream, sink: Sink): boolean {
  const reader = new CaptureReader(stream, sink);
  return captureFormatOf(stream.head) === 'pcap' ? reader.readPcap() : reader.readPcapng();
}
