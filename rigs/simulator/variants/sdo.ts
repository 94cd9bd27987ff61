import { Abort } from '../../../canopen/abort-codes.js';
import { Obj } from '../../../canopen/objects.js';
import { type Condition, has, mayHave } from '../faults/conditions.js';
import { onSend, patch } from '../faults/fault.js';
import { refuse } from '../sensor/dictionary.js';
import type { Sensor } from '../sensor/sensor.js';
import { oneOf, type Variant, variant, without } from './variant.js';

const TRANSFER_TIMEOUT_MS = 1000;
const blocks = mayHave('block-transfer');
const namesNoCodes: Condition = ({ namesAbortCodes }) => !namesAbortCodes;
const isExpeditedValue = (command = 0): boolean => (command & 0xf3) === 0x43;

const abortsWith =
  (change: (code: number) => number | undefined) =>
  ({ sdo }: Sensor): void =>
    patch(sdo, 'abort', (healthy, address, code) => healthy(address, change(code) ?? code));

const unnamed: Condition = (profile) =>
  has(Obj.deviceName)(profile) && profile.objects.get(Obj.deviceName)!.defaults.length === 0;

function namedAs({ dictionary }: Sensor, name: string): void {
  dictionary.onRead(Obj.deviceName, () => name);
}

const COARSE_CODES = new Map<number, number>([
  [Abort.tooLong, Abort.length],
  [Abort.tooShort, Abort.length],
  [Abort.tooHigh, Abort.invalidValue],
  [Abort.tooLow, Abort.invalidValue],
  [Abort.readOnly, Abort.unsupportedAccess],
  [Abort.writeOnly, Abort.unsupportedAccess],
]);

export const SDO_VARIANTS: Variant[] = [
  ...oneOf(
    'abort codes',
    variant(
      'abort-general-code',
      'Every refusal but that of a toggle bit has the code 08000000h',
      abortsWith((code) => (code === Abort.toggle ? code : Abort.general)),
      namesNoCodes,
    ),
    variant(
      'abort-coarse-codes',
      'Refusals do not tell too high from too low, or too long from too short',
      abortsWith((code) => COARSE_CODES.get(code)),
    ),
    variant(
      'unmappable-as-missing',
      'An object that cannot be mapped is refused as one that does not exist',
      abortsWith((code) => (code === Abort.notMappable ? Abort.noObject : code)),
      namesNoCodes,
    ),
  ),
  variant('abort-stale-index', "The abort for an unknown command carries the previous request's index", ({ sdo }) => {
    let previous = 0;
    patch(sdo, 'abort', (healthy, address, code) => healthy(code === Abort.unknownCommand ? previous : address, code));
    patch(sdo, 'startUpload', (healthy, address) => healthy((previous = address)));
  }),
  ...oneOf(
    'small values',
    variant('upload-unsized', 'A value is sent with 42h, which states no size', (sensor) =>
      onSend(sensor, 0x580, (data) =>
        isExpeditedValue(data[0]) && !sensor.sdo.transfer ? data.fill(0x42, 0, 1) : data,
      ),
    ),
    variant('upload-always-segmented', 'Even a value of one byte is sent in a segment', ({ sdo }) =>
      patch(sdo, 'isExpedited', () => false),
    ),
  ),
  variant('upload-padding-not-zero', 'The unused bytes of a value are not zero', ({ sdo }) =>
    patch(sdo, 'replyAbout', (healthy, command, address, payload = []) =>
      healthy(
        command,
        address,
        isExpeditedValue(command) && ![Obj.deviceName, Obj.hardwareVersion, Obj.softwareVersion].includes(address)
          ? [...payload, 0xa5, 0xa5, 0xa5].slice(0, 4)
          : payload,
      ),
    ),
  ),
  variant('segmented-upload-unsized', 'A read in segments does not announce its size', ({ sdo }) =>
    patch(sdo, 'replyAbout', (healthy, command, address, payload) =>
      command === 0x41 ? healthy(0x40, address) : healthy(command, address, payload),
    ),
  ),
  variant('wrong-toggle-ignored', 'A data segment with the wrong toggle bit is ignored', ({ sdo }) =>
    patch(sdo, 'downloadSegment', (healthy, request) => {
      if (sdo.transfer?.kind !== 'download' || sdo.transfer.toggle === (request[0]! & 0x10)) healthy(request);
    }),
  ),
  variant('stray-segment-ignored', 'A segment outside a transfer is ignored', ({ sdo }) =>
    patch(sdo, 'dispatch', (healthy, request, address) => {
      if (sdo.transfer || ![0, 3].includes(request[0]! >> 5)) healthy(request, address);
    }),
  ),
  variant('short-frame-aborted', 'A request of fewer than eight bytes gets an abort', ({ sdo }) =>
    patch(sdo, 'receive', (healthy, request) =>
      request.length === 8 ? healthy(request) : sdo.abort(0, Abort.unknownCommand),
    ),
  ),
  variant('interrupting-request-aborted', 'A request in the middle of a transfer is refused, and ends it', ({ sdo }) =>
    patch(sdo, 'dispatch', (healthy, request, address) =>
      sdo.transfer && sdo.transfer.kind !== 'block-download' && [1, 2].includes(request[0]! >> 5)
        ? refuse(Abort.unknownCommand)
        : healthy(request, address),
    ),
  ),
  variant('transfer-times-out', 'A transfer that the client leaves open is aborted after a second', (sensor) => {
    const { sdo } = sensor;
    let cancel = (): void => {};
    patch(sdo, 'receive', (healthy, request) => {
      healthy(request);
      cancel();
      if (sdo.transfer)
        cancel = sensor.later(
          TRANSFER_TIMEOUT_MS,
          () => sdo.transfer && sdo.abort(sdo.transfer.address, Abort.timeout),
        );
    });
  }),
  variant('sdo-slow', 'SDO is served by a task that runs every 10 ms', ({ sdo, clock }) =>
    patch(sdo, 'turnaroundMs', (healthy) => healthy() + 10 - (clock.nowMs() % 10)),
  ),
  without('no-unsized-download', 'A write must state its size', 'unsized-download'),
  without('no-segmented-download', 'Only expedited writes are served', 'segmented-download'),
  ...oneOf(
    'blocks',
    without('no-block-transfer', 'Block transfers are not served', 'block-transfer'),
    variant(
      'block-read-only',
      'Blocks are read, but not written',
      ({ sdo }) => patch(sdo, 'blockDownload', () => refuse(Abort.unknownCommand)),
      blocks,
    ),
    variant(
      'block-write-only',
      'Blocks are written, but not read',
      ({ sdo }) => patch(sdo, 'blockUpload', () => refuse(Abort.unknownCommand)),
      blocks,
    ),
    variant(
      'block-without-crc',
      'Block transfers have no CRC',
      ({ sdo }) => {
        patch(sdo, 'checksum', () => 0);
        patch(sdo, 'checkChecksum', () => {});
        patch(sdo, 'replyAbout', (healthy, command, ...rest) =>
          healthy(command === 0xc6 || command === 0xa4 ? command & ~4 : command, ...rest),
        );
      },
      blocks,
    ),
  ),
  ...oneOf(
    'device name',
    variant('name-short', 'The device name fits in one frame', (sensor) => namedAs(sensor, 'INC'), unnamed),
    variant(
      'name-padded-with-zeros',
      'The device name fills a buffer, with zeros at its end',
      (sensor) => namedAs(sensor, 'Inclinometer\0\0\0\0'),
      unnamed,
    ),
    variant(
      'name-in-utf-8',
      'The device name is in UTF-8',
      (sensor) => namedAs(sensor, Buffer.from('Neigung ±90° – Größe 1').toString('latin1')),
      unnamed,
    ),
  ),
  variant('structure-at-sub-index-ff', 'Sub-index FFh of 1000h gives its data type and object code', ({ dictionary }) =>
    patch(dictionary, 'read', (healthy, address) =>
      address === Obj.deviceType + 0xff ? Buffer.of(7, 7, 0, 0) : healthy(address),
    ),
  ),
];
