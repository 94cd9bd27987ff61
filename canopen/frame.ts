export interface Frame {
  id: number;
  /** For a remote frame, only the length counts. */
  data: Uint8Array;
  rtr?: boolean;
  extended?: boolean;
  /** A report from the CAN controller. `id` holds SocketCAN's error class bits. */
  error?: boolean;
}

export interface TimedFrame extends Frame {
  /** When the frame ended, on the rig's clock. */
  timeMs: number;
  /** True for the harness's own frames. */
  sent: boolean;
}

/** The predefined connection set of CiA 301. A node adds its node-ID where the service is its own. */
export const CobId = {
  nmt: 0x000,
  sync: 0x080,
  emcy: 0x080,
  time: 0x100,
  tpdo1: 0x180,
  sdoReply: 0x580,
  sdoRequest: 0x600,
  errorControl: 0x700,
  lssReply: 0x7e4,
  lssRequest: 0x7e5,
} as const;

/** SocketCAN's classes of error frames, which the other drivers use too. */
export const ErrorClass = {
  transmitTimeout: 0x01,
  lostArbitration: 0x02,
  controller: 0x04,
  noAcknowledgement: 0x20,
  busOff: 0x40,
  busError: 0x80,
  counters: 0x200,
} as const;

/** Whether an error frame is one that an adapter gives when it is alone on the bus. */
export function isUnanswered(errorClasses: number): boolean {
  const { noAcknowledgement, controller, counters } = ErrorClass;
  return Boolean(errorClasses & noAcknowledgement) || !(errorClasses & ~(controller | counters));
}

/** Some controllers report each lost arbitration, which is how CAN works and no error. */
export function isOnlyArbitration(errorClasses: number): boolean {
  return (errorClasses & ~ErrorClass.counters) === ErrorClass.lostArbitration;
}

export const MAX_NODE_ID = 127;

/** The commonest first, which is the order of a search. */
export const CANOPEN_BIT_RATES = [125000, 250000, 500000, 1000000, 20000, 50000, 100000, 800000, 10000];

export function hex(value: number, digits: number): string {
  return (value >>> 0).toString(16).toUpperCase().padStart(digits, '0');
}

const HEX_BYTES = Array.from({ length: 256 }, (_, byte) => hex(byte, 2));

export function hexBytes(data: Uint8Array, separator = ' '): string {
  let text = '';
  for (const byte of data) text += text === '' ? HEX_BYTES[byte] : separator + HEX_BYTES[byte];
  return text;
}

export function parseBytes(text: string): Uint8Array {
  const digits = text.replaceAll(' ', '');
  if (!/^([0-9a-f]{2})*$/i.test(digits)) throw new Error(`"${text}" is not a list of hexadecimal bytes`);
  return Uint8Array.from(Buffer.from(digits, 'hex'));
}

/** Reads an unsigned little-endian number. Bytes past the end count as zero. */
export function readUnsigned(data: Uint8Array, start = 0, length = data.length - start): number {
  let value = 0;
  for (let position = start + length - 1; position >= start; position--) value = value * 256 + (data[position] ?? 0);
  return value;
}

export function littleEndian(value: number, length: number): number[] {
  const bytes: number[] = [];
  for (let rest = value; bytes.length < length; rest = Math.floor(rest / 256)) bytes.push(rest & 0xff);
  return bytes;
}

/** SDO and LSS frames always carry eight bytes. */
export function eightBytes(bytes: ArrayLike<number>): Uint8Array {
  const data = new Uint8Array(8);
  data.set(bytes);
  return data;
}

export const CANDUMP_ERROR_FLAG = 0x20000000;

/** A frame as can-utils writes it: 601#4000100000000000, or 701#R1. */
export function toCandump(frame: Frame): string {
  const id = frame.error ? hex(frame.id | CANDUMP_ERROR_FLAG, 8) : hex(frame.id, frame.extended ? 8 : 3);
  return `${id}#${frame.rtr ? `R${frame.data.length || ''}` : hexBytes(frame.data, '')}`;
}

export function fromCandump(text: string): Frame {
  const match = /^([0-9a-f]{3}|[0-9a-f]{8})#(?:R([0-8]?)|((?: ?[0-9a-f]{2}){0,8}))$/i.exec(text);
  if (!match) throw new Error(`"${text}" is not a frame such as 601#4000100000000000`);
  const [, id = '', remoteLength, bytes = ''] = match;
  return {
    id: parseInt(id, 16),
    data: remoteLength === undefined ? parseBytes(bytes) : new Uint8Array(Number(remoteLength)),
    ...(remoteLength !== undefined && { rtr: true }),
    ...(id.length === 8 && { extended: true }),
  };
}

/** Time on the wire with the inter-frame space, allowing a typical 8 % for stuff bits. */
export function wireTimeMs(frame: Frame, bitRate: number): number {
  const stuffedBits = (frame.extended ? 54 : 34) + (frame.rtr ? 0 : 8 * frame.data.length);
  return ((Math.round(stuffedBits * 1.08) + 13) * 1000) / bitRate;
}

/** True for an ordinary data frame that another node sent on this identifier. */
export function isDataOn(frame: TimedFrame, id: number): boolean {
  return frame.id === id && !frame.sent && !frame.rtr && !frame.error && !frame.extended;
}

/** From a request to its reply. An adapter may only estimate when the request left, and a virtual wire is quicker than that. */
export const replyDelayMs = (request: TimedFrame, reply: TimedFrame): number =>
  Math.max(0, reply.timeMs - request.timeMs);
