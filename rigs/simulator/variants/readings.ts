import { indexOf, Obj } from '../../../canopen/objects.js';
import { addressOfRole, type Profile } from '../../../devices/profile.js';
import type { OpenPoint } from '../../../devices/schema.js';
import {
  acs,
  angle,
  type Condition,
  family,
  kuebler,
  not,
  settled,
  sick,
  siko,
  twoAxes,
} from '../faults/conditions.js';
import { reportsRange } from '../faults/conformance.js';
import { disable, onSend, patch } from '../faults/fault.js';
import type { Vector } from '../platform.js';
import type { Sensor } from '../sensor/sensor.js';
import { builtInVariant, type Variant, variant, without } from './variant.js';

const open = (point: OpenPoint): Condition => not(settled(point));
const departs =
  (deviation: Profile['deviations'][number]): Condition =>
  ({ deviations }) =>
    deviations.includes(deviation);

/** An eighth-order filter that is 30 dB down at its setting is 3 dB down at this share of it. */
const PASS_BAND_SHARE = 0.65;

function inEightBytes(sensor: Sensor, fits: (state: number | undefined) => boolean): void {
  onSend(sensor, 0x700, (data) => (fits(data[0]) ? Buffer.concat([data], 8) : data));
}

const TAIL = { share: 0.015, timeConstantMs: 2000, timeConstants: 12 };

/** The reading runs ahead by a share of each move, and that lead then fades. */
function withSlowTail({ signal }: Sensor): void {
  let last: { timeMs: number; slow: Vector } | undefined;
  patch(signal, 'restMs', (healthy) => healthy() + TAIL.timeConstants * TAIL.timeConstantMs);
  patch(signal, 'gravityAt', (healthy, timeMs) => {
    const gravity = healthy(timeMs);
    const kept =
      last && timeMs < signal.restMs() ? Math.exp(Math.min(0, last.timeMs - timeMs) / TAIL.timeConstantMs) : 0;
    const slow = gravity.map((part, axis) => part + kept * ((last?.slow[axis] ?? part) - part)) as Vector;
    last = { timeMs, slow };
    const ahead = gravity.map((part, axis) => part + TAIL.share * (part - slow[axis]!));
    return kept === 0 ? gravity : (ahead.map((part) => part / Math.hypot(...ahead)) as Vector);
  });
}

/** The other way to read a passage, or the manual's way where it departs from CiA. */
export const READING_VARIANTS: Variant[] = [
  variant(
    'sdo-in-stopped',
    'A stopped sensor serves SDO',
    (sensor) => patch(sensor, 'servesSdo', (healthy) => healthy() || sensor.state === 'stopped'),
    open('sdo-in-stopped'),
  ),
  variant(
    'no-emcy-in-pre-operational',
    'A pre-operational sensor sends no EMCY',
    (sensor) => patch(sensor.emergency, 'maySend', (healthy) => healthy() && sensor.state === 'operational'),
    open('emcy-in-pre-operational'),
  ),
  variant(
    'reset-node-loads-defaults',
    'Reset Node gives the profile objects their factory values',
    (sensor) =>
      patch(sensor, 'obey', (healthy, command) => {
        healthy(command);
        const { dictionary } = sensor;
        if (command === 0x81)
          for (const cell of dictionary.cellsIn('application')) dictionary.set(cell, dictionary.factoryValue(cell));
      }),
    open('reset-node-loads-defaults'),
  ),
  variant(
    'inversion-of-the-sum',
    'Inversion acts after the offsets are added',
    ({ inclinometer }) => {
      const sign = (axis: 'x' | 'y'): number => (inclinometer.isInverted(axis) ? -1 : 1);
      patch(inclinometer, 'offsetSteps', (healthy, axis) => sign(axis) * healthy(axis));
      patch(inclinometer, 'differentialSteps', (healthy, axis) => sign(axis) * healthy(axis));
      patch(inclinometer, 'offsetFor', (healthy, axis, preset) => sign(axis) * healthy(axis, preset));
    },
    open('inversion-order'),
    ({ axes }) => axes.x !== undefined,
  ),
  builtInVariant(
    'preset-leaves-differential',
    'A preset does not subtract the differential offset',
    (profile) => void (profile.presetSubtractsDifferential = false),
    open('preset-subtracts-differential'),
  ),
  variant(
    'zero-point-at-one',
    'The value 1 of the operating parameter adds the offset',
    ({ inclinometer }) => patch(inclinometer, 'addsOffsets', (healthy, axis) => !healthy(axis)),
    open('zero-point-value'),
  ),
  variant(
    'timer-acts-at-start',
    'A new event timer takes effect at the next Start',
    ({ tpdos }) => {
      for (const tpdo of tpdos) {
        let latchedMs: number | undefined;
        patch(tpdo, 'timerMs', (healthy) => (latchedMs ??= healthy()));
        patch(tpdo, 'onStateChange', (healthy) => {
          latchedMs = undefined;
          healthy();
        });
      }
    },
    open('timer-acts-at-start'),
  ),
  variant(
    'change-sent-beside-timer',
    'A change of angle is sent while the timer runs too',
    ({ tpdos }) => {
      for (const tpdo of tpdos)
        patch(tpdo, 'sendsOnChange', (healthy) => healthy() || tpdo.type() === tpdo.spec.timerType);
    },
    open('change-beside-timer'),
  ),
  variant(
    'cut-off-is-stop-band',
    "The filter's setting is the edge of the stop band",
    ({ signal }) =>
      patch(signal, 'filters', (healthy) =>
        healthy().map((filter) =>
          'cutOffHz' in filter ? { ...filter, cutOffHz: PASS_BAND_SHARE * filter.cutOffHz } : filter,
        ),
      ),
    open('cut-off-is-stop-band'),
  ),
  variant(
    'slow-tail',
    "The reading overshoots by 1.5 % of each move and settles with a time constant of 2 s, as a gyro-aided sensor's does",
    withSlowTail,
    angle,
  ),
  variant(
    'any-cut-off-kept',
    'Any cut-off within the range is kept',
    ({ dictionary }) =>
      patch(dictionary, 'checkValue', (healthy, entry, value) =>
        entry.otherwise !== undefined && value >= Math.min(...entry.values!) && value <= Math.max(...entry.values!)
          ? value
          : healthy(entry, value),
      ),
    kuebler,
  ),
  variant(
    'state-in-eight-bytes',
    'Heartbeats and guarding replies have eight bytes',
    (sensor) => inEightBytes(sensor, (state) => state !== 0),
    departs('state-in-eight-bytes'),
  ),
  variant(
    'boot-up-in-eight-bytes',
    'The boot-up message has eight bytes',
    (sensor) => inEightBytes(sensor, (state) => state === 0),
    departs('state-in-eight-bytes'),
  ),
  variant(
    'heartbeat-with-toggle',
    'The heartbeat has a toggle bit',
    ({ errorControl }) => patch(errorControl, 'beat', () => errorControl.answerGuard()),
    departs('heartbeat-toggle'),
  ),
  builtInVariant(
    'emcy-inhibit-as-cia',
    '1015h counts 100 µs',
    (profile) => void (profile.deviations = profile.deviations.filter((name) => name !== 'emcy-inhibit-in-100-ms')),
    departs('emcy-inhibit-in-100-ms'),
  ),
  variant(
    'counts-syncs-to-255',
    'Counts of SYNCs above 240 are taken',
    ({ tpdos }) => patch(tpdos, 'checkType', (healthy, type) => (type > 240 && type < 252 ? undefined : healthy(type))),
    departs('counts-syncs-to-255'),
  ),
  builtInVariant(
    'restore-as-cia',
    'Restored defaults take effect at the next reset, and last',
    ({ storage }) => Object.assign(storage, { restoreActs: 'at-reset', restoreSparesBus: true }),
    ({ storage }) => storage.restoreActs !== 'at-reset',
  ),
  variant(
    'out-of-range-taken',
    'A value outside its range is taken, since the manual promises no refusal',
    ({ dictionary, vendor }) => {
      patch(dictionary, 'checkValue', (healthy, entry, value) =>
        healthy({ ...entry, min: undefined, max: undefined }, value),
      );
      disable(vendor, 'checkCutOff');
    },
    sick,
  ),
  variant(
    'preset-range-only-in-2600h',
    "Only the manufacturer's preset objects refuse a value out of range",
    ({ dictionary, inclinometer }) => {
      let isStandardObject = false;
      patch(dictionary, 'apply', (healthy, address, value) => {
        isStandardObject = indexOf(address) >= 0x6000;
        healthy(address, value);
      });
      patch(inclinometer, 'checkRange', (healthy, steps, rangeDeg) =>
        healthy(steps, isStandardObject ? undefined : rangeDeg),
      );
    },
    family('posital-acs', 'siko'),
  ),
  without('any-preset-taken', 'A preset beyond the range is taken', 'preset-range-check'),
  variant(
    'range-limits-stored',
    'A user has stored range limits of a few degrees',
    ({ dictionary, profile }) => {
      const minimum = addressOfRole(profile, 'range-limit-x')!;
      dictionary.flash.set(minimum, Math.max(-200, 100 * profile.axes.x!.rangeDeg[0])).set(minimum + 1, 200);
    },
    acs,
  ),
  variant(
    'one-filter-at-a-time',
    'The recursive filter replaces the moving average',
    ({ signal }) => patch(signal, 'filters', (healthy) => healthy().slice(-1)),
    siko,
  ),
  builtInVariant(
    'sync-cob-id-stored',
    '1005h is stored like the other communication objects',
    ({ objects }) => void (objects.get(Obj.syncCobId)!.stored = true),
    siko,
  ),
  variant(
    'emcy-at-range-end',
    'An axis near the end of its range is reported as a sensor error',
    reportsRange({ x: 'sensor-x', y: 'sensor-y' }),
    sick,
    twoAxes,
  ),
  builtInVariant(
    'sub-code-in-error-code',
    "The sub-code of a sensor error is the low byte of the EMCY's code",
    ({ emergencies }) => void (emergencies['sensor-x']!.code! += 2),
    kuebler,
  ),
];
