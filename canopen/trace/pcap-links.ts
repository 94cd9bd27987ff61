// The CAN frame inside a captured packet. The layouts are those of tcpdump's list of link types.
import { CANDUMP_ERROR_FLAG } from '../frame.js';
import { errorFrame, ID_MASK, LAST_STANDARD_ID, type TraceFrame, traceFrame } from './entry.js';

const Link = { cooked: 113, socketCan: 227, exported: 252, cooked2: 276 } as const;
export const CAN_LINK_TYPES: number[] = Object.values(Link);

const Protocol = { can: 0x0c, fd: 0x0d, xl: 0x0e } as const;
const Flag = { extended: 0x80000000, remote: 0x40000000 } as const;
/** In the byte after the length. In CAN XL the length's own byte has its top bit set. */
const FD_FLAG = 0x04;
const FD_BYTES = 72;
const DISSECTOR_TAG = 12;

export interface Packet {
  bytes: Buffer;
  start: number;
  end: number;
  /** The byte order of the file, which is that of the computer that captured it. */
  isLittle: boolean;
  timeMs: number;
  bus: string;
  /** Some tools write identifiers in the other byte order. The first that makes sense only so shows it. */
  link: { isSwapped: boolean };
}

type Content = TraceFrame | 'other' | 'unreadable';

/** An error frame has no other flag, and its classes fit where a standard identifier does. */
const isLawful = (word: number): boolean =>
  word & CANDUMP_ERROR_FLAG
    ? (word & ~LAST_STANDARD_ID) === CANDUMP_ERROR_FLAG
    : word >= Flag.extended || (word & ID_MASK) <= LAST_STANDARD_ID;

/** identifier and flags | length | 3 of flags and padding | data */
function socketCanFrame(
  { bytes, end, timeMs, bus, link }: Packet,
  at: number,
  isLittle: boolean,
  isFd = false,
): Content {
  if (at + 8 > end) return 'unreadable';
  const wordIn = (isSwapped: boolean): number =>
    isLittle !== isSwapped ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  if (!isLawful(wordIn(link.isSwapped)) && isLawful(wordIn(!link.isSwapped))) link.isSwapped = !link.isSwapped;
  const word = wordIn(link.isSwapped);
  const [id, length, isExtended] = [word & ID_MASK, bytes[at + 4]!, word >= Flag.extended];
  // Old kernels left rubbish in the padding, so the flag counts only where the rest is clean.
  const hasFdFlag = (bytes[at + 5]! & ~3) === FD_FLAG && bytes.readUInt16LE(at + 6) === 0;
  if (isFd || hasFdFlag || length > 8 || end - at === FD_BYTES)
    return traceFrame(timeMs, bus, id, isExtended, new Uint8Array(), 'foreign');
  const data = new Uint8Array(length);
  if (word & Flag.remote) return traceFrame(timeMs, bus, id, isExtended, data, 'remote');
  if (at + 8 + length > end) return 'unreadable';
  for (let offset = 0; offset < length; offset++) data[offset] = bytes[at + 8 + offset]!;
  return word & CANDUMP_ERROR_FLAG ? errorFrame(timeMs, bus, id, data) : traceFrame(timeMs, bus, id, isExtended, data);
}

/** A capture on "any" holds other protocols too. */
function cookedFrame(packet: Packet, headBytes: number, protocolAt: number): Content {
  const protocol = packet.bytes.readUInt16BE(packet.start + protocolAt);
  if (protocol < Protocol.can || protocol > Protocol.xl) return 'other';
  return socketCanFrame(packet, packet.start + headBytes, packet.isLittle, protocol !== Protocol.can);
}

/** Wireshark saves the logs of other tools so: tags that name a dissector, and then the frame. */
function exportedFrame(packet: Packet): Content {
  const { bytes, start, end } = packet;
  let dissector = '';
  for (let at = start; at + 4 <= end;) {
    const [tag, next] = [bytes.readUInt16BE(at), at + 4 + bytes.readUInt16BE(at + 2)];
    if (tag === DISSECTOR_TAG) dissector = bytes.toString('latin1', at + 4, Math.min(next, end)).replaceAll('\0', '');
    if (tag === 0) {
      if (!/^can(fd)?(-|$)/.test(dissector)) return 'other';
      return socketCanFrame(packet, next, dissector !== 'can-bigendian' && packet.isLittle, dissector === 'canfd');
    }
    at = next;
  }
  return 'unreadable';
}

export function frameInPacket(linkType: number, packet: Packet): Content {
  const length = packet.end - packet.start;
  switch (linkType) {
    case Link.socketCan:
      return socketCanFrame(packet, packet.start, false);
    case Link.cooked:
      return length < 16 ? 'unreadable' : cookedFrame(packet, 16, 14);
    case Link.cooked2:
      if (length < 20) return 'unreadable';
      return cookedFrame({ ...packet, bus: String(packet.bytes.readUInt32BE(packet.start + 4)) }, 20, 0);
    case Link.exported:
      return exportedFrame(packet);
    default:
      return 'other';
  }
}
