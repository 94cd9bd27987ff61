import { hex } from '../frame.js';
import { formatAddress, INCLINOMETER_PROFILE, indexOf, Obj, subIndexOf } from '../objects.js';
import { parseMappingEntry } from '../pdo.js';
import { STANDARD_OBJECTS } from '../standard-objects.js';
import { type Finding, parseNumber } from './ini.js';
import { type Eds, type EdsEntry, numberIn } from './reader.js';

const OBJECT_LISTS = ['mandatoryobjects', 'optionalobjects', 'manufacturerobjects'];
export const MANDATORY_OBJECTS = [0x1000, 0x1001, 0x1018];

const error = (line: number, message: string): Finding => ({ line, severity: 'error', message });
const warning = (line: number, message: string): Finding => ({ line, severity: 'warning', message });

function* listFindings(eds: Eds): Generator<Finding> {
  if (eds.isXml) return;
  for (const name of ['FileInfo', 'DeviceInfo'])
    if (!eds.sections.has(name.toLowerCase())) yield warning(1, `there is no [${name}] section`);
  const listed = new Set<number>();
  for (const list of OBJECT_LISTS.flatMap((name) => eds.sections.get(name) ?? [])) {
    const items = [...list.fields].filter(([key]) => /^\d+$/.test(key));
    const stated = numberIn(list, 'supportedobjects');
    if (stated !== items.length)
      yield warning(list.line, `[${list.name}] states ${stated ?? 'no number of'} objects and lists ${items.length}`);
    for (const [, { value, line }] of items) {
      const index = parseNumber(value)?.value ?? 0;
      listed.add(index);
      if (index >= 0x1000 && !eds.objects.has(index))
        yield error(line, `${hex(index, 4)}h is listed but has no section`);
    }
  }
  for (const [index, section] of eds.objects)
    if (!listed.has(index)) yield warning(section.line, `[${section.name}] is in no object list`);
}

function* structureFindings(eds: Eds): Generator<Finding> {
  for (const index of MANDATORY_OBJECTS)
    if (!eds.objects.has(index)) yield error(1, `the mandatory object ${hex(index, 4)}h is missing`);
  const counts = new Map<number, number>();
  for (const address of eds.entries.keys()) counts.set(indexOf(address), (counts.get(indexOf(address)) ?? 0) + 1);
  for (const [index, section] of eds.objects) {
    const stated = numberIn(section, 'subnumber');
    const found = counts.get(index) ?? 0;
    if (stated && stated !== found)
      yield warning(section.line, `[${section.name}] has SubNumber ${stated} and ${found} sub-objects`);
  }
}

/** The upper half of 1000h is 2 for two axes of 16 bits, and 4 for two of 32 bits. */
const TWO_AXIS_DEVICE_TYPES = [2, 4].map((kind) => kind * 0x10000 + INCLINOMETER_PROFILE);

function* entryFindings(entry: EdsEntry, eds: Eds): Generator<Finding> {
  const { address, line, lowLimit = -Infinity, highLimit = Infinity } = entry;
  const name = formatAddress(address);
  const value = typeof entry.defaultValue === 'object' ? entry.defaultValue.value : undefined;
  const standard = indexOf(address) < 0x2000 ? STANDARD_OBJECTS.get(address) : undefined;
  if (standard && standard.type !== entry.type)
    yield warning(line, `${name} has type ${entry.type}, where CiA 301 has ${standard.type}`);
  const deviceType = eds.entries.get(Obj.deviceType)?.defaultValue;
  // Makers give the one axis of 360° an unsigned type, since it reaches 35999.
  const hasTwoAxes = typeof deviceType === 'object' && TWO_AXIS_DEVICE_TYPES.includes(deviceType.value);
  const ofProfile = hasTwoAxes && indexOf(address) >= 0x6000 ? STANDARD_OBJECTS.get(address) : undefined;
  if (ofProfile && ofProfile.type !== entry.type)
    yield warning(line, `${name} has type ${entry.type}, where CiA 410 has ${ofProfile.type}`);
  if (lowLimit > highLimit) yield error(line, `${name} has its LowLimit above its HighLimit`);
  else if (value !== undefined && (value < lowLimit || value > highLimit))
    yield warning(line, `${name} has a default outside its limits`);

  const highest = eds.highestSubIndices.get(address);
  if (highest !== undefined && value !== undefined && value !== highest && entry.access !== 'rw')
    yield (value > highest ? error : warning)(
      line,
      `${hex(indexOf(address), 4)}h:00 is ${value}, but the highest sub-index that the file describes is ${highest}`,
    );
  if (standard && standard.access !== 'rw' && (entry.access === 'rw' || entry.access === 'wo'))
    yield warning(line, `${name} can be written, where CiA 301 has it read-only`);

  const isMappingEntry = indexOf(address) >= 0x1a00 && indexOf(address) < 0x1c00 && subIndexOf(address) > 0;
  if (!isMappingEntry || !value) return;
  const { address: mapped, bits } = parseMappingEntry(value);
  if (indexOf(mapped) < 0x1000) return;
  const target = eds.entries.get(mapped);
  const maps = `${name} maps ${formatAddress(mapped)}`;
  if (!target?.mappable) yield error(line, `${maps}, which ${target ? 'is not mappable' : 'does not exist'}`);
  if (target?.byteCount && bits > 8 * target.byteCount)
    yield error(line, `${maps} with ${bits} bits, but that object has ${8 * target.byteCount}`);
}

/** What the reader noticed, and what is inconsistent across the file, in line order. */
export function lintEds(eds: Eds): Finding[] {
  const perEntry = [...eds.entries.values()].flatMap((entry) => [...entryFindings(entry, eds)]);
  return [...eds.findings, ...listFindings(eds), ...structureFindings(eds), ...perEntry].sort(
    (a, b) => a.line - b.line,
  );
}
