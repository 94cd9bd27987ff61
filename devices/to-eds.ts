// A profile as an EDS (CiA 306), so that other masters can speak to the simulator.
import { MANDATORY_OBJECTS } from '../canopen/eds/lint.js';
import { ObjectType, TYPE_OF_CODE } from '../canopen/eds/reader.js';
import { hex } from '../canopen/frame.js';
import { LSS_BIT_RATES } from '../canopen/lss.js';
import {
  type Access,
  type Address,
  areaOf,
  at,
  type DataType,
  indexOf,
  Obj,
  sizeOf,
  subIndexOf,
  type Value,
} from '../canopen/objects.js';
import { mappingEntry, parseMappingEntry } from '../canopen/pdo.js';
import { STANDARD_OBJECTS } from '../canopen/standard-objects.js';
import { printable } from '../files/text.js';
import { type Profile, support } from './profile.js';
import { NODE_ID_SUM } from './schema.js';

interface Item {
  address: Address;
  name: string;
  type: DataType;
  access: Access;
  value?: Value | undefined;
  min?: number | undefined;
  max?: number | undefined;
  mappable?: boolean;
  /** An EDS needs it, and the sensor does not have it. */
  isStandIn?: boolean;
  remark?: string | undefined;
}

type Fields = Record<string, string | number | undefined>;

const DOMAIN_CODE = 0x0f;
/** Tells a configuration tool neither to write the object nor to read it. */
const LEAVE_ALONE = 3;
const ARRAYS: Record<number, string> = {
  0x1003: 'error history',
  0x1010: 'store parameters',
  0x1011: 'restore defaults',
  0x1016: 'consumer heartbeat times',
  0x1020: 'verify configuration',
  0x1029: 'error behaviour',
};
const RECORDS: Record<number, string> = { 0x1018: 'identity', 0x1200: 'SDO server parameter' };

const isMapping = (index: number): boolean => index >= 0x1a00 && index < 0x1c00;
const standIn = (address: Address, name: string, type: DataType, value?: number): Item => ({
  address,
  name,
  type,
  access: 'ro',
  value,
  isStandIn: true,
});

function ownItems({ objects }: Profile): Item[] {
  return [...objects.values()].map(
    ({ address, name, types, accesses, defaults, assumed, min, max, mappable, live }) => {
      const standard = areaOf(address) === 'communication' ? STANDARD_OBJECTS.get(address)?.type : undefined;
      const stated = defaults.find((value) => address !== Obj.resolution || value !== 0) ?? assumed;
      const isOutside = typeof stated === 'number' && (stated < (min ?? stated) || stated > (max ?? stated));
      return {
        address,
        name,
        type: standard ?? types[0],
        access: accesses[0],
        value: live || types[0] === 'bytes' ? undefined : (stated ?? (isMapping(indexOf(address)) ? 0 : undefined)),
        ...(!isOutside && { min, max }),
        mappable,
        remark:
          standard && standard !== types[0]
            ? `The type is CiA 301's. The manual has ${types.join(' or ')}.`
            : undefined,
      };
    },
  );
}

function standIns({ objects, tpdos }: Profile): Item[] {
  const mappings = tpdos.flatMap(({ number, carries = [] }) => [
    standIn(at(0x1a00 + number - 1), 'mapped object count', 'u8', carries.length),
    ...carries.map((address, position) => {
      const bits = 8 * (sizeOf(objects.get(address)?.types[0] ?? 'u16') ?? 0);
      return standIn(at(0x1a00 + number - 1, position + 1), 'mapping entry', 'u32', mappingEntry({ address, bits }));
    }),
  ]);
  const mandatory = [Obj.deviceType, Obj.errorRegister, Obj.vendorId].map((address) => {
    const { name, type } = STANDARD_OBJECTS.get(address)!;
    return standIn(address, name, type);
  });
  return [...mandatory, ...mappings].filter(({ address }) => !objects.has(address));
}

/** By index. Each structure has its count, and what is mapped by default is mappable. */
function objectsOf(profile: Profile): Map<number, Item[]> {
  const items = [...ownItems(profile), ...standIns(profile)].sort((a, b) => a.address - b.address);
  const mapped = new Set(
    items
      .filter(({ address }) => isMapping(indexOf(address)) && subIndexOf(address) > 0)
      .map(({ value }) => parseMappingEntry(Number(value)).address),
  );
  const objects = new Map<number, Item[]>();
  for (const item of items)
    objects.set(indexOf(item.address), [
      ...(objects.get(indexOf(item.address)) ?? []),
      { ...item, mappable: item.mappable || mapped.has(item.address) },
    ]);
  for (const [index, own] of objects)
    if (subIndexOf(own[0]!.address) > 0)
      own.unshift(standIn(at(index), 'highest sub-index', 'u8', subIndexOf(own.at(-1)!.address)));
  return objects;
}

const oneLine = (text: string): string =>
  printable(text)
    .replace(/[\s;]+/g, ' ')
    .trim();

function valueText(value: Value | undefined, type: DataType): string {
  if (value === undefined) return '';
  const [, offset] = NODE_ID_SUM.exec(String(value)) ?? [];
  if (offset && type !== 'string') return `$NODEID+0x${hex(Number(offset), 1)}`;
  return typeof value === 'number' && type === 'u32' && value > 0xffff ? `0x${hex(value, 8)}` : String(value);
}

function section(name: string, fields: Fields, remark?: string): string[] {
  const lines = Object.entries(fields).flatMap(([key, value]) =>
    value === undefined ? [] : [`${key}=${oneLine(String(value))}`],
  );
  return [...(remark ? [`; ${remark}`] : []), `[${name}]`, ...lines, ''];
}

function variable(name: string, item: Item, title: string): string[] {
  const { type, access, value, min, max, mappable, isStandIn, remark } = item;
  const code = Object.entries(TYPE_OF_CODE).find(([, known]) => known === type)?.[0] ?? DOMAIN_CODE;
  const fields = {
    ParameterName: title,
    ObjectType: `0x${ObjectType.variable}`,
    DataType: `0x${hex(Number(code), 4)}`,
    AccessType: access,
    DefaultValue: valueText(value, type) || undefined,
    LowLimit: min,
    HighLimit: max,
    PDOMapping: Number(Boolean(mappable)),
    ObjFlags: isStandIn ? LEAVE_ALONE : undefined,
  };
  return section(
    name,
    fields,
    isStandIn ? 'An EDS needs this entry. The sensor does not have it, so do not read it by SDO.' : remark,
  );
}

function structureName(index: number): string {
  if (index >= 0x1800 && index < 0x1c00)
    return `TPDO${(index & 0x1ff) + 1} ${isMapping(index) ? 'mapping' : 'communication'} parameter`;
  return ARRAYS[index] ?? RECORDS[index] ?? `object ${hex(index, 4)}h`;
}

/** Tools look objects up by name, so no two may share one. A dot would be taken for the way to a sub-index. */
function namesOf(titles: [title: string, mark: string][]): string[] {
  return titles.map(([title, mark]) =>
    (title && titles.filter(([other]) => other === title).length === 1
      ? title
      : `${title || 'object'} ${mark}`
    ).replaceAll('.', ','),
  );
}

function objectSections(objects: Map<number, Item[]>): string[] {
  const isStructure = (index: number, items: Item[]): boolean => items.length > 1 || isMapping(index);
  const names = namesOf(
    [...objects].map(([index, items]) => [
      isStructure(index, items) ? structureName(index) : items[0]!.name,
      `${hex(index, 4)}h`,
    ]),
  );
  return [...objects].flatMap(([index, items], position) => {
    const name = hex(index, 4);
    if (!isStructure(index, items)) return variable(name, items[0]!, names[position]!);
    const subNames = namesOf(items.map(({ name: title, address }) => [title, String(subIndexOf(address))]));
    const objectType = index in ARRAYS ? ObjectType.array : ObjectType.record;
    return [
      ...section(name, { ParameterName: names[position], ObjectType: `0x${objectType}`, SubNumber: items.length }),
      ...items.flatMap((item, place) =>
        variable(`${name}sub${hex(subIndexOf(item.address), 1)}`, item, subNames[place]!),
      ),
    ];
  });
}

function deviceInfo(profile: Profile, objects: Map<number, Item[]>): Fields {
  const { bus, tpdos } = profile;
  const hasLss = support(profile, 'lss') === 'yes';
  const identity = (address: Address): string =>
    valueText(objects.get(0x1018)?.find((item) => item.address === address)?.value ?? 0, 'u32');
  const rates = [
    bus.bitRate,
    ...Object.values(bus.bitRateObject?.rates ?? {}),
    ...(hasLss ? bus.lssBitRateIndices.map((index) => LSS_BIT_RATES[index]) : []),
  ];
  const isRemappable = [...objects].some(
    ([index, items]) => isMapping(index) && items.some(({ access }) => access === 'rw'),
  );
  return {
    VendorName: profile.maker,
    VendorNumber: identity(Obj.vendorId),
    ProductName: profile.name,
    ProductNumber: identity(Obj.productCode),
    RevisionNumber: identity(Obj.revision),
    OrderCode: profile.id,
    ...Object.fromEntries(
      LSS_BIT_RATES.flatMap((rate) => (rate ? [[`BaudRate_${rate / 1000}`, Number(rates.includes(rate))]] : [])),
    ),
    SimpleBootUpMaster: 0,
    SimpleBootUpSlave: 1,
    Granularity: isRemappable ? 8 : 0,
    DynamicChannelsSupported: 0,
    GroupMessaging: 0,
    NrOfRXPDO: 0,
    NrOfTXPDO: tpdos.length,
    LSS_Supported: Number(hasLss),
  };
}

export function edsOf(profile: Profile, toolVersion: string, now: Date): string {
  const objects = objectsOf(profile);
  const numbered = (values: string[]): Fields =>
    Object.fromEntries(values.map((value, position) => [position + 1, value]));
  const listOf = (index: number): string =>
    MANDATORY_OBJECTS.includes(index)
      ? 'MandatoryObjects'
      : areaOf(at(index)) === 'manufacturer'
        ? 'ManufacturerObjects'
        : 'OptionalObjects';
  const list = (name: string): string[] => {
    const indices = [...objects.keys()].filter((index) => listOf(index) === name).map((index) => `0x${hex(index, 4)}`);
    return [`[${name}]`, `SupportedObjects=${indices.length}`, ...section(name, numbered(indices)).slice(1)];
  };
  const notice = `Written by tiltbench from its profile ${profile.id}. This is not the vendor's EDS.`;
  const [year, month, day] = now.toISOString().slice(0, 10).split('-');
  const time = now
    .toLocaleTimeString('en-US', { timeZone: 'UTC', hour: '2-digit', minute: '2-digit' })
    .replace(/\s/, '');
  const lines = [
    ...section('FileInfo', {
      FileName: `${profile.id}.eds`,
      FileVersion: 1,
      FileRevision: 0,
      EDSVersion: '4.0',
      Description: notice,
      CreationTime: time,
      CreationDate: `${month}-${day}-${year}`,
      CreatedBy: `tiltbench ${toolVersion}`,
    }),
    ...section('DeviceInfo', deviceInfo(profile, objects)),
    ...section('DummyUsage', Object.fromEntries([1, 2, 3, 4, 5, 6, 7].map((code) => [`Dummy000${code}`, 0]))),
    ...section('Comments', {
      Lines: 2,
      Line1: notice,
      Line2: 'It is meant for "tiltbench sim". For a real sensor, get the file from its maker.',
    }),
    ...['MandatoryObjects', 'OptionalObjects', 'ManufacturerObjects'].flatMap(list),
    ...objectSections(objects),
  ];
  // CiA 306 allows only ASCII.
  const text = lines.join('\r\n').replaceAll('°C', 'deg C').replaceAll('°', ' deg').replaceAll('±', '+/-');
  return text
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^\r\n -~]/g, '?');
}
