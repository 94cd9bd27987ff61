export interface Finding {
  line: number;
  severity: 'error' | 'warning';
  message: string;
}

export interface Field {
  value: string;
  line: number;
}

export interface Section {
  name: string;
  line: number;
  /** By lower-case key. */
  fields: Map<string, Field>;
}

/** Splits an EDS into sections, by lower-case name. Whatever is not INI becomes a finding. */
export function parseIni(text: string, findings: Finding[]): Map<string, Section> {
  const sections = new Map<string, Section>();
  let section: Section | undefined;
  for (const [index, rawLine] of text.split('\n').entries()) {
    const line = index + 1;
    const content = rawLine.trim();
    const warn = (message: string): void => void findings.push({ line, severity: 'warning', message });
    if (content === '' || /^(;|#|\/\/)/.test(content)) continue;

    const closing = content.indexOf(']');
    const equals = content.indexOf('=');
    if (content.startsWith('[') && closing > 0) {
      const name = content.slice(1, closing).replace(/\s/g, '');
      const earlier = sections.get(name.toLowerCase());
      if (earlier) warn(`section [${name}] repeats the one on line ${earlier.line}`);
      section = earlier ?? { name, line, fields: new Map() };
      sections.set(name.toLowerCase(), section);
    } else if (equals > 0 && section) {
      const key = content.slice(0, equals).trim();
      const earlier = section.fields.get(key.toLowerCase());
      if (earlier) warn(`${key} repeats the one on line ${earlier.line}; the later one counts`);
      section.fields.set(key.toLowerCase(), { value: content.slice(equals + 1).trim(), line });
    } else {
      warn('this line is neither a [section] nor a Key=Value inside one');
    }
  }
  return sections;
}

/** For fields that are not free text, where a trailing comment or quotes cannot be part of the value. */
export function bare(value: string): string {
  return value
    .split(/[;#]|\/\//, 1)[0]!
    .trim()
    .replace(/^"(.*)"$/, '$1');
}

export interface EdsNumber {
  value: number;
  /** The node-ID is to be added. */
  plusNodeId: boolean;
}

function parseLiteral(text: string): number | undefined {
  const sign = text.startsWith('-') ? -1 : 1;
  const digits = text.replace(/^-/, '');
  if (/^0x[0-9a-f]+$/.test(digits)) return sign * parseInt(digits, 16);
  if (/^[0-9a-f]+h$/.test(digits)) return sign * parseInt(digits, 16);
  // CiA 306 reads a leading zero as octal.
  if (/^0[0-7]+$/.test(digits)) return sign * parseInt(digits, 8);
  return /^\d+([.,]\d*)?(e-?\d+)?$/.test(digits) ? sign * Number(digits.replace(',', '.')) : undefined;
}

const MAX_NUMBER_LENGTH = 80;

/** Reads a number, or a sum with $NODEID in any of its spellings. */
export function parseNumber(text: string): EdsNumber | undefined {
  const compact = bare(text).toLowerCase().replace(/\s/g, '');
  if (compact.length > MAX_NUMBER_LENGTH) return undefined;
  const result = { value: 0, plusNodeId: false };
  for (const term of compact
    .replace(/^\+/, '')
    .replace(/^([\d.,-]+e)\+/, '$1')
    .split('+')) {
    const literal = parseLiteral(term);
    if (/^\$?[({]?node[-_]?id[)}]?$/.test(term)) result.plusNodeId = true;
    else if (literal === undefined || !Number.isFinite(literal)) return undefined;
    else result.value += literal;
  }
  return result;
}
