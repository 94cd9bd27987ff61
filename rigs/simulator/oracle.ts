// What a simulated sensor truly holds, seen from inside and not through any frame.
import { type Address, formatAddress, type Value } from '../../canopen/objects.js';
import { isBusSetting, settingsOf } from '../../devices/profile.js';
import type { Sensor } from './sensor/sensor.js';
import type { BusSettings } from './sensor/storage.js';

/** Each fact under its name, as in "flash 1017h". */
export type Inside = Record<string, Value>;

export const CONTROLLER = 'the CAN controller';

const describeBus = ({ nodeId, bitRate }: BusSettings): string => `node ${nodeId} at ${bitRate ?? 'a detected rate'}`;

function atPowerOn({ dictionary, profile }: Sensor, cell: Address): Value {
  const value = dictionary.flash.get(cell) ?? dictionary.factoryValue(cell);
  const isRestarted = profile.simulator.cycleRestartsAtReset && profile.tpdos.some(({ timer }) => timer === cell);
  return isRestarted && value === 0 ? dictionary.factoryValue(cell) : value;
}

export function lookInside(sensor: Sensor): Inside {
  const { dictionary, profile, storage, lss, port } = sensor;
  const cells = new Set([
    ...settingsOf(profile).map(({ address }) => dictionary.cell(address)),
    ...dictionary.hiddenCells,
  ]);
  const inside: Inside = {
    [CONTROLLER]: sensor.online && sensor.state !== 'off' ? 'on' : 'off',
    'bus settings in use': describeBus({ nodeId: sensor.nodeId, bitRate: storage.bus.bitRate && port.bitRate }),
    'bus settings after a reset': describeBus({ ...storage.bus, ...lss.pending }),
    'bus settings after a store': describeBus({ ...storage.bus, ...lss.confirmed }),
    'bus settings in flash': describeBus(storage.bus),
    'restores that are due': storage.restoresDue.length,
  };
  for (const cell of cells) {
    inside[`RAM ${formatAddress(cell)}`] = dictionary.ram.get(cell) ?? atPowerOn(sensor, cell);
    if (!isBusSetting(profile, cell) || cell === profile.bus.terminationObject)
      inside[`flash ${formatAddress(cell)}`] = atPowerOn(sensor, cell);
  }
  return inside;
}

export function changesInside(before: Inside, after: Inside): string[] {
  return Object.keys(before)
    .filter((name) => after[name] !== before[name] && !(name === CONTROLLER && after[name] === 'on'))
    .map((name) => `${name} is ${after[name]}, and was ${before[name]}`);
}
