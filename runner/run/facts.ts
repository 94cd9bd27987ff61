import { axisObjects, formatAddress, Obj } from '../../canopen/objects.js';
import { parseMappingEntry } from '../../canopen/pdo.js';
import { axesOf, type Entry, isReadOnly, type Profile, support, tpdoObjects } from '../../devices/profile.js';
import type { TpdoSpec } from '../../devices/schema.js';

const short = (address: number): string => formatAddress(address).replace(':00', '');

function describeTpdo(profile: Profile, tpdo: TpdoSpec): string {
  const { type, timer, mapping } = tpdoObjects(tpdo);
  const defaultOf = (address: number): number | undefined =>
    profile.objects.get(address)?.defaults.find((value) => typeof value === 'number');
  const mapped = Array.from({ length: defaultOf(mapping) ?? 0 }, (_, position) =>
    short(parseMappingEntry(defaultOf(mapping + position + 1) ?? 0).address),
  );
  const trigger = [
    defaultOf(type) !== undefined && `type ${defaultOf(type)}`,
    defaultOf(timer) && `timer ${defaultOf(timer)} ms`,
  ]
    .filter(Boolean)
    .join(', ');
  return `TPDO${tpdo.number}: ${trigger || 'not stated'}; ${mapped.join(' ') || 'content not stated'}`;
}

function describePreset(profile: Profile): string {
  const { offset, differential, operating } = axisObjects('x');
  const offsetEntry = profile.objects.get(offset);
  const subtracts = profile.eitherWay.includes('preset-subtracts-differential')
    ? 'may or may not subtract'
    : profile.presetSubtractsDifferential
      ? 'subtracts'
      : 'does not subtract';
  return [
    `6011h is ${profile.objects.get(operating)?.defaults[0] ?? 'unstated'} at delivery`,
    profile.operatingParameter === 'bits' ? 'bit 1 adds the offsets' : 'it is a switch, without inversion',
    offsetEntry ? `6013h is ${isReadOnly(offsetEntry) ? 'read-only' : 'writable'}` : 'no 6013h',
    profile.objects.has(differential) ? `a preset ${subtracts} 6014h` : 'no 6014h',
  ].join('; ');
}

/** What a PLC program relies on, for the table of what changes when one model replaces another. */
export function factsOf(profile: Profile): Record<string, string> {
  const { bus, objects } = profile;
  const byLss = support(profile, 'lss') !== 'no' && 'LSS';
  const meaning = (index: number): string =>
    [...objects.values()]
      .filter(({ address }) => address >> 8 === index)
      .map(({ name }: Entry) => name)
      .filter((name) => !name.startsWith('highest'))
      .join(', ') || 'absent';
  const resolution = objects.get(Obj.resolution);
  const codeFor250 = Object.entries(bus.bitRateObject?.rates ?? {}).find(([, rate]) => rate === 250000)?.[0];
  const signed = (axis: 'x' | 'y'): string =>
    objects.get(axisObjects(axis).slope)?.types[0].startsWith('u') ? 'unsigned' : 'signed';
  return {
    'Factory node-ID and bit rate': bus.factoryStated ? `${bus.nodeId}, ${bus.bitRate / 1000} kbit/s` : 'not stated',
    'Node-ID is set by':
      [
        bus.nodeIdObject &&
          `${short(bus.nodeIdObject.object)}${bus.nodeIdObject.plus ? ` (node-ID minus ${bus.nodeIdObject.plus})` : ''}`,
        byLss,
      ]
        .filter(Boolean)
        .join(' or ') || 'not stated',
    'Bit rate is set by':
      [bus.bitRateObject && `${short(bus.bitRateObject.object)} (${codeFor250} is 250 kbit/s)`, byLss]
        .filter(Boolean)
        .join(' or ') || 'not stated',
    'Bus settings are stored by':
      bus.saveObject !== undefined ? short(bus.saveObject) : bus.lssStoreNeedsSave ? 'LSS store, then 1010h' : '1010h',
    '3000h is': meaning(0x3000),
    '3001h is': meaning(0x3001),
    'Range and sign':
      axesOf(profile)
        .map((axis) => `${axis}: ${profile.axes[axis]!.rangeDeg.join('° to ')}°, ${signed(axis)}`)
        .join('\n') || 'no axes',
    Resolution: resolution
      ? `${resolution.defaults.length > 0 ? `${Number(resolution.defaults[0]) / 1000}° at delivery` : 'not stated'}${isReadOnly(resolution) ? ', fixed' : ''}`
      : 'none',
    'Default PDOs': profile.tpdos.map((tpdo) => describeTpdo(profile, tpdo)).join('\n') || 'none',
    'Remote requests': profile.tpdos.every(({ rtr }) => rtr === 'never')
      ? 'not supported'
      : profile.tpdos.some(({ rtr }) => rtr === 'always')
        ? 'on TPDO1, in any mode'
        : `type ${[252, 253].filter((type) => profile.tpdos[0]?.otherTypes.includes(type)).join(' or ')}`,
    ...(axesOf(profile).length > 0 && { 'Preset rules': describePreset(profile) }),
  };
}
