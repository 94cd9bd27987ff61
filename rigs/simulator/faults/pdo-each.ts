// Faults of one TPDO among several, of the fastest timers, and of the mapping's far ends.
import { Abort } from '../../../canopen/abort-codes.js';
import { at, Obj } from '../../../canopen/objects.js';
import type { TpdoSpec } from '../../../devices/schema.js';
import { refuse } from '../sensor/dictionary.js';
import type { Sensor } from '../sensor/sensor.js';
import type { Tpdo } from '../sensor/tpdo.js';
import { angle, type Condition, has, mapping, mappingCount, switchablePdo, writable } from './conditions.js';
import { builtIn, disable, type Fault, fault, onValue, patch, scale, sized } from './fault.js';
import { each, packsAsDelivered } from './pdo-tools.js';

const inSecond =
  (plant: (tpdo: Tpdo) => void) =>
  ({ tpdos }: Sensor): void =>
    plant(tpdos[1]!);
const second =
  (fits: (spec: TpdoSpec) => unknown = () => true): Condition =>
  ({ tpdos }) =>
    tpdos[1] !== undefined && Boolean(fits(tpdos[1]));
const timerFrom =
  (periodMs: number): Condition =>
  ({ timing }) =>
    (timing.fastestTimerMs ?? Infinity) <= periodMs;
const sendsZeros = (tpdo: Tpdo): void => patch(tpdo, 'payload', (healthy) => healthy().fill(0));
const timed = second(({ timerType }) => timerType);

export const PDO_EACH_FAULTS: Fault[] = [
  fault('first-tpdo-zeros', 'The first TPDO carries zeros', ({ tpdos }) => sendsZeros(tpdos[0]!), second(), angle),
  fault('second-tpdo-zeros', 'The second TPDO carries zeros', inSecond(sendsZeros), second(), angle),
  fault(
    'second-tpdo-timer-dead',
    "The second TPDO's timer never sends it",
    inSecond((tpdo) => patch(tpdo, 'trigger', (healthy, dueMs) => (tpdo.timerMs() > 0 ? undefined : healthy(dueMs)))),
    timed,
  ),
  fault(
    'second-tpdo-timer-slow',
    "The second TPDO's timer runs a quarter slow",
    inSecond((tpdo) => scale(tpdo, 'timerMs', 1.25)),
    timed,
  ),
  fault(
    'second-tpdo-change-dead',
    'The second TPDO is never sent on change',
    inSecond((tpdo) => patch(tpdo, 'sendsOnChange', () => false)),
    second(({ changeType }) => changeType),
  ),
  fault(
    'second-tpdo-ignores-requests',
    'The second TPDO answers no remote request',
    inSecond((tpdo) => disable(tpdo, 'onRemoteRequest')),
    second(({ rtr, otherTypes }) => rtr !== 'never' && otherTypes.includes(253)),
  ),
  fault(
    'unused-tpdo-dead',
    'A TPDO that is delivered empty takes a mapping, and is never sent',
    each((tpdo, { dictionary }) => {
      if (dictionary.has(tpdo.objects.mapping) && dictionary.factoryValue(tpdo.objects.mapping) === 0)
        disable(tpdo, 'send');
    }),
    ({ tpdos, objects }) => tpdos.some(({ number }) => objects.get(at(0x19ff + number))?.defaults[0] === 0),
  ),
  sized(
    'pdo-beside-sdo',
    'The first value of each TPDO is beside the one that SDO reads',
    { unit: 'counts', usual: 5, min: -1000, max: 1000 },
    ({ tpdos }, size) =>
      patch(tpdos, 'payload', (healthy) => {
        const payload = healthy();
        if (payload.length >= 2) payload.writeUInt16LE((payload.readUInt16LE() + Math.round(size)) & 0xffff);
        return payload;
      }),
    angle,
  ),
  fault(
    'change-sends-old-data',
    'A jump of the angle brings the TPDO with the data from before it',
    each((tpdo, sensor) => {
      let sent: Buffer | undefined;
      patch(tpdo, 'send', (healthy, payload) => {
        const old = sent;
        sent = payload;
        if (!tpdo.sendsOnChange() || old?.length !== payload.length) return healthy(payload);
        tpdo.remember(payload);
        sensor.transmit({ id: tpdo.canId(), data: old });
      });
    }),
    ({ tpdos }) => tpdos.some(({ changeControl }) => changeControl),
  ),
  fault(
    'no-cycle-under-20-ms',
    'A timer of less than 20 ms runs as 20 ms',
    ({ tpdos }) => patch(tpdos, 'timerMs', (healthy) => healthy() && Math.max(20, healthy())),
    timerFrom(10),
  ),
  fault(
    'timer-ticks-in-2-ms',
    'A timer of 1 ms runs as 2 ms',
    ({ tpdos }) => patch(tpdos, 'timerMs', (healthy) => (healthy() === 1 ? 2 : healthy())),
    timerFrom(1),
    ({ bus }) => bus.bitRate >= 125000,
  ),
  fault(
    'mapping-ignored',
    'The mapping entries take any object, and the TPDO stays as delivered',
    each(packsAsDelivered),
    mapping,
    has(at(0x1a00, 2)),
    angle,
  ),
  fault(
    'mapping-stops-at-two',
    'The mapping entries from the third on are taken and never used',
    ({ tpdos }) => patch(tpdos, 'mapping', (healthy, count) => healthy(count).slice(0, count ?? 2)),
    mapping,
    has(at(0x1a00, 4)),
    ({ objects }) => Number(objects.get(at(0x1a00))?.defaults[0]) <= 2,
  ),
  fault(
    'mapping-names-missing-object',
    'The first mapping entry names an object that the sensor does not have',
    (sensor) => onValue(sensor, at(0x1a00, 1), (entry) => (entry === 0x60100010 ? 0x2ffe0010 : entry)),
    mapping,
    angle,
  ),
  builtIn(
    'mapping-open-while-counted',
    'A mapping entry can change while the count of entries is not 0',
    ({ tpdos }) => tpdos.forEach((spec) => (spec.remapsInPlace = true)),
    mappingCount,
    switchablePdo,
    ({ tpdos }) => !tpdos[0]?.remapsInPlace,
  ),
  builtIn(
    'mapping-needs-zero-count',
    "The manual's way to change the mapping, without a count of 0 first, is refused",
    ({ tpdos }) => tpdos.forEach((spec) => (spec.remapsInPlace = false)),
    ({ tpdos }) => tpdos.some(({ remapsInPlace }) => remapsInPlace),
  ),
  fault(
    'sync-mode-cannot-stop',
    'The transmission type that should switch a TPDO off is refused',
    each((tpdo) =>
      patch(tpdo, 'checkType', (healthy, type) =>
        type === tpdo.spec.offType ? refuse(Abort.invalidValue) : healthy(type),
      ),
    ),
    ({ tpdos }) => tpdos.some(({ offType }) => offType !== undefined),
  ),
  builtIn(
    'sync-mode-off-is-acyclic',
    'The transmission type that should switch a TPDO off has it answer SYNC after a change',
    ({ tpdos }) => {
      for (const spec of tpdos.filter(({ offType }) => offType === 0))
        Object.assign(spec, { offType: undefined, otherTypes: [0] });
    },
    ({ tpdos }) => tpdos.some(({ offType }) => offType === 0),
  ),
  fault(
    'sync-counter-unchecked',
    '1019h takes the reserved values',
    ({ identifiers }) => disable(identifiers, 'checkSyncOverflow'),
    writable(Obj.syncOverflow),
  ),
  fault(
    'sync-start-value-ignored',
    'A TPDO does not wait for its SYNC start value',
    ({ tpdos }) => patch(tpdos, 'awaitsStartValue', () => false),
    writable(Obj.syncOverflow),
    writable(at(0x1800, 6)),
  ),
];
