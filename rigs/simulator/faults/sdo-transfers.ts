import { Abort } from '../../../canopen/abort-codes.js';
import { Obj } from '../../../canopen/objects.js';
import { has, heartbeat } from './conditions.js';
import { disable, type Fault, fault, patch } from './fault.js';
import { changesReply, dropsWhen, refusesWhen } from './sdo-tools.js';

const text = has(Obj.deviceName);

/** Segmented and block transfers. */
export const SDO_TRANSFER_FAULTS: Fault[] = [
  fault(
    'segmented-size-wrong',
    'The announced size counts a closing zero that is not sent',
    changesReply(0x41, (data) => data[4]!++),
    text,
  ),
  fault(
    'segment-toggle-stuck',
    'Segments are sent with the toggle bit clear',
    ({ sdo }) =>
      patch(sdo, 'uploadSegment', (healthy, toggle) => {
        if (sdo.transfer) sdo.transfer.toggle = 0;
        healthy(toggle & 0);
      }),
    text,
  ),
  fault(
    'toggle-unchecked',
    'The toggle bit of a request is not checked',
    ({ sdo }) => disable(sdo, 'checkToggle'),
    text,
  ),
  fault(
    'abandoned-read-lingers',
    "After an abandoned read, the next read gives the old object's data",
    ({ sdo }) =>
      patch(sdo, 'startUpload', (healthy, address) => {
        const old = sdo.transfer;
        sdo.transfer = undefined;
        return old && old.address !== address
          ? sdo.replyAbout(0x43, address, old.data.subarray(0, 4))
          : healthy(address);
      }),
    text,
  ),
  fault(
    'restarted-read-continues',
    'After an abort, the next read of a text goes on where the last one ended',
    ({ sdo }) => {
      let position = 0;
      patch(sdo, 'clientAborted', (healthy) => {
        position = sdo.transfer?.kind === 'upload' ? sdo.transfer.position : 0;
        healthy();
      });
      patch(sdo, 'startUpload', (healthy, address) => {
        healthy(address);
        if (sdo.transfer) sdo.transfer.position = position;
        position = 0;
      });
    },
    text,
  ),
  fault(
    'client-abort-ignored',
    "A client's abort does not end a read",
    ({ sdo }) => patch(sdo, 'clientAborted', (healthy) => (sdo.transfer?.kind === 'upload' ? undefined : healthy())),
    text,
  ),
  fault(
    'transfer-survives-reset',
    'A transfer outlasts Reset Communication',
    (sensor) =>
      patch(sensor, 'resetCommunication', (healthy) => {
        const { transfer } = sensor.sdo;
        healthy();
        sensor.sdo.transfer = transfer;
      }),
    text,
  ),
  fault('stray-segment-served', 'Segments are served outside a transfer', ({ sdo }) => {
    patch(sdo, 'uploadSegment', (healthy, toggle) => (sdo.transfer ? healthy(toggle) : sdo.reply([0x0f])));
    patch(sdo, 'downloadSegment', (healthy, request) => (sdo.transfer ? healthy(request) : sdo.reply([0x20])));
  }),
  fault('stray-data-confirmed', 'A data segment is confirmed outside a transfer', ({ sdo }) =>
    patch(sdo, 'downloadSegment', (healthy, request) => (sdo.transfer ? healthy(request) : sdo.reply([0x20]))),
  ),
  fault(
    'segmented-write-dropped',
    'A write in several frames is confirmed and dropped',
    ({ sdo }) => patch(sdo, 'finishDownload', () => void (sdo.transfer = undefined)),
    heartbeat,
  ),
  fault(
    'segmented-write-needs-size',
    'A segmented write without a size is refused',
    refusesWhen(Abort.length, (request) => request[0] === 0x20),
    heartbeat,
  ),
  fault(
    'segmented-length-unchecked',
    'Segments beyond the announced size are cut off and accepted',
    ({ sdo }) =>
      patch(sdo, 'finishDownload', (healthy, transfer) =>
        healthy({ ...transfer, data: transfer.data.subarray(0, transfer.size) }),
      ),
    heartbeat,
  ),
  fault(
    'segment-applied-early',
    'Each segment goes straight into the object',
    ({ sdo, dictionary }) =>
      patch(sdo, 'downloadSegment', (healthy, request) => {
        healthy(request);
        if (sdo.transfer) dictionary.write(sdo.transfer.address, sdo.transfer.data, false);
      }),
    heartbeat,
  ),
  fault(
    'block-request-ignored',
    'A block read gets no reply',
    dropsWhen((request) => (request[0]! & 0xe3) === 0xa0),
  ),
  fault(
    'block-crc-wrong',
    'The CRC of a block read starts from FFFFh',
    ({ sdo }) => patch(sdo, 'checksum', (healthy, data) => healthy(Buffer.concat([Buffer.of(0x84, 0xcf), data]))),
    text,
  ),
  fault(
    'block-size-ignored',
    "A block read ignores the client's block size",
    ({ sdo }) => patch(sdo, 'sendBlock', (healthy, transfer) => healthy({ ...transfer, blockSize: 127 })),
    text,
  ),
  fault('block-size-unchecked', 'Any block size is accepted', ({ sdo }) =>
    patch(sdo, 'checkBlockSize', (_, size) => size || 1),
  ),
  fault(
    'block-crc-unchecked',
    'The CRC of a block write is not checked',
    ({ sdo }) => disable(sdo, 'checkChecksum'),
    heartbeat,
  ),
];
