import { at, Obj } from '../../../canopen/objects.js';
import type { Sensor } from '../sensor/sensor.js';
import type { Tpdo } from '../sensor/tpdo.js';
import {
  angle,
  changePdo,
  has,
  hasType,
  inhibitTime,
  mapping,
  not,
  pdo,
  polledPdo,
  switchablePdo,
  timedPdo,
  twoAxes,
  twoSyncPdos,
} from './conditions.js';
import { disable, type Fault, fault, patch, scale, sized } from './fault.js';
import { each, sendsOldData } from './pdo-tools.js';

const changesTimer = (change: (periodMs: number, tpdo: Tpdo, sensor: Sensor) => number) =>
  each((tpdo, sensor) => patch(tpdo, 'timerMs', (healthy) => change(healthy(), tpdo, sensor)));

/** Keeps the timer that was set at the start, where `keeps` says so. */
const holdsTimer = (keeps: (wantedMs: number) => boolean) =>
  each((tpdo) => {
    let heldMs = 0;
    patch(tpdo, 'onStateChange', (healthy) => {
      heldMs = 0;
      healthy();
    });
    patch(tpdo, 'timerMs', (healthy) => (heldMs = heldMs > 0 && keeps(healthy()) ? heldMs : healthy()));
  });

export const PDO_TRIGGER_FAULTS: Fault[] = [
  sized(
    'pdo-delay',
    'Answers to SYNC and remote requests are late',
    { unit: 'ms', usual: 10, min: 0, max: 1000 },
    ({ tpdos }, delayMs) => patch(tpdos, 'turnaroundMs', (healthy) => healthy() + delayMs),
    pdo,
  ),
  fault(
    'sync-missed-sometimes',
    'Every seventh SYNC is missed',
    each((tpdo) => {
      let count = 0;
      patch(tpdo, 'onSync', (healthy) => (++count % 7 === 0 ? undefined : healthy()));
    }),
    pdo,
  ),
  fault(
    'sync-count-off-by-one',
    'Type n waits for n + 1 SYNCs',
    ({ tpdos }) => patch(tpdos, 'countSync', (healthy, type) => healthy(type > 1 ? type + 1 : type)),
    pdo,
  ),
  fault(
    'sync-count-seven-bits',
    'The SYNC count has only seven bits',
    ({ tpdos }) => patch(tpdos, 'countSync', (healthy, type) => healthy(type & 0x7f || 1)),
    pdo,
  ),
  fault(
    'sync-counter-shared',
    'Both TPDOs count SYNCs in one variable',
    ({ tpdos }) => patch(tpdos[1]!, 'countSync', (_, type) => tpdos[0]!.countSync(type)),
    twoSyncPdos,
  ),
  fault(
    'second-tpdo-misses-sync',
    'TPDO2 does not answer SYNC',
    ({ tpdos }) => disable(tpdos[1]!, 'onSync'),
    ({ tpdos }) => tpdos[1]?.sync === true,
  ),
  fault(
    'sync-pdo-free-runs',
    'Without SYNC, a synchronous TPDO is sent every 400 ms',
    changesTimer((periodMs, tpdo) => (tpdo.type() === 1 ? 400 : periodMs)),
    pdo,
  ),
  fault(
    'timer-runs-in-sync-mode',
    'The event timer runs whatever the type',
    changesTimer((_, tpdo, { dictionary }) => dictionary.number(tpdo.objects.timer)),
    pdo,
    has(at(0x1800, 5)),
  ),
  fault(
    'sync-triggers-every-type',
    'SYNC triggers the types above 240 too',
    each((tpdo) =>
      patch(tpdo, 'onSync', (healthy) => {
        healthy();
        if (tpdo.type() > 240 && tpdo.isActive()) tpdo.send(tpdo.payload());
      }),
    ),
    timedPdo,
  ),
  fault(
    'type-0-never-sent',
    'Type 0 is never sent',
    each((tpdo) => patch(tpdo, 'hasChanged', (healthy) => tpdo.type() !== 0 && healthy())),
    hasType(0),
    angle,
  ),
  fault(
    'type-0-sent-always',
    'Type 0 answers every SYNC',
    each((tpdo) => patch(tpdo, 'hasChanged', (healthy) => tpdo.type() === 0 || healthy())),
    hasType(0),
  ),
  fault(
    'sync-cob-id-fixed',
    'SYNC is heard on 80h alone',
    (sensor) => patch(sensor, 'isSync', (_, id) => id === 0x80),
    pdo,
    has(Obj.syncCobId),
  ),
  fault(
    'sync-cob-id-80-stays',
    'SYNC is still heard on 80h after a change',
    (sensor) => patch(sensor, 'isSync', (healthy, id) => id === 0x80 || healthy(id)),
    pdo,
    has(Obj.syncCobId),
  ),
  fault(
    'reserved-types-accepted',
    'Any transmission type is accepted',
    ({ tpdos }) => disable(tpdos, 'checkType'),
    pdo,
    ({ deviations }) => !deviations.includes('counts-syncs-to-255'),
  ),
  fault('rtr-ignored', 'Remote requests get no PDO', ({ tpdos }) => disable(tpdos, 'onRemoteRequest'), polledPdo),
  fault(
    'rtr-sends-old-data',
    'A remote request gets the data of the one before',
    sendsOldData('onRemoteRequest'),
    polledPdo,
    mapping,
    angle,
  ),
  fault(
    'type-252-not-latched',
    'Type 252 samples at the request, not at SYNC',
    each((tpdo) =>
      patch(tpdo, 'onRemoteRequest', (healthy) => {
        tpdo.latched &&= tpdo.payload();
        healthy();
      }),
    ),
    hasType(252),
    angle,
  ),
  fault(
    'rtr-answered-against-manual',
    'Remote requests are answered, though the manual says not',
    ({ tpdos }) => patch(tpdos, 'answersRemoteRequests', () => true),
    pdo,
    not(polledPdo),
  ),
  fault(
    'rtr-bit-ignored',
    'Bit 30 of the COB-ID does not forbid remote requests',
    ({ tpdos }) => patch(tpdos, 'answersRemoteRequests', () => true),
    polledPdo,
    switchablePdo,
  ),
  fault('event-timer-slow', 'The event timer runs 8 % slow', ({ tpdos }) => scale(tpdos, 'timerMs', 1.08), timedPdo),
  fault(
    'event-timer-drops-frames',
    'Every eighth timed TPDO is lost',
    each((tpdo) => {
      let count = 0;
      patch(tpdo, 'send', (healthy, payload) =>
        tpdo.timerMs() > 0 && ++count % 8 === 0 ? undefined : healthy(payload),
      );
    }),
    timedPdo,
  ),
  fault(
    'event-timer-eight-bits',
    'Only the low byte of the event timer counts',
    changesTimer((periodMs) => periodMs & 0xff),
    timedPdo,
  ),
  fault(
    'event-timer-coarse-tick',
    'The event timer is rounded up to 10 ms',
    changesTimer((periodMs) => 10 * Math.ceil(periodMs / 10)),
    timedPdo,
  ),
  fault(
    'event-timer-jitter',
    'Timed TPDOs leave up to 14 ms late',
    each((tpdo, sensor) =>
      patch(tpdo, 'send', (healthy, payload) =>
        tpdo.timerMs() > 0
          ? void sensor.later(14 * sensor.timing.fraction(), () => healthy(payload))
          : healthy(payload),
      ),
    ),
    timedPdo,
  ),
  fault(
    'event-timer-cannot-stop',
    'An event timer of 0 leaves a running timer as it is',
    holdsTimer((wantedMs) => wantedMs === 0),
    timedPdo,
  ),
  fault(
    'event-timer-latched-at-start',
    'A new event timer acts only at the next start',
    holdsTimer(() => true),
    timedPdo,
  ),
  fault(
    'event-timer-lost-after-stop',
    'Stop clears the event timer',
    each((tpdo, sensor) =>
      patch(tpdo, 'onStateChange', (healthy) => {
        if (sensor.state === 'stopped') sensor.dictionary.set(tpdo.objects.timer, 0);
        healthy();
      }),
    ),
    timedPdo,
  ),
  fault(
    'inhibit-time-ignored',
    'The inhibit time has no effect',
    ({ tpdos }) => scale(tpdos, 'inhibitMs', 0),
    inhibitTime,
  ),
  fault(
    'inhibit-time-in-microseconds',
    'The inhibit time counts 10 µs',
    ({ tpdos }) => scale(tpdos, 'inhibitMs', 0.1),
    inhibitTime,
  ),
  fault(
    'inhibit-time-in-milliseconds',
    'The inhibit time counts 1 ms',
    ({ tpdos }) => scale(tpdos, 'inhibitMs', 10),
    inhibitTime,
  ),
  fault(
    'inhibit-time-unlocked',
    'The inhibit time can change while the TPDO is valid',
    ({ tpdos }) => disable(tpdos, 'checkInhibitTime'),
    inhibitTime,
    switchablePdo,
  ),
  fault(
    'change-not-sent',
    'A change of angle sends nothing',
    each((tpdo) => patch(tpdo, 'hasChanged', (healthy) => tpdo.type() < 254 && healthy())),
    changePdo,
  ),
  fault(
    'lateral-change-not-sent',
    'Only the longitudinal axis is watched for a change',
    each((tpdo, { inclinometer }) => {
      let sentSteps = 0;
      patch(tpdo, 'send', (healthy, payload) => {
        sentSteps = inclinometer.slope('x');
        healthy(payload);
      });
      patch(
        tpdo,
        'hasChanged',
        (healthy) => healthy() && Math.abs(inclinometer.slope('x') - sentSteps) > 0.2 * inclinometer.stepsPerDegree(),
      );
    }),
    changePdo,
    twoAxes,
  ),
  fault(
    'change-always-seen',
    'Every sample counts as a change',
    each((tpdo) => patch(tpdo, 'hasChanged', (healthy) => tpdo.type() >= 254 || healthy())),
    changePdo,
  ),
];
