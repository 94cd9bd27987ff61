import { Abort } from '../../../canopen/abort-codes.js';
import {
  angle,
  type Condition,
  hasType,
  mapping,
  mappingCount,
  not,
  pdo,
  polledPdo,
  switchablePdo,
  timedPdo,
} from '../faults/conditions.js';
import { patch } from '../faults/fault.js';
import { refuse } from '../sensor/dictionary.js';
import { NO_RTR } from '../sensor/tpdo.js';
import { oneOf, type Variant, variant } from './variant.js';

const controlsChange: Condition = ({ tpdos }) => tpdos.some(({ changeControl }) => changeControl);

export const PDO_VARIANTS: Variant[] = [
  variant(
    'rtr-bit-always-set',
    'Bit 30 of each COB-ID is set, and a write that clears it is refused',
    ({ dictionary, tpdos }) => {
      const cobIds = tpdos.map(({ objects }) => objects.cobId);
      for (const method of ['value', 'factoryValue'] as const)
        patch(dictionary, method, (healthy, address) =>
          cobIds.includes(address) ? (Number(healthy(address)) | NO_RTR) >>> 0 : healthy(address),
        );
      patch(dictionary, 'set', (healthy, address, value) =>
        healthy(address, cobIds.includes(address) ? (Number(value) | NO_RTR) >>> 0 : value),
      );
      patch(tpdos, 'checkCobId', (healthy, value) => (value & NO_RTR ? healthy(value) : refuse(Abort.invalidValue)));
    },
    pdo,
    not(polledPdo),
  ),
  variant(
    'type-only-while-off',
    'The transmission type is taken only while the TPDO is off',
    ({ tpdos }) => {
      for (const tpdo of tpdos)
        patch(tpdo, 'checkType', (healthy, type) => (tpdo.isValid() ? refuse(Abort.deviceState) : healthy(type)));
    },
    switchablePdo,
    ({ generic }) => generic,
  ),
  variant(
    'mapping-checked-at-count',
    'A mapping entry is checked only when the count is written',
    ({ tpdos }) => {
      for (const tpdo of tpdos) patch(tpdo, 'checkEntry', () => tpdo.checkMappingOpen());
    },
    mapping,
    mappingCount,
  ),
  ...oneOf(
    'first PDO',
    variant(
      'timed-pdo-at-start',
      'A TPDO on a timer is sent at once at Start',
      ({ tpdos }) => {
        for (const tpdo of tpdos)
          patch(tpdo, 'onStart', (healthy) => (tpdo.timerMs() > 0 ? tpdo.trigger() : healthy()));
      },
      timedPdo,
    ),
    variant(
      'no-pdo-until-change',
      'A TPDO that is sent on change waits for the first change',
      ({ tpdos }) => {
        for (const tpdo of tpdos) patch(tpdo, 'onStart', () => tpdo.remember(tpdo.payload()));
      },
      hasType(255),
      not(controlsChange),
    ),
  ),
  variant(
    'first-sync-answered',
    'The count of SYNCs starts so that the first one is answered',
    ({ tpdos }) => {
      for (const tpdo of tpdos)
        patch(tpdo, 'countSync', (healthy, type) => (healthy(type), tpdo.syncCount === 1 % type));
    },
    pdo,
  ),
  variant(
    'acyclic-pdo-at-first-sync',
    'Type 0 answers the first SYNC after Start, with no change',
    ({ tpdos }) => {
      for (const tpdo of tpdos) patch(tpdo, 'onStart', (healthy) => (tpdo.type() === 0 ? undefined : healthy()));
    },
    hasType(0),
  ),
  variant(
    'pdo-slow',
    'A SYNC or remote request is answered after 4 ms',
    ({ tpdos }) => patch(tpdos, 'turnaroundMs', (healthy) => healthy() + 4),
    pdo,
  ),
  variant(
    'angle-truncated',
    'The angle is cut down to a whole step, and not rounded',
    ({ inclinometer }) => patch(inclinometer, 'quantise', (_, steps) => Math.floor(steps)),
    angle,
  ),
];
