// Writes frames in each trace format, by the formats' own descriptions and with none of the readers' code.
import { deflateSync } from 'node:zlib';
import { readTrace } from '../../dist/canopen/trace/read.js';
import { fileWith } from './tools.js';

const hex = (value, digits) => value.toString(16).toUpperCase().padStart(digits, '0');
const spaced = ({ data }) => data.map((byte) => hex(byte, 2)).join(' ');
const seconds = ({ timeMs }) => (timeMs / 1000).toFixed(6);
const text = (head, frames, line, tail = []) => [...head, ...frames.map(line), ...tail, ''].join('\n');
const linuxId = ({ id, extended }) => hex(id, extended ? 8 : 3);
const peakId = ({ id, extended }) => hex(id, extended ? 8 : 4);
const peakData = (frame) => (frame.rtr ? 'RTR' : spaced(frame));
const shown = (frame) => `${linuxId(frame)}   [${frame.data.length}]  ${frame.rtr ? 'remote request' : spaced(frame)}`;

function blfObject(type, body) {
  const base = Buffer.alloc(16, 'LOBJ');
  base.writeUInt16LE(type === 10 ? 16 : 32, 4);
  base.writeUInt16LE(1, 6);
  base.writeUInt32LE(16 + body.length, 8);
  base.writeUInt32LE(type, 12);
  return Buffer.concat([base, body, Buffer.alloc(body.length % 4)]);
}

export function blfContainer(content, statedBytes = content.length) {
  const head = Buffer.alloc(16);
  head.writeUInt16LE(2);
  head.writeUInt32LE(statedBytes, 8);
  return blfObject(10, Buffer.concat([head, deflateSync(content)]));
}

export function blfFile(containers) {
  const file = Buffer.concat([Buffer.from('LOGG'), Buffer.alloc(140), ...containers]);
  file.writeUInt32LE(144, 4);
  file.writeUInt32LE(file.length, 16);
  return file;
}

function blf(frames, containerBytes = 100) {
  const content = Buffer.concat(
    frames.map(({ timeMs, id, extended, rtr, data }) => {
      const body = Buffer.alloc(32);
      body.writeUInt32LE(2);
      body.writeBigUInt64LE(BigInt(timeMs * 1e6), 8);
      body.set([1, 0, rtr ? 0x80 : 0, data.length], 16);
      body.writeUInt32LE(id + (extended ? 0x80000000 : 0), 20);
      body.set(data, 24);
      return blfObject(1, body);
    }),
  );
  const starts = Array.from({ length: Math.ceil(content.length / containerBytes) }, (_, at) => at * containerBytes);
  return blfFile(starts.map((start) => blfContainer(content.subarray(start, start + containerBytes))));
}

const asc = (radix) => (frames) =>
  text(
    [
      'date Die Mär 3 10:00:00.000 2026',
      `base ${radix === 16 ? 'hex' : 'dec'}  timestamps absolute`,
      'Begin Triggerblock',
    ],
    frames,
    (frame) =>
      `   ${seconds(frame)} 1  ${frame.id.toString(radix)}${frame.extended ? 'x' : ''}   Rx   ${frame.rtr ? 'r' : 'd'} ${frame.data.length} ${frame.rtr ? '' : radix === 16 ? spaced(frame) : frame.data.join(' ')}  Length = 240015 BitCount = 124`,
    ['End TriggerBlock'],
  );

const words = (isLittle, ...values) =>
  Buffer.concat(
    values.map((value) => {
      const bytes = Buffer.alloc(4);
      bytes.writeUInt32BE(value >>> 0);
      return isLittle ? bytes.reverse() : bytes;
    }),
  );
const halves = (isLittle, first, second) => words(isLittle, isLittle ? first + second * 65536 : first * 65536 + second);

function canFrame({ id, extended, rtr, data }, isLittle) {
  const rest = Buffer.alloc(12);
  rest[0] = data.length;
  rest.set(data, 4);
  return Buffer.concat([words(isLittle, id + (extended ? 2 ** 31 : 0) + (rtr ? 2 ** 30 : 0)), rest]);
}

/** By link type: SocketCAN, and the two kinds of Linux cooked capture. */
const PACKETS = {
  227: (frame) => canFrame(frame, false),
  113: (frame, isLittle) =>
    Buffer.concat([Buffer.from('000101180000' + '00'.repeat(8) + '000c', 'hex'), canFrame(frame, isLittle)]),
  276: (frame, isLittle) =>
    Buffer.concat([Buffer.from('000c00000000000301180100' + '00'.repeat(8), 'hex'), canFrame(frame, isLittle)]),
};

export const pcap = (linkType, isLittle) => (frames) =>
  Buffer.concat([
    words(isLittle, 0xa1b2c3d4),
    halves(isLittle, 2, 4),
    words(isLittle, 0, 0, 65535, linkType),
    ...frames.flatMap((frame) => {
      const packet = PACKETS[linkType]?.(frame, isLittle) ?? Buffer.alloc(60);
      const time = [Math.floor(frame.timeMs / 1000), 1000 * (frame.timeMs % 1000)];
      return [words(isLittle, ...time, packet.length, packet.length), packet];
    }),
  ]);

/** In nanoseconds. */
const pcapng = (linkType, isLittle) => (frames) => {
  const block = (type, ...body) => {
    const length = 12 + Buffer.concat(body).length;
    return Buffer.concat([words(isLittle, type, length), ...body, words(isLittle, length)]);
  };
  return Buffer.concat([
    block(0x0a0d0d0a, words(isLittle, 0x1a2b3c4d), halves(isLittle, 1, 0), words(isLittle, -1, -1)),
    block(
      1,
      halves(isLittle, linkType, 0),
      words(isLittle, 65535),
      halves(isLittle, 9, 1),
      Buffer.of(9, 0, 0, 0, 0, 0, 0, 0),
    ),
    ...frames.map((frame) => {
      const [packet, ticks] = [PACKETS[linkType](frame, isLittle), frame.timeMs * 1e6];
      return block(
        6,
        words(isLittle, 0, Math.floor(ticks / 2 ** 32), ticks % 2 ** 32, packet.length, packet.length),
        packet,
      );
    }),
  ]);
};

const clock = ({ timeMs }) => new Date(timeMs).toISOString().slice(11, 23);
const quoted = (...cells) => cells.map((cell) => `"${cell}"`).join(';');
const sent = (frame) => (frame.rtr ? '' : spaced(frame));

/** Each takes frames of { timeMs, id, extended, rtr, data }, with times in whole tens of ms. */
export const WRITERS = {
  'candump log': (frames) =>
    text(
      [],
      frames,
      (frame) =>
        `(${seconds(frame)}) can0 ${linuxId(frame)}#${frame.rtr ? `R${frame.data.length}` : spaced(frame).replaceAll(' ', '')}`,
    ),
  'candump -ta -x': (frames) => text([], frames, (frame) => ` (${seconds(frame)})  can0  RX - -  ${shown(frame)}`),
  'candump -tA -a': (frames) =>
    text(
      [],
      frames,
      (frame) =>
        ` (${new Date(frame.timeMs).toISOString().replace('T', ' ').replace('Z', '000')})  can0  ${shown(frame)}${frame.rtr ? '' : "   '.. 12 .'"}`,
    ),
  'PCAN 1.0': (frames) =>
    text(
      [';   PCAN-Net: A'],
      frames,
      (frame, at) => `  ${at + 1})  ${frame.timeMs}  ${peakId(frame)}  ${frame.data.length}  ${peakData(frame)}`,
    ),
  'PCAN 1.1': (frames) =>
    text(
      [';$FILEVERSION=1.1'],
      frames,
      (frame, at) => `  ${at + 1})  ${frame.timeMs}.0  Rx  ${peakId(frame)}  ${frame.data.length}  ${peakData(frame)}`,
    ),
  'PCAN 1.2': (frames) =>
    text(
      [';$FILEVERSION=1.2'],
      frames,
      (frame, at) =>
        `  ${at + 1})  ${frame.timeMs}.000 1  Tx  ${peakId(frame)}  ${frame.data.length}  ${peakData(frame)}`,
    ),
  'PCAN 2.1': (frames) =>
    text(
      [';$FILEVERSION=2.1', ';$COLUMNS=O,T,I,d,R,L,D'],
      frames,
      (frame) =>
        `  ${frame.timeMs}.000 ${frame.rtr ? 'RR' : 'DT'} ${peakId(frame)} Rx - ${frame.data.length}  ${frame.rtr ? '' : spaced(frame)}`,
    ),
  'ASC in hexadecimal': asc(16),
  'ASC in decimal': asc(10),
  MiniMon: (frames) =>
    text(
      ['ASCII Trace IXXAT MiniMon V3', 'Overruns: 0', '"Time";"Identifier (hex)";"Format";"Flags";"Data (hex)"'],
      frames,
      (frame) =>
        [
          new Date(frame.timeMs).toISOString().slice(11, 22),
          hex(frame.id, 1),
          frame.extended ? 'Ext' : 'Std',
          frame.rtr ? 'Rtr ' : '',
          frame.rtr ? `Remote request  DLC = ${frame.data.length} ` : `${spaced(frame)} `,
        ]
          .map((cell) => `"${cell}"`)
          .join(';'),
    ),
  'PCAN 3.0': (frames) =>
    text(
      [';$FILEVERSION=3.0', ';$COLUMNS=N,O,T,B,I,d,R,V,S,A,r,s,L,D'],
      frames,
      (frame, at) =>
        `  ${at + 1}  ${frame.timeMs}.000 ${frame.rtr ? 'RR' : 'DT'} 1  ${linuxId(frame)} Rx - - - -  - - ${frame.data.length}  ${sent(frame)}`,
    ),
  canAnalyser: (frames) =>
    text([quoted('Bus', 'No', 'Time (abs)', 'State', 'ID (hex)', 'DLC', 'Data (hex)', 'ASCII')], frames, (frame, at) =>
      quoted(
        'CAN-1',
        at + 1,
        clock(frame),
        frame.extended ? ' Ext ' : '  ',
        hex(frame.id, 1),
        frame.data.length,
        frame.rtr ? `Remote Frame (DLC=${frame.data.length})` : spaced(frame),
        '.;.',
      ),
    ),
  "python-can's CSV": (frames) =>
    text(['timestamp,arbitration_id,extended,remote,error,dlc,data'], frames, (frame) =>
      [
        seconds(frame),
        `0x${frame.id.toString(16)}`,
        Number(frame.extended ?? 0),
        Number(frame.rtr ?? 0),
        0,
        frame.data.length,
        frame.rtr ? '' : Buffer.from(frame.data).toString('base64'),
      ].join(),
    ),
  'a column for each byte, in decimal': (frames) =>
    text(
      [
        'Bench 3',
        `Time (ms)\tCAN-ID (dec)\tIDE\tRTR\tLen\t${[0, 1, 2, 3, 4, 5, 6, 7].map((at) => `D${at} (dec)`).join('\t')}`,
      ],
      frames,
      (frame) =>
        [frame.timeMs, frame.id, frame.extended, frame.rtr, frame.data.length, ...(frame.rtr ? [] : frame.data)].join(
          '\t',
        ),
    ),
  BLF: blf,
  'pcap of SocketCAN': pcap(227, true),
  'pcap, cooked': pcap(113, true),
  'pcap, cooked, second version, big-endian': pcap(276, false),
  'pcapng of SocketCAN, big-endian': pcapng(227, false),
  'pcapng, cooked': pcapng(113, true),
};

/** What the reader makes of this content, in the writers' terms. */
export function framesIn(content) {
  const frames = [];
  const reading = readTrace(fileWith('trace', content), ({ timeMs, id, extended, rtr, data, error, isForeign }) =>
    frames.push({
      timeMs: Math.round(timeMs),
      id,
      extended,
      rtr,
      data: [...data],
      ...(error && { error }),
      ...(isForeign && { isForeign }),
    }),
  );
  return { ...reading, frames };
}

/** A candump log from frames such as 705#05, a millisecond apart. A number among them is a pause in ms. */
export function candumpLog(...parts) {
  let timeMs = 1000;
  const lines = parts
    .flatMap((part) => String(part).trim().split(/\s+/))
    .flatMap((word) => {
      timeMs += word.includes('#') ? 1 : Number(word);
      return word.includes('#') ? `(${seconds({ timeMs })}) can0 ${word}\n` : [];
    });
  return fileWith('trace.log', lines.join(''));
}

// Of node 5.
export const READ = '605#4000100000000000 585#430010009A010200';
export const PERIOD_100 = '605#2B17100064000000 585#6017100000000000';

export const times = (count, text) => `${text} `.repeat(count);
export const blamesIn = ({ findings }) => findings.map(({ blame, id }) => `${blame} ${id}`).join(', ');
