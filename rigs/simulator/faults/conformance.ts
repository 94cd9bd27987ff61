// Faults that CiA's conformance test tool looks for, and faults that have been reported of open stacks.
import { Abort } from '../../../canopen/abort-codes.js';
import { Obj } from '../../../canopen/objects.js';
import type { Sensor } from '../sensor/sensor.js';
import { emcy, guarding, has, heartbeat, kuebler, mayHave, sick, twoAxes, writable } from './conditions.js';
import { disable, type Fault, fault, patch } from './fault.js';
import { refusesWhen } from './sdo-tools.js';

const blocks = mayHave('block-transfer');
const NEAR_THE_END_DEG = 88;
const LOOK_MS = 200;

/** Raises a sensor error while an axis is near the end of its range. */
export const reportsRange =
  (conditions: Record<'x' | 'y', 'sensor-x' | 'sensor-y'>) =>
  (sensor: Sensor): void => {
    const isBeyond = { x: false, y: false };
    const look = (): void => {
      for (const axis of ['x', 'y'] as const) {
        const isNow = Math.abs(sensor.signal.angleDeg(axis)) > NEAR_THE_END_DEG;
        if (isNow !== isBeyond[axis]) sensor.setCondition(conditions[axis], (isBeyond[axis] = isNow));
      }
      sensor.later(LOOK_MS, look);
    };
    patch(sensor, 'boot', (healthy) => {
      healthy();
      isBeyond.x = isBeyond.y = false;
      sensor.later(LOOK_MS, look);
    });
  };

export const CONFORMANCE_FAULTS: Fault[] = [
  fault(
    'emcy-cob-id-unchecked',
    '1014h takes 0 and the other restricted identifiers',
    ({ identifiers }) => disable(identifiers, 'checkEmcyId'),
    writable(Obj.emcyCobId),
  ),
  fault(
    'sync-cob-id-unchecked',
    '1005h takes the restricted identifiers',
    ({ identifiers }) => disable(identifiers, 'checkSyncId'),
    writable(Obj.syncCobId),
  ),
  fault(
    'frames-after-segment',
    'A frame that nobody asked for follows the reply to a download segment',
    ({ sdo }) =>
      patch(sdo, 'downloadSegment', (healthy, request) => {
        healthy(request);
        sdo.reply([0x00, ...request.subarray(1)]);
      }),
    heartbeat,
    mayHave('segmented-download'),
  ),
  fault(
    'text-goes-on-after-zero',
    'The device name has old bytes after its zero',
    ({ dictionary }) =>
      patch(dictionary, 'value', (healthy, address) =>
        address === Obj.deviceName ? `${healthy(address)}\0old\xff` : healthy(address),
      ),
    has(Obj.deviceName),
  ),
  fault(
    'block-needs-crc',
    'A block read without a CRC is refused',
    refusesWhen(
      Abort.unknownCommand,
      (request, { sdo }) => request[0] === 0xa0 && sdo.transfer?.kind !== 'block-download',
    ),
    blocks,
  ),
  fault(
    'block-crc-always-checked',
    'The CRC of a block write is checked although the client sends none',
    ({ sdo }) =>
      patch(sdo, 'blockDownload', (healthy, request, address) => {
        if (sdo.transfer) sdo.transfer.withCrc = true;
        healthy(request, address);
      }),
    blocks,
    heartbeat,
  ),
  fault(
    'block-receipt-unchecked',
    'A receipt for more segments than were sent is taken',
    ({ sdo }) => disable(sdo, 'checkReceipt'),
    blocks,
  ),
  fault('sub-index-ff-is-zero', 'Sub-index FFh reads as sub-index 0', ({ dictionary }) =>
    patch(dictionary, 'read', (healthy, address) => healthy((address & 0xff) === 0xff ? address - 0xff : address)),
  ),
  fault(
    'consumer-takes-node-twice',
    'Two entries of 1016h may watch the same node',
    ({ errorControl }) => disable(errorControl, 'checkNotWatched'),
    has(Obj.consumerHeartbeat + 1),
  ),
  fault(
    'guard-answered-with-heartbeat',
    'A guarding request is answered while the heartbeat runs',
    ({ errorControl }) =>
      patch(errorControl, 'onGuardRequest', (healthy) =>
        errorControl.heartbeatMs() > 0 ? errorControl.answerGuard() : healthy(),
      ),
    guarding,
    heartbeat,
  ),
  fault(
    'history-information-is-rubbish',
    'The upper half of a history entry is left over from something else',
    ({ emergency }) => patch(emergency, 'record', (healthy, entry) => healthy(0x5aa50000 + (entry & 0xffff))),
    emcy,
  ),
  fault(
    'range-emcy-names-other-axis',
    'At the end of its range, each axis is reported with the code of the other',
    reportsRange({ x: 'sensor-y', y: 'sensor-x' }),
    sick,
    twoAxes,
  ),
  fault(
    'emcy-without-sub-code',
    'The EMCY for a sensor error does not say which it is',
    ({ vendor }) =>
      patch(vendor, 'emergencyField', (healthy, code, status) =>
        code === 0xff00 ? [0, 0, 0, 0, 0] : healthy(code, status),
      ),
    kuebler,
  ),
  fault(
    'range-status-ignores-lateral',
    '5001h shows the range of the longitudinal axis alone',
    ({ vendor, signal }) =>
      patch(vendor, 'rangeStatus', (healthy) => (Math.abs(signal.angleDeg('x')) > 85 ? healthy() : healthy() & ~3)),
    kuebler,
    twoAxes,
  ),
];
