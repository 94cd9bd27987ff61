// Vector's .blf files: a header, and then containers of objects. An object may run on into the next container.
import { constants, inflateSync } from 'node:zlib';
import { InputError } from '../../files/errors.js';
import type { ByteStream } from '../../files/stream.js';
import { MEGABYTE } from '../../files/text.js';
import { classicLength, errorFrame, ID_MASK, type Sink, type TraceFrame, traceFrame } from './entry.js';

export const BLF_SIGNATURE = 'LOGG';
/** Vector's own tools write 128 kB. */
export const LARGEST_CONTAINER_BYTES = 16 * MEGABYTE;

const OBJECT_SIGNATURE = Buffer.from('LOBJ').readUInt32LE();
/** signature | header size, version | object size | type */
const BASE_BYTES = 16;
/** compression, 6 spare | size when unpacked | 4 spare */
const CONTAINER_BYTES = 16;
const MOST_PADDING_BYTES = 7;
const FILE_HEAD_BYTES = 24;
const Type = {
  can: 1,
  error: 2,
  container: 10,
  errorExt: 73,
  can2: 86,
  overrun: 91,
  fd: 100,
  fd64: 101,
  fdError: 104,
} as const;
const Compression = { none: 0, zlib: 2 } as const;
const TEN_MICROSECONDS = 1;
const EXTENDED = 0x80000000;

class Damage extends Error {}

function frameIn(bytes: Buffer, start: number, end: number, type: number): TraceFrame | undefined {
  const at = start + bytes.readUInt16LE(start + 4);
  const needs = (count: number): void => {
    if (at < start + 32 || at + count > end) throw new Damage();
  };
  const stampMs = (): number =>
    (bytes.readUInt32LE(start + 24) + 2 ** 32 * bytes.readUInt32LE(start + 28)) /
    (bytes.readUInt32LE(start + 16) === TEN_MICROSECONDS ? 100 : 1e6);
  const frame = (channel: number, dataAt: number, length: number, isRemote: number, isFd: number): TraceFrame => {
    const id = bytes.readUInt32LE(at + 4);
    const data = new Uint8Array(isFd ? Math.min(length, 64) : classicLength(length));
    for (let offset = 0; offset < data.length && !isRemote; offset++) data[offset] = bytes[at + dataAt + offset] ?? 0;
    const kind = isFd ? 'foreign' : isRemote ? 'remote' : 'data';
    return traceFrame(stampMs(), String(channel), id & ID_MASK, id >= EXTENDED, data, kind);
  };
  switch (type) {
    case Type.can:
    case Type.can2:
      // channel | flags | length code | id | data
      needs(16);
      return frame(bytes.readUInt16LE(at), 8, bytes[at + 3]!, bytes[at + 2]! & 0x80, 0);
    case Type.fd: {
      // channel | flags | length code | id | duration | bits | FD flags | length | 5 spare | data
      needs(28);
      const isFd = bytes[at + 13]! & 1;
      return frame(bytes.readUInt16LE(at), 20, bytes[at + (isFd ? 14 : 3)]!, bytes[at + 2]! & 0x80, isFd);
    }
    case Type.fd64: {
      // channel | length code | length | count | id | duration | flags | 24 of timing | data
      needs(40);
      const flags = bytes.readUInt32LE(at + 12);
      return frame(bytes[at]!, 40, bytes[at + (flags & 0x1000 ? 2 : 1)]!, flags & 0x10, flags & 0x1000);
    }
    case Type.error:
    case Type.errorExt:
    case Type.fdError:
      needs(2);
      return errorFrame(stampMs(), String(type === Type.fdError ? bytes[at] : bytes.readUInt16LE(at)));
    default:
      return undefined;
  }
}

class BlfReader {
  /** The start of an object whose end is in the next container. */
  private rest: Buffer = Buffer.alloc(0);
  private frameCount = 0;

  constructor(
    private readonly stream: ByteStream,
    private readonly sink: Sink,
  ) {}

  /** Gives whether the file was whole. */
  read(): boolean {
    const { stream } = this;
    const head = stream.take(FILE_HEAD_BYTES);
    if (head.length < FILE_HEAD_BYTES) return false;
    const headBytes = head.readUInt32LE(4);
    if (headBytes < FILE_HEAD_BYTES || headBytes > stream.head.length + 4096) this.refuse('its BLF header is damaged');
    stream.take(headBytes - FILE_HEAD_BYTES);
    for (let base; (base = this.nextBase()).length > 0;) {
      if (base.length < BASE_BYTES || base.readUInt32LE() !== OBJECT_SIGNATURE) return false;
      const size = this.allowed(base.readUInt32LE(8));
      const body = stream.take(size - BASE_BYTES);
      const isContainer = base.readUInt32LE(12) === Type.container;
      this.readObjects(isContainer ? this.unpacked(body) : Buffer.concat([base, body]));
      if (body.length < size - BASE_BYTES) return false;
    }
    return (
      this.rest.length <= MOST_PADDING_BYTES && stream.position + MOST_PADDING_BYTES >= Number(head.readBigUInt64LE(16))
    );
  }

  /** Writers differ in how they pad, so the zeros are passed over. */
  private nextBase(): Buffer {
    const bytes = this.stream.take(BASE_BYTES);
    const padding = bytes.findIndex(Boolean);
    if (padding < 0) return bytes.length > MOST_PADDING_BYTES ? bytes : Buffer.alloc(0);
    return Buffer.concat([bytes.subarray(padding), this.stream.take(padding)]);
  }

  private unpacked(body: Buffer): Buffer {
    if (body.length <= CONTAINER_BYTES) return Buffer.alloc(0);
    const [method, content] = [body.readUInt16LE(), body.subarray(CONTAINER_BYTES)];
    if (method === Compression.none) return content;
    if (method !== Compression.zlib) this.refuse(`a container has the unknown compression ${method}`);
    const size = this.allowed(Math.max(BASE_BYTES, body.readUInt32LE(8)));
    try {
      // A container that was cut off gives what it has.
      const finishFlush = constants.Z_SYNC_FLUSH;
      return inflateSync(content, { finishFlush, maxOutputLength: LARGEST_CONTAINER_BYTES, chunkSize: size + 64 });
    } catch (error) {
      if (error instanceof RangeError) this.allowed(Infinity);
      throw new Damage();
    }
  }

  private readObjects(content: Buffer): void {
    const bytes = this.rest.length > 0 ? Buffer.concat([this.rest, content]) : content;
    let start = 0;
    for (let padding = 0; start + BASE_BYTES <= bytes.length;) {
      if (bytes.readUInt32LE(start) !== OBJECT_SIGNATURE) {
        if (++padding > MOST_PADDING_BYTES) throw new Damage();
        start++;
        continue;
      }
      const [end, type] = [start + this.allowed(bytes.readUInt32LE(start + 8)), bytes.readUInt32LE(start + 12)];
      if (end > bytes.length) break;
      const frame = frameIn(bytes, start, end, type);
      if (frame) {
        frame.place = ++this.frameCount;
        this.sink.onFrame(frame);
      } else if (type === Type.overrun) this.sink.onOverrun();
      [start, padding] = [end, 0];
    }
    this.rest = bytes.subarray(start);
  }

  private allowed(size: number): number {
    if (size < BASE_BYTES) throw new Damage();
    if (size > LARGEST_CONTAINER_BYTES)
      this.refuse(`a container or an object is larger than the limit of ${LARGEST_CONTAINER_BYTES / MEGABYTE} MB`);
    return size;
  }

  private refuse(cause: string): never {
    throw InputError.at(this.stream.path, undefined, `at byte ${this.stream.position}, ${cause}`);
  }
}

/** Gives whether the file was whole. One that is cut off or damaged is read as far as it can be. */
export function readBlf(stream: ByteStream, sink: Sink): boolean {
  try {
    return new BlfReader(stream, sink).read();
  } catch (error) {
    if (error instanceof Damage) return false;
    throw error;
  }
}
