import { InputError } from '../../files/errors.js';
import { MEGABYTE, readText } from '../../files/text.js';
import { type Access, type Address, at, type DataType, indexOf, rangeOf, sizeOf, subIndexOf } from '../objects.js';
import { countsEntriesInUse } from '../value-rules.js';
import { bare, type EdsNumber, type Field, type Finding, parseIni, parseNumber, type Section } from './ini.js';
import { parseXdd } from './xdd.js';

const MAX_BYTES = { eds: 8 * MEGABYTE, xdd: 16 * MEGABYTE };
const MAX_ENTRIES = 100_000;
const FIRST_OBJECT_INDEX = 0x1000;

export interface EdsEntry {
  address: Address;
  name: string;
  line: number;
  type: DataType;
  /** Absent where it varies. */
  byteCount?: number | undefined;
  /** Undefined where the file gives none that can be understood. */
  access: Access | undefined;
  defaultValue: EdsNumber | string | undefined;
  /** What a DCF configures. Its value is undefined where it cannot be read. */
  parameter: { line: number; value: EdsNumber | string | undefined } | undefined;
  lowLimit: number | undefined;
  highLimit: number | undefined;
  mappable: boolean;
}

export interface Eds {
  /** It was an XDD or XDC, which has no lists of objects. */
  isXml: boolean;
  sections: Map<string, Section>;
  /** The section of each object from 1000h up, by index. */
  objects: Map<number, Section>;
  entries: Map<Address, EdsEntry>;
  /** Of each array and record, by the address of the sub-index 0 that should name it. */
  highestSubIndices: Map<Address, number>;
  findings: Finding[];
}

export const TYPE_OF_CODE: Record<number, DataType> = {
  0x01: 'bool',
  0x02: 'i8',
  0x03: 'i16',
  0x04: 'i32',
  0x05: 'u8',
  0x06: 'u16',
  0x07: 'u32',
  0x08: 'f32',
  0x09: 'string',
  0x10: 'i24',
  0x16: 'u24',
};
/** The sizes of the numbers and times that are too wide to be read as numbers. */
const WIDE_BYTES: Record<number, number> = {
  0x0c: 6,
  0x0d: 6,
  0x11: 8,
  0x12: 5,
  0x13: 6,
  0x14: 7,
  0x15: 8,
  0x18: 5,
  0x19: 6,
  0x1a: 7,
  0x1b: 8,
};
const LAST_BASIC_TYPE_CODE = 0x1b;

const ACCESS_OF_WORD = new Map<string, Access>([
  ['ro', 'ro'],
  ['wo', 'wo'],
  ['rw', 'rw'],
  ['rwr', 'rw'],
  ['rww', 'rw'],
  ['const', 'const'],
]);
const ACCESS_OF_MISSPELLING = new Map<string, Access>([
  ['r', 'ro'],
  ['w', 'wo'],
  ['r/w', 'rw'],
  ['wr', 'rw'],
  ['constant', 'const'],
]);

export const ObjectType = { domain: 2, variable: 7, array: 8, record: 9 } as const;

export function numberIn(section: Section | undefined, key: string): number | undefined {
  const field = section?.fields.get(key);
  return field && parseNumber(field.value)?.value;
}

class EntryReader {
  constructor(
    private readonly section: Section,
    private readonly findings: Finding[],
  ) {}

  read(address: Address): EdsEntry {
    const type = this.type();
    return {
      address,
      name: this.section.fields.get('parametername')?.value ?? '',
      line: this.section.line,
      type,
      byteCount: sizeOf(type) ?? WIDE_BYTES[numberIn(this.section, 'datatype') ?? 0],
      access: this.access(),
      defaultValue: this.value('defaultvalue', type),
      parameter: this.parameter('parametervalue', type),
      lowLimit: this.limit('lowlimit', type),
      highLimit: this.limit('highlimit', type),
      mappable: Boolean(numberIn(this.section, 'pdomapping')),
    };
  }

  parameter(key: string, type: DataType): EdsEntry['parameter'] {
    const field = this.field(key);
    return field && { line: field.line, value: this.value(key, type) };
  }

  /** One that follows the node-ID is no fixed number. */
  private limit(key: string, type: DataType): number | undefined {
    const limit = this.number(key, type);
    return limit?.plusNodeId ? undefined : limit?.value;
  }

  private value(key: string, type: DataType): EdsNumber | string | undefined {
    return type === 'string' ? this.field(key)?.value : this.number(key, type);
  }

  private field(key: string): Field | undefined {
    const field = this.section.fields.get(key);
    return field?.value ? field : undefined;
  }

  private report(field: Field | undefined, severity: Finding['severity'], message: string): void {
    this.findings.push({ line: (field ?? this.section).line, severity, message: `[${this.section.name}] ${message}` });
  }

  private type(): DataType {
    const code = numberIn(this.section, 'datatype');
    if (code === undefined && numberIn(this.section, 'objecttype') !== ObjectType.domain) {
      this.report(this.field('datatype'), 'error', 'has no readable DataType');
    } else if (code !== undefined && (code < 1 || code > LAST_BASIC_TYPE_CODE)) {
      this.report(this.field('datatype'), 'warning', 'has a DataType that is not a basic one; it is read as bytes');
    }
    return TYPE_OF_CODE[code ?? 0] ?? 'bytes';
  }

  private access(): Access | undefined {
    const field = this.field('accesstype');
    const word = bare(field?.value ?? '').toLowerCase();
    if (ACCESS_OF_WORD.has(word)) return ACCESS_OF_WORD.get(word);
    const guess = ACCESS_OF_MISSPELLING.get(word);
    const outcome = guess ? `it is read as ${guess}` : 'the object is never written';
    this.report(field, 'error', `AccessType "${word}" is not one of ro, wo, rw, rwr, rww and const; ${outcome}`);
    return guess;
  }

  private number(key: string, type: DataType): EdsNumber | undefined {
    const field = this.field(key);
    const size = sizeOf(type);
    if (!field || size === undefined || bare(field.value) === '') return undefined;
    const parsed = parseNumber(field.value);
    if (!parsed || (type !== 'f32' && !Number.isInteger(parsed.value))) {
      this.report(field, 'error', `"${field.value.slice(0, 60)}" is not a number of type ${type}; it is ignored`);
      return undefined;
    }
    const [min, max] = rangeOf(type);
    // Hexadecimal gives the bit pattern: of a float, or of a negative number.
    const isBitPattern = /^0x/i.test(field.value) && parsed.value < 256 ** size;
    if (isBitPattern && type === 'f32') parsed.value = new Float32Array(Uint32Array.of(parsed.value).buffer)[0]!;
    else if (isBitPattern && min < 0 && parsed.value > max) parsed.value -= 256 ** size;
    if (Number.isFinite(parsed.value) && parsed.value >= min && parsed.value <= max) return parsed;
    this.report(field, 'error', `${bare(field.value)} does not fit type ${type}; it is ignored`);
    return undefined;
  }
}

function compactEntries(index: number, section: Section, count: number, eds: Eds): EdsEntry[] {
  const template = new EntryReader(section, eds.findings).read(at(index));
  const names = eds.sections.get(`${section.name.toLowerCase()}name`);
  const values = eds.sections.get(`${section.name.toLowerCase()}value`);
  const counter: EdsEntry = {
    ...template,
    parameter: undefined,
    name: 'highest sub-index',
    type: 'u8',
    byteCount: 1,
    access: 'ro',
    mappable: false,
    defaultValue: { value: count, plusNodeId: false },
    lowLimit: undefined,
    highLimit: undefined,
  };
  const elements = Array.from({ length: count }, (_, offset) => ({
    ...template,
    address: at(index, offset + 1),
    parameter: values && new EntryReader(values, eds.findings).parameter(String(offset + 1), template.type),
    name: names?.fields.get(String(offset + 1))?.value ?? `${template.name} ${offset + 1}`,
  }));
  return [counter, ...elements];
}

/** Reads EDS, DCF, XDD or XDC text. Each oddity becomes a finding, and only broken XML is refused. */
export function parseEds(text: string, path = 'EDS'): Eds {
  const findings: Finding[] = [];
  const isXml = /^\s*</.test(text);
  const sections = isXml ? parseXdd(text, path, findings) : parseIni(text, findings);
  const eds: Eds = { isXml, sections, objects: new Map(), entries: new Map(), highestSubIndices: new Map(), findings };
  const subSections = new Map<Address, Section>();
  for (const [name, section] of eds.sections) {
    const match = /^(?:0x)?([0-9a-f]{4})(?:sub(?:0x)?([0-9a-f]{1,2}))?$/.exec(name);
    const index = match ? parseInt(match[1]!, 16) : 0;
    if (index < FIRST_OBJECT_INDEX) continue;
    if (match?.[2] === undefined) eds.objects.set(index, section);
    else subSections.set(at(index, parseInt(match[2], 16)), section);
  }

  const structured = new Set([...subSections.keys()].map((address) => address >> 8));
  for (const [index, section] of eds.objects) {
    const compactCount = Math.min(254, Math.floor(numberIn(section, 'compactsubobj') ?? 0));
    const objectType = numberIn(section, 'objecttype');
    if (compactCount > 0) {
      for (const entry of compactEntries(index, section, compactCount, eds)) eds.entries.set(entry.address, entry);
    } else if (!structured.has(index) && objectType !== ObjectType.array && objectType !== ObjectType.record) {
      eds.entries.set(at(index), new EntryReader(section, findings).read(at(index)));
    }
    if (eds.entries.size > MAX_ENTRIES)
      throw InputError.at(path, section.line, `an EDS is limited to ${MAX_ENTRIES} entries`);
  }
  for (const [address, section] of subSections) {
    if (eds.objects.has(address >> 8)) eds.entries.set(address, new EntryReader(section, findings).read(address));
    else
      findings.push({
        line: section.line,
        severity: 'error',
        message: `[${section.name}] has no parent object; it is ignored`,
      });
  }
  eds.entries = new Map([...eds.entries].sort(([a], [b]) => a - b));
  for (const address of eds.entries.keys())
    if (subIndexOf(address) > 0 && !countsEntriesInUse(indexOf(address)))
      eds.highestSubIndices.set(at(indexOf(address)), subIndexOf(address));
  return eds;
}

export const isEdsPath = (path: string): boolean => /\.(eds|dcf|xdd|xdc)$/i.test(path);

export const readEdsText = (path: string): string => readText(path, MAX_BYTES[/\.xd[dc]$/i.test(path) ? 'xdd' : 'eds']);

export function readEds(path: string): Eds {
  const eds = parseEds(readEdsText(path), path);
  if (eds.objects.size === 0)
    throw InputError.at(
      path,
      undefined,
      'it has no object section such as [1000]. Is it an EDS, DCF, XDD or XDC file?',
    );
  return eds;
}
