import { Abort } from '../../../canopen/abort-codes.js';
import { at, Obj, sizeOf } from '../../../canopen/objects.js';
import { Refusal, refuse } from '../sensor/dictionary.js';
import type { Sensor } from '../sensor/sensor.js';
import { type Condition, has, heartbeat, narrowHeartbeat, promises } from './conditions.js';
import { disable, type Fault, fault, lawfulOn, onSend, patch, sized } from './fault.js';
import { changesReply, dropsWhen, refusesWhen } from './sdo-tools.js';

const writeOnly: Condition = ({ objects }) => [...objects.values()].some(({ accesses }) => accesses[0] === 'wo');

const abortsWith =
  (from: number, to: number) =>
  ({ sdo }: Sensor): void =>
    patch(sdo, 'abort', (healthy, address, code) => healthy(address, code === from ? to : code));

/** Confirms a write that should have ended in this abort. */
const swallows =
  (code: number) =>
  ({ dictionary }: Sensor): void =>
    patch(dictionary, 'write', (healthy, ...args) => {
      try {
        healthy(...args);
      } catch (error) {
        if (!(error instanceof Refusal && error.code === code)) throw error;
      }
    });

export const SDO_FAULTS: Fault[] = [
  sized('sdo-delay', 'Every SDO reply is late', { unit: 'ms', usual: 12, min: 0, max: 10000 }, ({ sdo }, delayMs) =>
    patch(sdo, 'turnaroundMs', (healthy) => healthy() + delayMs),
  ),
  lawfulOn(
    ({ namesAbortCodes }) => !namesAbortCodes,
    fault('missing-object-general-error', 'A missing object gets the general abort code', (sensor) =>
      patch(sensor.sdo, 'abort', (healthy, address, code) =>
        healthy(address, code === Abort.noObject && address < at(0x6000) ? Abort.general : code),
      ),
    ),
  ),
  fault(
    'missing-object-wrong-abort',
    'A missing object is reported as a missing sub-index',
    abortsWith(Abort.noObject, Abort.noSubIndex),
  ),
  fault(
    'missing-sub-index-write-confirmed',
    'A write to a missing sub-index is confirmed',
    swallows(Abort.noSubIndex),
    has(at(0x1800, 1)),
  ),
  fault('sdo-replies-cut-short', 'A value or a confirmation is sent without its unused bytes', (sensor) =>
    onSend(sensor, 0x580, (data) => {
      const isValue = (data[0]! & 0xf3) === 0x43 && !sensor.sdo.transfer;
      return data.subarray(0, data[0] === 0x60 ? 4 : isValue ? 8 - ((data[0]! >> 2) & 3) : 8);
    }),
  ),
  fault('missing-object-write-confirmed', 'A write to a missing object is confirmed', swallows(Abort.noObject)),
  fault(
    'missing-sub-index-as-missing-object',
    'A missing sub-index is reported as a missing object',
    abortsWith(Abort.noSubIndex, Abort.noObject),
    has(at(0x1800, 1)),
  ),
  fault(
    'read-only-write-confirmed',
    'A write to a read-only object is confirmed and dropped',
    swallows(Abort.readOnly),
  ),
  fault(
    'read-only-wrong-abort',
    'The abort codes for read-only and write-only are swapped',
    abortsWith(Abort.readOnly, Abort.writeOnly),
  ),
  fault(
    'write-only-readable',
    'Write-only objects can be read',
    ({ dictionary }) => disable(dictionary, 'checkReadable'),
    writeOnly,
  ),
  fault(
    'long-write-accepted',
    'Too many bytes are cut off and accepted',
    ({ dictionary }) =>
      patch(dictionary, 'checkLength', (healthy, entry, length) =>
        healthy(entry, Math.min(length, sizeOf(entry.types[0]) ?? length)),
      ),
    heartbeat,
  ),
  fault(
    'short-write-accepted',
    'Too few bytes are padded and accepted',
    ({ dictionary }) =>
      patch(dictionary, 'checkLength', (healthy, entry, length) =>
        healthy(entry, Math.max(length, sizeOf(entry.types[0]) ?? length)),
      ),
    heartbeat,
  ),
  fault(
    'refused-write-applied',
    'The length is checked only after the value is stored',
    ({ dictionary }) =>
      patch(dictionary, 'write', (healthy, address, bytes, hasSize) => {
        healthy(address, bytes, false);
        if (hasSize) dictionary.checkLength(dictionary.find(address), bytes.length);
      }),
    heartbeat,
  ),
  fault('unknown-command-ignored', 'An undefined command gets no abort', ({ sdo }) => disable(sdo, 'unknownCommand')),
  fault('sdo-hangs-after-unknown-command', 'After an undefined command, SDO is dead until a reset', (sensor) => {
    let dead = false;
    patch(sensor.sdo, 'unknownCommand', (healthy) => {
      dead = true;
      healthy();
    });
    patch(sensor.sdo, 'reset', (healthy) => {
      dead = false;
      healthy();
    });
    dropsWhen(() => dead)(sensor);
  }),
  fault('abort-without-address', 'An abort for a missing object leaves the sub-index at 0', ({ sdo }) =>
    patch(sdo, 'abort', (healthy, address, code) => healthy(code === Abort.noObject ? address & ~0xff : address, code)),
  ),
  fault('abort-answered', "A client's abort is answered with an abort", ({ sdo }) =>
    patch(sdo, 'clientAborted', (healthy) => (sdo.transfer ? healthy() : refuse(Abort.unknownCommand))),
  ),
  fault(
    'short-frame-padded',
    'A short request is filled up with zeros',
    ({ sdo }) =>
      patch(sdo, 'receive', (healthy, request) =>
        healthy(request.length === 0 ? request : Buffer.concat([request], 8)),
      ),
    heartbeat,
  ),
  fault('empty-frame-repeats-request', 'An empty frame runs the request that is still in the buffer', ({ sdo }) => {
    let last: Buffer = Buffer.alloc(8);
    patch(sdo, 'receive', (healthy, request) => healthy((last = request.length === 0 ? last : request)));
  }),
  fault(
    'upload-sets-reserved-bit',
    'A reserved bit is set in the reply to a read',
    changesReply(0x43, (data) => (data[0] = 0x53)),
  ),
  fault(
    'confirmation-sets-reserved-bits',
    "A write's confirmation echoes the request's size bits",
    changesReply(0x60, (data) => (data[0] = 0x6b)),
    heartbeat,
  ),
  fault(
    'unsized-write-refused',
    'A write with 22h is refused',
    refusesWhen(Abort.length, (request) => request[0] === 0x22),
    promises('unsized-download'),
  ),
  fault(
    'unsized-write-refused-from-1800',
    'A write with 22h is refused for the objects from 1800h on',
    refusesWhen(Abort.length, (request) => request[0] === 0x22 && request.readUInt16LE(1) >= 0x1800),
    promises('unsized-download'),
  ),
  fault(
    'unsized-write-takes-four-bytes',
    'A write with 22h is refused unless the unused bytes are zero',
    refusesWhen(
      Abort.tooHigh,
      (request) => request[0] === 0x22 && request.readUInt16LE(1) === 0x1017 && request.readUInt16LE(6) > 0,
    ),
    narrowHeartbeat,
  ),
  fault(
    'padding-must-be-zero',
    'A request is refused unless its unused bytes are zero',
    refusesWhen(Abort.general, (request) => (request[0] === 0x40 || request[0] === 0x2b) && request[7] !== 0),
  ),
  fault(
    'writes-refused-when-operational',
    'Writes are refused in the operational state',
    refusesWhen(Abort.deviceState, (request, { state }) => request[0]! >> 5 === 1 && state === 'operational'),
    heartbeat,
  ),
  fault('sdo-reply-doubled', 'The device type is sent twice', ({ sdo }) =>
    patch(sdo, 'startUpload', (healthy, address) => {
      healthy(address);
      if (address === Obj.deviceType) healthy(address);
    }),
  ),
  fault('sdo-drops-some-requests', 'The 150th request in a row for one object is lost', (sensor) => {
    let [last, count] = ['', 0];
    patch(sensor.sdo, 'reset', (healthy) => {
      count = 0;
      healthy();
    });
    dropsWhen((request) => {
      count = request.toString('hex') === last ? count + 1 : 1;
      last = request.toString('hex');
      return count === 150;
    })(sensor);
  }),
  fault('sdo-ignores-node-id', 'Reads for other nodes are answered', (sensor) =>
    patch(sensor, 'isSdoRequest', (healthy, id) => healthy(id) || (id > 0x660 && id < 0x668)),
  ),
  fault('sdo-answers-remote-frames', 'A remote frame is taken for a request', (sensor) =>
    patch(sensor, 'onRemoteRequest', (healthy, id) =>
      sensor.isSdoRequest(id) ? sensor.onSdoRequest(Buffer.alloc(8)) : healthy(id),
    ),
  ),
];
