import { CobId } from '../../../canopen/frame.js';
import { at, Obj } from '../../../canopen/objects.js';
import type { ErrorCondition } from '../../../devices/schema.js';
import type { Sensor } from '../sensor/sensor.js';
import { emcy, has, reports, settled, twoErrorCodes, writable } from './conditions.js';
import { disable, type Fault, fault, onValue, patch, scale } from './fault.js';

const UNREPORTED: [ErrorCondition, string][] = [
  ['sensor-x', 'A failed longitudinal sensor'],
  ['sensor-y', 'A failed lateral sensor'],
  ['self-test', 'A failed self-test'],
  ['over-temperature', 'Overheating'],
  ['bus-warning', 'Passing the CAN warning limit'],
  ['receive-overrun', 'A receive overrun'],
  ['send-overrun', 'A send overrun'],
];

const history = has(Obj.errorCount);
const movableEmcy = ({ objects }: Sensor['profile']): boolean => objects.get(Obj.emcyCobId)?.accesses[0] === 'rw';

const changesMessage =
  (change: (data: Uint8Array) => Uint8Array) =>
  ({ emergency }: Sensor): void =>
    patch(emergency, 'message', (healthy, code) => change(healthy(code)));

export const EMCY_FAULTS: Fault[] = [
  ...UNREPORTED.map(([condition, subject]) =>
    fault(
      `emcy-${condition}-unreported`,
      `${subject} sends no EMCY`,
      ({ emergency }) =>
        patch(emergency, 'announce', (healthy, raised) => (raised === condition ? undefined : healthy(raised))),
      reports(condition),
    ),
  ),
  fault(
    'flash-failure-hidden',
    'A store that fails is confirmed',
    ({ storage }) => patch(storage, 'burn', (healthy) => (storage.failing ? undefined : healthy())),
    reports('flash'),
  ),
  fault('spurious-emcy', 'Start brings an EMCY without a cause', (sensor) =>
    patch(sensor, 'enter', (healthy, state) => {
      healthy(state);
      if (state === 'operational') sensor.later(100, () => sensor.emergency.send(0x1000));
    }),
  ),
  fault(
    'emcy-short',
    'An EMCY has only three bytes',
    changesMessage((data) => data.subarray(0, 3)),
    emcy,
  ),
  fault(
    'emcy-without-register',
    'An EMCY has 0 in place of the error register',
    changesMessage((data) => data.fill(0, 2, 3)),
    emcy,
  ),
  fault(
    'emcy-repeated',
    'A lasting error is reported every second',
    (sensor) => {
      const { emergency } = sensor;
      patch(emergency, 'announce', (healthy, condition) => {
        healthy(condition);
        sensor.later(1000, () => emergency.pending.has(condition) && emergency.announce(condition));
      });
    },
    emcy,
  ),
  fault(
    'error-reset-at-once',
    'An error reset follows each EMCY, although the error lasts',
    (sensor) =>
      patch(sensor.emergency, 'announce', (healthy, condition) => {
        healthy(condition);
        sensor.later(100, () => sensor.transmit({ id: CobId.emcy + sensor.nodeId, data: new Uint8Array(8) }));
      }),
    emcy,
  ),
  fault(
    'error-reset-not-sent',
    'The end of an error is not reported',
    ({ emergency }) => patch(emergency, 'send', (healthy, code) => (code === 0 ? undefined : healthy(code))),
    emcy,
  ),
  fault(
    'emcy-only-first-time',
    'An error is reported only once until a reset',
    ({ emergency }) => {
      const reported = new Set<ErrorCondition>();
      patch(emergency, 'announce', (healthy, condition) => {
        if (!reported.has(condition)) healthy(condition);
        reported.add(condition);
      });
      patch(emergency, 'reset', (healthy) => {
        reported.clear();
        healthy();
      });
    },
    emcy,
  ),
  fault(
    'error-register-not-updated',
    '1001h always reads 0',
    (sensor) => onValue(sensor, Obj.errorRegister, () => 0),
    emcy,
  ),
  fault(
    'error-register-sticky',
    '1001h stays set while the history holds an error',
    (sensor) => onValue(sensor, Obj.errorRegister, (bits) => bits | Number(sensor.emergency.history.length > 0)),
    emcy,
    history,
  ),
  fault('history-not-kept', '1003h records nothing', ({ emergency }) => disable(emergency, 'record'), emcy, history),
  fault(
    'history-cleared-with-error',
    'The end of an error empties the history',
    ({ emergency }) =>
      patch(emergency, 'clear', (healthy, condition) => {
        if (emergency.pending.has(condition)) emergency.history = [];
        healthy(condition);
      }),
    emcy,
    history,
  ),
  fault(
    'history-cannot-be-cleared',
    'Writing 0 to 1003h:00 has no effect',
    ({ emergency }) => patch(emergency, 'clearHistory', (healthy, count) => (count === 0 ? undefined : healthy(count))),
    emcy,
    history,
  ),
  fault(
    'history-takes-any-count',
    '1003h:00 takes any value',
    ({ emergency }) => patch(emergency, 'clearHistory', (healthy) => healthy(0)),
    history,
  ),
  fault(
    'history-oldest-first',
    'New errors go to the end of the history',
    ({ emergency }) =>
      patch(emergency, 'record', (_, entry) => void (emergency.history = [...emergency.history, entry].slice(-5))),
    twoErrorCodes,
    has(at(0x1003, 1)),
  ),
  fault(
    'history-count-unbounded',
    '1003h:00 counts on past the last entry',
    ({ emergency }) => patch(emergency, 'record', (_, entry) => void emergency.history.unshift(entry)),
    emcy,
    history,
  ),
  fault(
    'error-reset-clears-all',
    'The end of one error clears them all',
    ({ emergency }) =>
      patch(emergency, 'clear', (healthy, condition) => {
        if (emergency.pending.has(condition))
          for (const other of emergency.pending) if (other !== condition) emergency.pending.delete(other);
        healthy(condition);
      }),
    twoErrorCodes,
  ),
  fault(
    'emcy-inhibit-ignored',
    'The EMCY inhibit time has no effect',
    ({ emergency }) => scale(emergency, 'inhibitMs', 0),
    emcy,
    writable(Obj.emcyInhibitTime),
  ),
  fault(
    'emcy-inhibit-in-milliseconds',
    'The EMCY inhibit time counts 1 ms',
    ({ emergency, dictionary }) => patch(emergency, 'inhibitMs', () => dictionary.number(Obj.emcyInhibitTime)),
    emcy,
    writable(Obj.emcyInhibitTime),
  ),
  fault(
    'emcy-cob-id-fixed',
    'EMCY keeps its default identifier',
    (sensor) => patch(sensor.emergency, 'cobId', (healthy) => healthy() - (healthy() % 0x800) + 0x80 + sensor.nodeId),
    emcy,
    movableEmcy,
  ),
  fault(
    'emcy-cannot-be-switched-off',
    'Bit 31 of 1014h is ignored',
    ({ emergency }) => patch(emergency, 'cobId', (healthy) => healthy() & 0x7ff),
    emcy,
    movableEmcy,
  ),
  fault(
    'emcy-only-when-operational',
    'EMCY is sent only in the operational state',
    (sensor) => patch(sensor.emergency, 'maySend', (healthy) => sensor.state === 'operational' && healthy()),
    emcy,
    settled('emcy-in-pre-operational'),
  ),
  fault(
    'emcy-sent-when-stopped',
    'EMCY is sent in the stopped state',
    ({ emergency }) => patch(emergency, 'maySend', () => emergency.cobId() < 0x80000000),
    emcy,
  ),
];
