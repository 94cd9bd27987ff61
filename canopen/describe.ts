import { describeAbort } from './abort-codes.js';
import { describeEmergency, parseEmergency } from './emcy.js';
import { CobId, type Frame, hex, hexBytes, MAX_NODE_ID, readUnsigned, type TimedFrame } from './frame.js';
import { Lss, LSS_BIT_RATES } from './lss.js';
import { describeState, commandIn } from './nmt.js';
import { formatAddress, formatterOf } from './objects.js';
import { abortCodeIn, addressIn } from './sdo.js';

const ADDRESS_WORDS = ['vendor-ID', 'product code', 'revision number', 'serial number'];
type Parameter = (data: Uint8Array) => string;
const nothing: Parameter = () => '';
const word: Parameter = (data) => `${hex(readUnsigned(data, 1, 4), 8)}h`;
const nodeIdIn: Parameter = ([, nodeId = 0]) => (nodeId > MAX_NODE_ID ? 'none' : String(nodeId));
const outcome: Parameter = ([, code]) => (code === 0 ? 'accepted' : `refused with error ${code}`);
const bitTiming: Parameter = ([, table, index = 0]) => {
  const bitRate = table === 0 && LSS_BIT_RATES[index];
  return bitRate ? `${bitRate / 1000} kbit/s` : `table ${table}, index ${index}`;
};
/** The service's name, and what its request and its reply carry. */
type LssService = [name: string, request?: Parameter, reply?: Parameter];
const series = (first: number, services: LssService[]): [number, LssService][] =>
  services.map((service, offset) => [first + offset, service]);
const LSS_SERVICES = new Map<number, LssService>([
  [Lss.switchGlobal, ['switch global', ([, mode]) => (mode === 0 ? 'waiting' : 'configuration')]],
  [Lss.configureNodeId, ['node-ID', nodeIdIn, outcome]],
  [Lss.configureBitTiming, ['bit timing', bitTiming, outcome]],
  [Lss.activateBitTiming, ['activate bit timing', (data) => `after ${readUnsigned(data, 1, 2)} ms`]],
  [Lss.store, ['store', nothing, outcome]],
  ...series(
    Lss.switchSelective,
    ADDRESS_WORDS.map((name) => ['switch selective', (data) => `${name} ${word(data)}`]),
  ),
  [Lss.selected, ['switch selective']],
  ...series(Lss.identify, Array<LssService>(6).fill(['identify', word])),
  [Lss.identifyUnconfigured, ['identify unconfigured']],
  ...series(Lss.identified, [['identified'], ['identified']]),
  [Lss.fastscan, ['Fastscan']],
  ...series(
    Lss.inquireVendorId,
    ADDRESS_WORDS.map((name) => [`inquire ${name}`, nothing, word]),
  ),
  [Lss.inquireNodeId, ['inquire node-ID', nothing, nodeIdIn]],
]);

/** Of a frame that is cut to its command, it gives only the service. */
export function describeLss(data: Uint8Array, isReply: boolean): string {
  const [name, request = nothing, reply = nothing] = LSS_SERVICES.get(data[0]!) ?? ['unknown service'];
  const parameter = data.length > 1 ? (isReply ? reply : request)(data) : '';
  return `LSS ${name}${isReply ? ', reply' : ''}${parameter && `: ${parameter}`}`;
}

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
  if (id === CobId.lssRequest || id === CobId.lssReply) return describeLss(data, id === CobId.lssReply);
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
