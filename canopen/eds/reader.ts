import { InputError } from '../../files/errors.js';
import { MEGABYTE, readText } from '../../files/text.js';
import { type Access, type Address, at, type DataType, rangeOf, sizeOf } from '../objects.js';
import { bare, type EdsNumber, type Field, type Finding, parseIni, parseNumber, type Section } from './ini.js';

const MAX_BYTES = 8 * MEGABYTE;
const MAX_ENTRIES = 100_000;
const FIRST_OBJECT_INDEX = 0x1000;

export interface EdsEntry {
  address: Address;
  name: string;
  line: number;
  type: DataType;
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
  sections: Map<string, Section>;
  /** The section of each object from 1000h up, by index. */
  objects: Map<number, Section>;
  entries: Map<Address, EdsEntry>;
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
      access: this.access(),
      defaultValue: this.value('defaultvalue', type),
      parameter: this.parameter('parametervalue', type),
      lowLimit: this.number('lowlimit', type)?.value,
      highLimit: this.number('highlimit', type)?.value,
      mappable: Boolean(numberIn(this.section, 'pdomapping')),
    };
  }

  parameter(key: string, type: DataType): EdsEntry['parameter'] {
    const field = this.field(key);
    return field && { line: field.line, value: this.value(key, type) };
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

/** Reads EDS or DCF text. It does not throw on bad content: each oddity becomes a finding. */
export function parseEds(text: string, path = 'EDS'): Eds {
  const findings: Finding[] = [];
  const eds: Eds = { sections: parseIni(text, findings), objects: new Map(), entries: new Map(), findings };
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
  return eds;
}

export function readEds(path: string): Eds {
  const eds = parseEds(readText(path, MAX_BYTES), path);
  if (eds.objects.size === 0)
    throw InputError.at(path, undefined, 'it has no object section such as [1000]. Is it an EDS or DCF file?');
  return eds;
}
