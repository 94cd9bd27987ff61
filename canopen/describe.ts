import { describeAbort } from './abort-codes.js';
import { describeEmergency, parseEmergency } from './emcy.js';
import { CobId, type Frame, hex, hexBytes, readUnsigned, type TimedFrame } from './frame.js';
import { describeState, commandIn } from './nmt.js';
import { formatAddress, formatterOf } from './objects.js';
import { abortCodeIn, addressIn } from './sdo.js';

const LSS_SERVICES: [first: number, last: number, name: string][] = [
  [0x04, 0x04, 'switch global'],
  [0x11, 0x11, 'node-ID'],
  [0x13, 0x13, 'bit timing'],
  [0x15, 0x15, 'activate bit timing'],
  [0x17, 0x17, 'store'],
  [0x40, 0x44, 'switch selective'],
  [0x46, 0x4b, 'identify'],
  [0x4c, 0x4c, 'identify unconfigured'],
  [0x4f, 0x50, 'identified'],
  [0x51, 0x51, 'Fastscan'],
  [0x5a, 0x5d, 'inquire identity'],
  [0x5e, 0x5e, 'inquire node-ID'],
];

function describeSdo(data: Uint8Array, isRequest: boolean): string {
  if (data.length !== 8) return `SDO frame of ${data.length} bytes`;
  const code = abortCodeIn(data);
  if (code !== undefined) return `SDO ${describeAbort(code)}`;
  const command = data[0]!;
  const object = formatAddress(addressIn(data));
  const content =
    command & 2
      ? ` = ${formatterOf(addressIn(data))(readUnsigned(data, 4, command & 1 ? 4 - ((command >> 2) & 3) : 4))}`
      : ', in segments';
  const requests = [
    'write segment',
    `write ${object}${content}`,
    `read ${object}`,
    'next segment, please',
    'abort',
    'block read',
    'block write',
  ];
  const replies = [
    'read segment',
    'segment confirmed',
    `value ${object}${content}`,
    'write confirmed',
    'abort',
    'block write',
    'block read',
  ];
  return `SDO ${(isRequest ? requests : replies)[command >> 5] ?? `unknown command ${hex(command, 2)}h`}`;
}

function describeNmt(data: Uint8Array): string {
  const [name = 'unknown command', nodeId] = [commandIn(data), data[1]];
  return `NMT ${name}, ${nodeId === undefined ? 'no node-ID' : nodeId === 0 ? 'all nodes' : `node ${nodeId}`}`;
}

/** A frame in words, going by the predefined connection set. */
export function describeFrame(frame: Frame): string {
  const { id, data } = frame;
  if (frame.error) return 'error frame';
  if (frame.extended) return 'extended frame';
  if (id === CobId.nmt) return describeNmt(data);
  if (id === CobId.sync) return 'SYNC';
  if (id === CobId.lssRequest || id === CobId.lssReply) {
    const service =
      LSS_SERVICES.find(([first, last]) => first <= data[0]! && data[0]! <= last)?.[2] ?? 'unknown service';
    return `LSS ${service}${id === CobId.lssReply ? ', reply' : ''}`;
  }
  const service = id & 0x780;
  if (service === CobId.errorControl)
    return frame.rtr ? 'guarding request' : data[0] === 0 ? `boot-up of node ${id - service}` : describeState(frame);
  if (service >= CobId.tpdo1 && service < CobId.sdoReply) {
    return `${service & 0x80 ? 'T' : 'R'}PDO${((service - CobId.tpdo1) >> 8) + 1}${frame.rtr ? ' request' : ''}`;
  }
  if (frame.rtr) return 'remote request';
  if (service === CobId.emcy) return describeEmergency(parseEmergency(frame));
  return service === CobId.sdoRequest || service === CobId.sdoReply
    ? describeSdo(data, service === CobId.sdoRequest)
    : '';
}

/** One line of a failure's trace: seconds, identifier, bytes and meaning. */
export function traceLine(frame: TimedFrame): string {
  const bytes = frame.rtr ? 'remote' : hexBytes(frame.data);
  return `${(frame.timeMs / 1000).toFixed(4).padStart(9)}  ${hex(frame.id, 3)}  ${bytes.padEnd(23)}   ${describeFrame(frame)}`;
}
