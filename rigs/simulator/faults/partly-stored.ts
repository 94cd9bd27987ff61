// Settings that are stored only in part, or that do not act after the next start.
import { type Address, at, axisObjects, indexOf, Obj } from '../../../canopen/objects.js';
import { type Profile, tpdoObjects } from '../../../devices/profile.js';
import type { Sensor } from '../sensor/sensor.js';
import {
  acs,
  type Condition,
  has,
  inversion,
  mapping,
  nodeIdObject,
  restoresFlash,
  saveAndReset,
  sick,
  storage,
  variableResolution,
} from './conditions.js';
import { type Fault, fault, patch, whileIn } from './fault.js';

/** After a start these objects read as stored, and act as the factory's until they are written. */
const actOnlyOnceWritten =
  (addressesOf: (profile: Profile) => Address[]) =>
  ({ dictionary, profile, storage: flash }: Sensor): void => {
    const cells = addressesOf(profile).map((address) => dictionary.cell(address));
    let stale = new Set(cells);
    patch(flash, 'load', (healthy) => ((stale = new Set(cells)), healthy()));
    patch(
      dictionary,
      'apply',
      (healthy, address, value) => (stale.delete(dictionary.cell(address)), healthy(address, value)),
    );
    patch(dictionary, 'number', (healthy, address) =>
      stale.has(dictionary.cell(address)) ? Number(dictionary.factoryValue(address)) : healthy(address),
    );
  };

const saveAndResetLeavesOut =
  (fits: (cell: Address) => boolean) =>
  ({ storage: flash, dictionary }: Sensor): void => {
    const isSaving = whileIn([flash], 'onSaveAndReset');
    patch(dictionary, 'isStored', (healthy, cell) => !(isSaving() && fits(cell)) && healthy(cell));
  };

const stored =
  (address: Address): Condition =>
  ({ objects }) =>
    objects.get(address)?.stored === true;
const slowFilter: Condition = ({ filterSettings }) => 'slow' in filterSettings;

export const PARTLY_STORED_FAULTS: Fault[] = [
  fault(
    'stored-timer-not-started',
    'A stored event timer runs only once it has been written again',
    actOnlyOnceWritten(({ tpdos }) => tpdos.map((spec) => tpdoObjects(spec).timer)),
    storage,
    stored(at(0x1800, 5)),
  ),
  fault(
    'stored-resolution-not-used',
    'A stored resolution acts only once it has been written again',
    actOnlyOnceWritten(() => [Obj.resolution]),
    storage,
    variableResolution,
    stored(Obj.resolution),
  ),
  fault(
    'stored-inversion-not-used',
    'A stored inversion acts only once it has been written again',
    ({ inclinometer, dictionary, storage: flash }) => {
      let isWritten = false;
      patch(flash, 'load', (healthy) => ((isWritten = false), healthy()));
      patch(
        dictionary,
        'apply',
        (healthy, address, value) => ((isWritten ||= address >= at(0x6000)), healthy(address, value)),
      );
      patch(inclinometer, 'isInverted', (healthy, axis) => isWritten && healthy(axis));
    },
    storage,
    inversion,
    stored(axisObjects('x').operating),
  ),
  fault(
    'stored-filter-not-used',
    'A stored filter acts only once it has been written again',
    actOnlyOnceWritten(({ filterSettings }) => [...filterSettings.slow!.keys()]),
    storage,
    slowFilter,
  ),
  fault(
    'application-store-does-nothing',
    '1010h:03 confirms, and stores nothing',
    ({ storage: flash }) =>
      patch(flash, 'store', (healthy, area) => (area === 'application' ? undefined : healthy(area))),
    sick,
  ),
  fault(
    'restore-group-wipes-application',
    '1011h:04 restores the application settings too',
    ({ storage: flash }) =>
      patch(flash, 'restore', (healthy, area) => {
        healthy(area);
        if (area === 'manufacturer') healthy('application');
      }),
    restoresFlash,
    has(at(0x1011, 4)),
    acs,
  ),
  fault(
    'save-and-reset-drops-mapping',
    'Save and reset leaves out the mappings',
    saveAndResetLeavesOut((cell) => indexOf(cell) >> 8 === 0x1a),
    saveAndReset,
    mapping,
  ),
  fault(
    'save-and-reset-drops-zero-point',
    'Save and reset leaves out the zero point',
    saveAndResetLeavesOut((cell) => cell === axisObjects('x').offset || cell === axisObjects('x').preset),
    saveAndReset,
  ),
  fault(
    'bus-settings-lost-with-power',
    'A stored node-ID and bit rate outlast a reset, and not a power cycle',
    ({ storage: flash }) => {
      const delivered = flash.bus;
      patch(flash, 'powerOn', (healthy) => ((flash.bus = delivered), healthy()));
    },
    nodeIdObject,
  ),
  fault(
    'node-id-object-leaves-cob-ids',
    'The first TPDO keeps the identifier of the first node-ID',
    ({ dictionary, nodeId }) =>
      patch(dictionary, 'factoryValue', (healthy, address) =>
        address === at(0x1800, 1) ? 0x180 + nodeId : healthy(address),
      ),
    nodeIdObject,
  ),
];
