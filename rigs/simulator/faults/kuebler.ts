import { at, Signature } from '../../../canopen/objects.js';
import { has, kuebler, twoAxes } from './conditions.js';
import { builtIn, type Fault, fault, onValue, patch, scale } from './fault.js';

export const KUEBLER_FAULTS: Fault[] = [
  fault(
    'float-byte-order',
    'The cut-off is read with its high byte first',
    ({ dictionary }) =>
      patch(dictionary, 'write', (healthy, address, bytes, sized) =>
        healthy(address, address === at(0x3001) ? Buffer.from(bytes).reverse() : bytes, sized),
      ),
    kuebler,
  ),
  fault(
    'temperature-in-degrees',
    'The temperature counts whole degrees',
    ({ vendor }) => scale(vendor, 'temperature', 0.1),
    kuebler,
  ),
  fault(
    'temperature-absolute',
    'The temperature loses its sign',
    ({ vendor }) => patch(vendor, 'temperature', (healthy) => Math.abs(healthy())),
    kuebler,
  ),
  fault(
    'temperature-slope',
    'The temperature is right at 60 °C, and a tenth too flat',
    ({ vendor }) => patch(vendor, 'temperature', (healthy) => Math.round(600 + 0.9 * (healthy() - 600))),
    kuebler,
  ),
  fault(
    'temperature-not-connected',
    'The temperature reads full scale',
    ({ vendor }) => patch(vendor, 'temperature', () => 0x7fff),
    kuebler,
  ),
  fault(
    'pdo-without-temperature',
    'The temperature in a TPDO is always 0',
    ({ tpdos }) =>
      patch(tpdos, 'mapping', (healthy, count) =>
        healthy(count).map((entry) => (entry === 0x50000010 && count === undefined ? 0x10 : entry)),
      ),
    kuebler,
  ),
  fault(
    'emcy-without-temperature',
    'The EMCY for overheating carries no temperature',
    ({ vendor }) => patch(vendor, 'emergencyField', () => [0x80, 0, 0, 0, 0]),
    kuebler,
  ),
  fault(
    'range-status-sides-swapped',
    '5001h swaps above and below',
    ({ vendor }) => patch(vendor, 'rangeStatus', (healthy) => (healthy() & 3 ? healthy() ^ 3 : healthy())),
    kuebler,
    twoAxes,
  ),
  fault(
    'upside-down-unseen',
    '5001h always says upright',
    ({ vendor }) => patch(vendor, 'rangeStatus', (healthy) => healthy() | 4),
    kuebler,
    twoAxes,
  ),
  fault(
    'raw-slope-scaled',
    '5002h follows the preset',
    ({ vendor, inclinometer }) => patch(vendor, 'rawSlope', () => 10 * inclinometer.slope('x')),
    kuebler,
    has(at(0x5002)),
  ),
  builtIn(
    'offset-range-narrow',
    'The offset ends at ±85°',
    ({ axes }) => void (axes.x!.offsetRangeDeg = [-85, 85]),
    kuebler,
  ),
  fault(
    'save-bus-any-signature',
    '2105h takes any value',
    ({ storage }) => patch(storage, 'onSaveBus', (healthy) => healthy(Signature.save)),
    kuebler,
  ),
  fault(
    'orientation-not-set',
    'The high byte of 5001h stays 0',
    (sensor) => onValue(sensor, at(0x5001), (status) => status & 0xff),
    kuebler,
    twoAxes,
  ),
  fault(
    'mapping-holds-three',
    'A TPDO takes at most three objects',
    ({ tpdos }) => patch(tpdos, 'checkCount', (healthy, count) => healthy(count > 3 ? 255 : count)),
    kuebler,
  ),
  fault(
    'termination-not-stored',
    'Storing the bus settings leaves out the termination',
    ({ dictionary, profile }) =>
      patch(dictionary, 'store', (healthy, cell) =>
        cell === profile.bus.terminationObject ? undefined : healthy(cell),
      ),
    ({ family: name }) => name === 'kuebler' || name === 'siko',
  ),
];
