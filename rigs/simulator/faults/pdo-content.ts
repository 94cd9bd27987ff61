import { at } from '../../../canopen/objects.js';
import {
  angle,
  type Condition,
  has,
  mapping,
  mappingCount,
  mapsSeveral,
  pdo,
  switchablePdo,
  twoAxes,
  wideSlope,
} from './conditions.js';
import { disable, type Fault, fault, gross, patch } from './fault.js';
import { each, packsAsDelivered, sendsOldData } from './pdo-tools.js';

const changesPayload = (change: (payload: Buffer) => Buffer) =>
  each((tpdo) => patch(tpdo, 'payload', (healthy) => change(healthy())));

const knownContent: Condition = (profile) => mapping(profile) || profile.tpdos.some(({ carries }) => carries);

export const PDO_CONTENT_FAULTS: Fault[] = [
  fault(
    'invalid-pdo-sent',
    'A TPDO that is switched off is still sent',
    each((tpdo, sensor) => patch(tpdo, 'isActive', () => sensor.state === 'operational')),
    pdo,
    switchablePdo,
  ),
  fault(
    'pdo-stays-off',
    'A TPDO that was switched off stays off until a reset',
    each((tpdo, sensor) => {
      let off = false;
      patch(tpdo, 'isActive', (healthy) => !(off ||= !tpdo.isValid()) && healthy());
      patch(sensor, 'boot', (healthy) => {
        off = false;
        healthy();
      });
    }),
    pdo,
    switchablePdo,
  ),
  fault(
    'pdo-cob-id-fixed',
    'A TPDO keeps its default identifier',
    each((tpdo, { dictionary }) =>
      patch(tpdo, 'canId', () => Number(dictionary.factoryValue(tpdo.objects.cobId)) & 0x7ff),
    ),
    pdo,
    switchablePdo,
  ),
  fault(
    'pdo-cob-id-unlocked',
    'The identifier can change while the TPDO is valid',
    ({ tpdos }) => disable(tpdos, 'checkUnchanged'),
    pdo,
    switchablePdo,
  ),
  fault(
    'restricted-cob-id-accepted',
    'Restricted identifiers are accepted',
    ({ tpdos }) => disable(tpdos, 'checkIdentifier'),
    pdo,
    switchablePdo,
  ),
  fault(
    'pdo-padded-to-eight',
    'Every TPDO has eight bytes',
    changesPayload((payload) => Buffer.concat([payload], 8)),
    pdo,
  ),
  gross(
    fault(
      'pdo-big-endian',
      'Values in a TPDO have the high byte first',
      changesPayload((payload) => (payload.length % 2 ? payload : payload.swap16())),
      pdo,
      knownContent,
      angle,
    ),
  ),
  gross(
    fault(
      'pdo-axes-swapped',
      'The two slopes change places in a TPDO',
      changesPayload((payload) => Buffer.concat([payload.subarray(2, 4), payload.subarray(0, 2), payload.subarray(4)])),
      knownContent,
      twoAxes,
    ),
  ),
  fault('pdo-one-sync-behind', 'A SYNC gets the data of the one before', sendsOldData('onSync'), pdo, mapping, angle),
  fault(
    'pdo-ignores-preset',
    'A TPDO carries the angle without the offsets',
    (sensor) => {
      let packing = false;
      patch(sensor.tpdos, 'payload', (healthy) => {
        packing = true;
        const payload = healthy();
        packing = false;
        return payload;
      });
      patch(sensor.inclinometer, 'addsOffsets', (healthy, axis) => !packing && healthy(axis));
    },
    pdo,
    mapping,
    angle,
  ),
  fault('mapping-fixed', 'A new mapping is accepted and not used', each(packsAsDelivered), mapping, mapsSeveral, angle),
  fault(
    'mapping-16-bit-only',
    'Every mapped object is sent as 16 bits',
    ({ tpdos }) =>
      patch(tpdos, 'mapping', (healthy, count) =>
        healthy(count).map((entry) => (count === undefined ? entry - (entry & 0xff) + 16 : entry)),
      ),
    mapping,
    wideSlope,
  ),
  fault('anything-mappable', 'Any object can be mapped', ({ tpdos }) => disable(tpdos, 'checkMappable'), mapping),
  fault(
    'missing-object-mappable',
    'An object that does not exist can be mapped',
    ({ tpdos, profile }) =>
      patch(tpdos, 'checkMappable', (healthy, entry) => void (profile.objects.has(entry >>> 8) && healthy(entry))),
    mapping,
  ),
  fault(
    'mapping-length-unchecked',
    'A mapping may exceed 64 bits',
    ({ tpdos }) => disable(tpdos, 'checkTotalBits'),
    mappingCount,
    wideSlope,
    has(at(0x1a00, 3)),
  ),
  fault(
    'mapping-count-unchecked',
    'Any number of mapped objects is accepted',
    ({ tpdos }) => patch(tpdos, 'checkCount', (healthy, count) => (count > 8 ? undefined : healthy(count))),
    mappingCount,
  ),
  fault(
    'mapping-unlocked',
    'Mapping entries can change while in use',
    ({ tpdos }) => disable(tpdos, 'checkMappingOpen'),
    mappingCount,
    switchablePdo,
  ),
];
