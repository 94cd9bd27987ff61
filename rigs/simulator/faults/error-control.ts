import { at, Obj } from '../../../canopen/objects.js';
import type { ErrorCondition } from '../../../devices/schema.js';
import type { Sensor } from '../sensor/sensor.js';
import { type Condition, consumer, guarding, has, heartbeat, reports } from './conditions.js';
import { builtIn, disable, type Fault, fault, onApply, onSend, patch, scale } from './fault.js';

const wrongCode = (id: string, condition: ErrorCondition, description: string): Fault =>
  builtIn(id, description, ({ emergencies }) => void (emergencies[condition]!.code = 0x8110), reports(condition));

const neverRaises =
  (condition: ErrorCondition) =>
  ({ emergency }: Sensor): void =>
    patch(emergency, 'raise', (healthy, raised) => (raised === condition ? undefined : healthy(raised)));

/** Starts a timer once, and ignores later calls until a reset. */
const armsOnce =
  (name: 'armLifeTime' | 'armConsumer') =>
  ({ errorControl }: Sensor): void => {
    let armed = false;
    patch(errorControl, name, (healthy) => {
      if (!armed) healthy();
      armed = true;
    });
    patch(errorControl, 'start', (healthy) => {
      armed = false;
      healthy();
    });
  };

const reacts: Condition = (profile) => guarding(profile) || has(Obj.communicationErrorBehaviour)(profile);

export const ERROR_CONTROL_FAULTS: Fault[] = [
  fault(
    'heartbeat-slow',
    'The heartbeat runs 8 % slow',
    ({ errorControl }) => scale(errorControl, 'heartbeatMs', 1.08),
    heartbeat,
  ),
  fault(
    'heartbeat-eight-bits',
    'Only the low byte of the heartbeat time counts',
    ({ errorControl }) => patch(errorControl, 'heartbeatMs', (healthy) => healthy() & 0xff),
    heartbeat,
  ),
  fault(
    'heartbeat-jitter',
    'Heartbeats leave up to 14 ms late',
    (sensor) =>
      patch(sensor.errorControl, 'beat', (healthy) => void sensor.later(14 * sensor.timing.fraction(), healthy)),
    heartbeat,
  ),
  fault(
    'heartbeat-period-latched',
    'A running heartbeat keeps its period',
    ({ errorControl }) => {
      let heldMs = 0;
      patch(errorControl, 'heartbeatMs', (healthy) => (heldMs = healthy() && (heldMs || healthy())));
    },
    heartbeat,
  ),
  fault(
    'heartbeat-starts-late',
    'The first heartbeat comes a period late',
    (sensor) =>
      patch(sensor.errorControl, 'setHeartbeat', (healthy, periodMs) => {
        healthy(periodMs);
        sensor.errorControl.armHeartbeat(sensor.clock.nowMs() + periodMs);
      }),
    heartbeat,
  ),
  fault(
    'heartbeat-cannot-stop',
    'A heartbeat time of 0 is ignored',
    (sensor) => onApply(sensor, Obj.producerHeartbeat, (periodMs) => periodMs || undefined),
    heartbeat,
  ),
  fault(
    'heartbeat-two-bytes',
    'A heartbeat has a second byte',
    (sensor) =>
      onSend(sensor, 0x700, (data) => (data[0] && sensor.errorControl.heartbeatMs() ? Buffer.concat([data], 2) : data)),
    heartbeat,
  ),
  fault(
    'heartbeat-toggles',
    'Every third heartbeat has bit 7 set',
    ({ errorControl }) => {
      let count = 0;
      patch(errorControl, 'beat', () => errorControl.send(errorControl.stateCode() | (++count % 3 === 0 ? 0x80 : 0)));
    },
    heartbeat,
  ),
  fault(
    'heartbeat-silent-when-stopped',
    'A stopped sensor sends no heartbeat',
    (sensor) => patch(sensor.errorControl, 'beat', (healthy) => (sensor.state === 'stopped' ? undefined : healthy())),
    heartbeat,
  ),
  fault(
    'heartbeat-starved-by-sdo',
    'Each SDO request restarts the heartbeat timer',
    (sensor) =>
      patch(sensor, 'onSdoRequest', (healthy, request) => {
        healthy(request);
        sensor.errorControl.armHeartbeat(sensor.clock.nowMs());
      }),
    heartbeat,
  ),
  fault(
    'state-code-always-operational',
    'The state is always reported as operational',
    ({ errorControl }) => patch(errorControl, 'stateCode', () => 5),
    heartbeat,
  ),

  wrongCode('consumer-wrong-code', 'heartbeat-loss', 'A lost heartbeat is reported as an overrun'),
  fault(
    'consumer-time-halved',
    'The heartbeat consumer waits half its time',
    ({ errorControl }) => scale(errorControl, 'consumerMs', 0.5),
    consumer,
  ),
  fault('consumer-not-rearmed', "Heartbeats do not restart the consumer's timer", armsOnce('armConsumer'), consumer),
  fault(
    'consumer-starts-at-once',
    'The consumer starts before the first heartbeat',
    ({ errorControl }) =>
      patch(errorControl, 'setConsumer', (healthy, value) => {
        healthy(value);
        if (errorControl.consumerMs() > 0) errorControl.armConsumer();
      }),
    consumer,
  ),
  fault(
    'consumer-takes-any-node',
    "Any node's heartbeat satisfies the consumer",
    ({ errorControl }) => patch(errorControl, 'isWatched', () => errorControl.consumerMs() > 0),
    consumer,
  ),
  fault(
    'consumer-cannot-stop',
    'A time of 0 leaves the running consumer alone',
    ({ errorControl }) => disable(errorControl, 'endConsumer'),
    consumer,
  ),
  fault('consumer-never-fires', 'A lost heartbeat goes unnoticed', neverRaises('heartbeat-loss'), consumer),

  fault(
    'guard-ignored',
    'Guarding requests get no reply',
    ({ errorControl }) => disable(errorControl, 'answerGuard'),
    guarding,
  ),
  fault(
    'guard-toggle-stuck',
    'The toggle bit is always clear',
    ({ errorControl }) => patch(errorControl, 'answerGuard', () => errorControl.send(errorControl.stateCode())),
    guarding,
  ),
  fault(
    'guard-toggle-slips',
    'The toggle bit repeats at every ninth reply',
    ({ errorControl }) => {
      let count = 0;
      patch(errorControl, 'answerGuard', (healthy) => {
        if (++count % 9 === 0) errorControl.toggle ^= 0x80;
        healthy();
      });
    },
    guarding,
  ),
  fault(
    'guard-toggle-starts-set',
    'The toggle bit starts at 1',
    ({ errorControl }) => patch(errorControl, 'resetToggle', () => void (errorControl.toggle = 0x80)),
    guarding,
  ),
  fault(
    'guard-toggle-survives-reset',
    'Reset Communication leaves the toggle bit alone',
    (sensor) => {
      disable(sensor.errorControl, 'resetToggle');
      patch(sensor, 'resetNode', (healthy) => {
        sensor.errorControl.toggle = 0;
        healthy();
      });
    },
    guarding,
  ),
  fault(
    'guard-toggle-cleared-by-start',
    'Start clears the toggle bit',
    (sensor) =>
      patch(sensor, 'enter', (healthy, state) => {
        if (state === 'operational') sensor.errorControl.resetToggle();
        healthy(state);
      }),
    guarding,
  ),
  fault(
    'guard-silent-when-stopped',
    'A stopped sensor ignores guarding',
    (sensor) => patch(sensor.errorControl, 'isGuarded', (healthy) => sensor.state !== 'stopped' && healthy()),
    guarding,
  ),
  fault(
    'guard-ignores-node-id',
    "Other nodes' guarding requests are answered",
    (sensor) => patch(sensor, 'onRemoteRequest', (healthy, id) => healthy(id > 0x700 ? 0x700 + sensor.nodeId : id)),
    guarding,
  ),
  fault(
    'guard-dead-after-heartbeat',
    'Once the heartbeat has run, guarding stays off until a reset',
    ({ errorControl }) => {
      let dead = false;
      patch(errorControl, 'yieldToHeartbeat', (healthy) => {
        dead = true;
        healthy();
      });
      patch(errorControl, 'start', (healthy) => {
        dead = false;
        healthy();
      });
      patch(errorControl, 'isGuarded', (healthy) => !dead && healthy());
    },
    guarding,
  ),

  wrongCode('life-guard-wrong-code', 'life-guarding', 'A silent master is reported as an overrun'),
  fault(
    'life-time-ignores-factor',
    'The life time is one guard time',
    ({ errorControl, dictionary }) =>
      patch(errorControl, 'lifeTimeMs', (healthy) => healthy() && dictionary.number(Obj.guardTime)),
    guarding,
  ),
  fault(
    'life-time-doubled',
    'The life time is twice what is set',
    ({ errorControl }) => scale(errorControl, 'lifeTimeMs', 2),
    guarding,
  ),
  fault('life-time-not-rearmed', 'Polls do not restart the life time', armsOnce('armLifeTime'), guarding),
  fault(
    'life-time-starts-at-once',
    'The life time starts before the first poll',
    ({ errorControl, dictionary }) =>
      patch(dictionary, 'apply', (healthy, address, value) => {
        healthy(address, value);
        if (address === Obj.lifeTimeFactor) errorControl.armLifeTime();
      }),
    guarding,
  ),
  fault(
    'life-factor-zero-counts-as-one',
    'A life time factor of 0 counts as 1',
    ({ errorControl, dictionary }) =>
      patch(errorControl, 'lifeTimeMs', (healthy) => healthy() || dictionary.number(Obj.guardTime)),
    guarding,
  ),
  fault('life-guard-never-fires', 'A silent master goes unnoticed', neverRaises('life-guarding'), guarding),
  fault(
    'life-guard-runs-with-heartbeat',
    'Life guarding goes on after the heartbeat is switched on',
    ({ errorControl }) => disable(errorControl, 'yieldToHeartbeat'),
    guarding,
  ),
  fault(
    'error-leaves-state',
    'Errors never change the NMT state',
    ({ emergency }) => disable(emergency, 'react'),
    reacts,
  ),
  fault(
    'error-behaviour-ignored',
    'Errors lead to pre-operational whatever 1029h says',
    ({ emergency }) => patch(emergency, 'behaviourFor', () => 0),
    has(at(0x1029, 1)),
  ),
  fault(
    'consumer-error-ends-itself',
    'The loss of a heartbeat is reported as ended at once',
    ({ emergency }) =>
      patch(emergency, 'raise', (healthy, condition) => {
        healthy(condition);
        if (condition === 'heartbeat-loss') emergency.clear(condition);
      }),
    consumer,
  ),
  fault(
    'consumer-error-lasts',
    'A heartbeat that returns does not end the error',
    ({ errorControl, emergency }) =>
      patch(errorControl, 'onHeartbeat', (healthy, nodeId) =>
        emergency.pending.has('heartbeat-loss') ? undefined : healthy(nodeId),
      ),
    consumer,
  ),
];
