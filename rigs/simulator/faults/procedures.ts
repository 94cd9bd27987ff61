// Faults that only the manuals' own procedures, or a store of every setting, bring out.
import { Abort } from '../../../canopen/abort-codes.js';
import { type Address, at, type Axis, axisObjects, indexOf, Obj } from '../../../canopen/objects.js';
import { isBusSetting, isCommand, type Profile } from '../../../devices/profile.js';
import type { Sensor } from '../sensor/sensor.js';
import {
  acs,
  ags,
  angle,
  type Condition,
  documented,
  has,
  kuebler,
  lss,
  mapping,
  nodeIdObject,
  not,
  promises,
  restoresFlash,
  siko,
  storage,
  switchablePdo,
  twoAxes,
  writable,
} from './conditions.js';
import { builtIn, type Fault, fault, onApply, patch } from './fault.js';
import { refusesWhen } from './sdo-tools.js';

const addressIn = (request: Buffer): Address => at(request.readUInt16LE(1), request[3]);
const refusesUnsized = (fits: (profile: Profile, address: Address) => boolean) =>
  refusesWhen(Abort.length, (request, { profile }) => request[0] === 0x22 && fits(profile, addressIn(request)));

const leavesOut =
  (fits: (cell: Address) => boolean) =>
  ({ dictionary }: Sensor): void =>
    patch(dictionary, 'isStored', (healthy, cell) => !fits(cell) && healthy(cell));
const dropsZeroPoint = (...axes: Axis[]): ((sensor: Sensor) => void) =>
  leavesOut((cell) => axes.some((axis) => [axisObjects(axis).offset, axisObjects(axis).preset].includes(cell)));

const storesCobId: Condition = ({ objects }) => objects.get(at(0x1800, 1))?.stored === true;

export const PROCEDURE_FAULTS: Fault[] = [
  fault(
    'unsized-command-refused',
    '"save" and "load" are refused when they come with 22h',
    refusesUnsized(isCommand),
    storage,
    promises('unsized-download'),
  ),
  fault(
    'unsized-bus-setting-refused',
    'A node-ID or bit rate is refused when it comes with 22h',
    refusesUnsized(isBusSetting),
    nodeIdObject,
    promises('unsized-download'),
  ),
  fault(
    'unsized-byte-refused',
    'A setting of one byte is refused when it comes with 22h',
    refusesUnsized(
      (profile, address) => profile.objects.get(address)?.types[0] === 'u8' && !isBusSetting(profile, address),
    ),
    promises('unsized-download'),
  ),
  fault(
    'unsized-long-cut',
    'Of a consumer heartbeat time that comes with 22h, only two bytes are taken',
    ({ dictionary }) =>
      patch(dictionary, 'write', (healthy, address, bytes, sized) =>
        healthy(address, sized || address !== Obj.consumerHeartbeat ? bytes : bytes.subarray(0, 2), sized),
      ),
    promises('unsized-download'),
    has(Obj.consumerHeartbeat),
  ),
  fault(
    'short-preset-not-stored',
    'A preset that was made through 2600h is not stored',
    (sensor) => {
      let isShort = false;
      onApply(sensor, at(0x2600), (value) => ((isShort = true), value));
      patch(sensor, 'boot', (healthy) => ((isShort = false), healthy()));
      leavesOut((cell) => isShort && [at(0x6012), at(0x6013)].includes(cell))(sensor);
    },
    has(at(0x2600)),
  ),
  builtIn(
    'cycle-time-refuses-zero',
    'The cycle time refuses the 0 that should switch cyclic mode off',
    ({ objects }) => void (objects.get(at(0x2200))!.min = 1),
    ags,
  ),
  fault('store-drops-zero-point', 'A saved preset is lost at a reset', dropsZeroPoint('x', 'y'), storage, angle),
  fault(
    'store-drops-lateral-zero-point',
    'A saved lateral preset is lost at a reset',
    dropsZeroPoint('y'),
    storage,
    twoAxes,
  ),
  fault(
    'store-drops-tpdo-cob-id',
    "A TPDO's stored COB-ID is lost at a reset",
    leavesOut((cell) => cell === at(0x1800, 1)),
    storage,
    switchablePdo,
    storesCobId,
  ),
  fault(
    'store-drops-emcy-cob-id',
    'The stored COB-ID of EMCY is lost at a reset',
    leavesOut((cell) => cell === Obj.emcyCobId),
    storage,
    writable(Obj.emcyCobId),
  ),
  fault(
    'store-drops-mapping',
    'A stored mapping is lost at a reset',
    leavesOut((cell) => indexOf(cell) >> 8 === 0x1a),
    storage,
    mapping,
  ),
  fault(
    'store-drops-range-limits',
    'Stored range limits are lost at a reset',
    leavesOut((cell) => indexOf(cell) === 0x3300),
    acs,
  ),
  fault(
    'save-bus-drops-lss-node-id',
    '2105h saves the old node-ID after LSS has set a new one',
    (sensor) => {
      const { storage: flash, profile, lss: slave } = sensor;
      patch(flash, 'showBusSettings', (healthy) => healthy());
      patch(flash, 'storeBusObjects', (healthy) => {
        if (slave.pending.nodeId === sensor.dictionary.number(profile.bus.nodeIdObject!.object))
          sensor.dictionary.set(profile.bus.nodeIdObject!.object, flash.bus.nodeId);
        healthy();
      });
    },
    kuebler,
  ),
  builtIn(
    'bit-rate-codes-swapped',
    'The codes for 50 and 1000 kbit/s are swapped',
    ({ bus }) => {
      const { rates } = bus.bitRateObject!;
      for (const [code, rate] of Object.entries(rates))
        rates[code] = rate === 50000 ? 1000000 : rate === 1000000 ? 50000 : rate;
    },
    nodeIdObject,
  ),
  fault(
    'lss-bit-rates-swapped',
    'The LSS indices for 20 and 50 kbit/s are swapped',
    ({ lss: slave }) =>
      patch(slave, 'setBitTiming', (healthy, table, index) =>
        healthy(table, index === 6 ? 7 : index === 7 ? 6 : index),
      ),
    lss,
  ),
  fault(
    'emcy-after-restore',
    'Each start that follows a restore of the defaults brings an EMCY',
    (sensor) => {
      let isRestored = false;
      patch(sensor.storage, 'restore', (healthy, area) => ((isRestored = true), healthy(area)));
      patch(sensor.storage, 'store', (healthy, area) => ((isRestored = false), healthy(area)));
      patch(sensor, 'boot', (healthy) => {
        healthy();
        if (isRestored) sensor.emergency.send(0x5000);
      });
    },
    restoresFlash,
    documented,
  ),
  fault(
    'wide-differential-range-narrow',
    '6114h takes no more than a quarter turn',
    refusesWhen(
      Abort.tooHigh,
      (request) =>
        request[0]! >> 5 === 1 && addressIn(request) === at(0x6114) && Math.abs(request.readInt32LE(4)) > 9000,
    ),
    siko,
    not(twoAxes),
    has(at(0x6114)),
  ),
];
