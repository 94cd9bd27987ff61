import { type Access, type Address, at, AXIS_NAMES, axisObjects, type DataType } from './objects.js';

export interface StandardObject {
  name: string;
  type: DataType;
  /** The usual access. Devices may differ, and their profiles then say so. */
  access: Access;
}

type Row = [
  index: number,
  subIndices: number | [first: number, last: number],
  name: string,
  type: DataType,
  access: Access,
];

const COUNT = 'highest sub-index';

const COMMUNICATION: Row[] = [
  [0x1000, 0, 'device type', 'u32', 'ro'],
  [0x1001, 0, 'error register', 'u8', 'ro'],
  [0x1002, 0, 'manufacturer status register', 'u32', 'ro'],
  [0x1003, 0, 'number of errors', 'u8', 'rw'],
  [0x1003, [1, 254], 'error history entry', 'u32', 'ro'],
  [0x1005, 0, 'SYNC COB-ID', 'u32', 'rw'],
  [0x1006, 0, 'communication cycle period', 'u32', 'rw'],
  [0x1007, 0, 'synchronous window length', 'u32', 'rw'],
  [0x1008, 0, 'device name', 'string', 'const'],
  [0x1009, 0, 'hardware version', 'string', 'const'],
  [0x100a, 0, 'software version', 'string', 'const'],
  [0x100c, 0, 'guard time', 'u16', 'rw'],
  [0x100d, 0, 'life time factor', 'u8', 'rw'],
  ...[0x1010, 0x1011, 0x1016, 0x1018, 0x1020, 0x1029, 0x1200].map((index): Row => [index, 0, COUNT, 'u8', 'ro']),
  [0x1010, [1, 127], 'store parameters', 'u32', 'rw'],
  [0x1011, [1, 127], 'restore defaults', 'u32', 'rw'],
  [0x1014, 0, 'EMCY COB-ID', 'u32', 'rw'],
  [0x1015, 0, 'EMCY inhibit time', 'u16', 'rw'],
  [0x1016, [1, 127], 'consumer heartbeat time', 'u32', 'rw'],
  [0x1017, 0, 'producer heartbeat time', 'u16', 'rw'],
  [0x1018, 1, 'vendor-ID', 'u32', 'ro'],
  [0x1018, 2, 'product code', 'u32', 'ro'],
  [0x1018, 3, 'revision number', 'u32', 'ro'],
  [0x1018, 4, 'serial number', 'u32', 'ro'],
  [0x1019, 0, 'SYNC counter overflow', 'u8', 'rw'],
  [0x1020, 1, 'configuration date', 'u32', 'rw'],
  [0x1020, 2, 'configuration time', 'u32', 'rw'],
  [0x1029, [1, 254], 'error behaviour', 'u8', 'rw'],
  [0x1200, 1, 'SDO request COB-ID', 'u32', 'ro'],
  [0x1200, 2, 'SDO reply COB-ID', 'u32', 'ro'],
];

function tpdoRows(offset: number): Row[] {
  const name = `TPDO${offset + 1}`;
  return [
    [0x1800 + offset, 0, COUNT, 'u8', 'ro'],
    [0x1800 + offset, 1, `${name} COB-ID`, 'u32', 'rw'],
    [0x1800 + offset, 2, `${name} transmission type`, 'u8', 'rw'],
    [0x1800 + offset, 3, `${name} inhibit time`, 'u16', 'rw'],
    [0x1800 + offset, 4, `${name} compatibility entry`, 'u8', 'rw'],
    [0x1800 + offset, 5, `${name} event timer`, 'u16', 'rw'],
    [0x1800 + offset, 6, `${name} SYNC start value`, 'u8', 'rw'],
    [0x1a00 + offset, 0, `${name} mapped object count`, 'u8', 'rw'],
    [0x1a00 + offset, [1, 64], `${name} mapping entry`, 'u32', 'rw'],
  ];
}

function buildTable(): Map<Address, StandardObject> {
  const table = new Map<Address, StandardObject>();
  for (const [index, subIndices, name, type, access] of [...COMMUNICATION, ...[0, 1, 2, 3].flatMap(tpdoRows)]) {
    const [first, last] = typeof subIndices === 'number' ? [subIndices, subIndices] : subIndices;
    for (let subIndex = first; subIndex <= last; subIndex++) table.set(at(index, subIndex), { name, type, access });
  }
  table.set(at(0x6000), { name: 'resolution', type: 'u16', access: 'rw' });
  for (const axis of ['x', 'y'] as const) {
    for (const bits of [16, 32] as const) {
      const objects = axisObjects(axis, bits);
      const name = (what: string): string => `${AXIS_NAMES[axis]} ${what}${bits === 32 ? ', 32-bit' : ''}`;
      const type = `i${bits}` as const;
      table.set(objects.slope, { name: name('slope'), type, access: 'ro' });
      table.set(objects.operating, { name: name('operating parameter'), type: 'u8', access: 'rw' });
      table.set(objects.preset, { name: name('preset'), type, access: 'rw' });
      table.set(objects.offset, { name: name('offset'), type, access: 'rw' });
      table.set(objects.differential, { name: name('differential offset'), type, access: 'rw' });
    }
  }
  return table;
}

/** What CiA 301 and CiA 410 define. Entries from 6000h up hold for inclinometers alone. */
export const STANDARD_OBJECTS: ReadonlyMap<Address, StandardObject> = buildTable();
