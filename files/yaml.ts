import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  type Pair,
  parseDocument,
  visit,
  type YAMLMap,
} from 'yaml';
import { z } from 'zod';
import { InputError, messageOf } from './errors.js';
import { MEGABYTE, readWesternText, suggestion } from './text.js';

const MAX_BYTES = MEGABYTE;
const MAX_DEPTH = 20;
const MAX_ALIAS_EXPANSION = 200;
const MAX_PROBLEMS_SHOWN = 5;

export type KeyPath = readonly PropertyKey[];
interface Spelling {
  at: (path: KeyPath) => string | undefined;
  error: (path: KeyPath, cause: string) => InputError;
}

/** A parsed YAML file that can say on which line a key stands. */
export class YamlFile {
  readonly data: unknown;
  private readonly document: Document;
  private readonly lines = new LineCounter();
  private readonly pairs = new Map<YAMLMap, Map<string, Pair>>();

  constructor(
    readonly path: string,
    text: string = readWesternText(path, MAX_BYTES),
  ) {
    refuseDeepNesting(path, text);
    this.document = parseDocument(text.replaceAll('\u00A0', ' '), {
      lineCounter: this.lines,
      prettyErrors: false,
      uniqueKeys: false,
    });
    const [problem] = this.document.errors;
    if (problem) {
      const { line } = this.lines.linePos(problem.pos[0]);
      const needsQuotes =
        problem.code === 'BAD_SCALAR_START' || /^\s*\*/.test(text.slice(this.lines.lineStarts[line - 1]));
      const advice = needsQuotes
        ? '. Put the value in quotes, as in "@acceptance". A key that starts with * needs quotes too.'
        : '';
      throw InputError.at(path, line, problem.message + advice);
    }
    visit(this.document, { Map: (_, map) => this.index(map) });
    try {
      this.data = this.document.toJS({ maxAliasCount: MAX_ALIAS_EXPANSION });
      JSON.stringify(this.data);
    } catch (error) {
      throw InputError.at(path, undefined, `its aliases cannot be expanded: ${messageOf(error).split('\n')[0]}`);
    }
    if (!isRecord(this.data)) throw InputError.at(path, 1, 'expected lines of "key: value"');
  }

  /** The library's own search for a repeated key takes time with the square of their number. */
  private index(map: YAMLMap): void {
    const [keys, pairs] = [new Set<unknown>(), new Map<string, Pair>()];
    for (const pair of map.items) {
      if (!isScalar(pair.key)) continue;
      const { value, range } = pair.key;
      if (keys.has(value))
        throw InputError.at(
          this.path,
          this.lines.linePos(range?.[0] ?? 0).line,
          `the key "${String(value)}" comes twice, and keys must be unique`,
        );
      keys.add(value);
      if (!pairs.has(String(value).toLowerCase())) pairs.set(String(value).toLowerCase(), pair);
    }
    this.pairs.set(map, pairs);
  }

  /** The line of the deepest part of the path that exists, and how many keys of the path that is. */
  locate(path: KeyPath): { line: number; depth: number; node: unknown } {
    let node: unknown = this.document.contents;
    let offset = isNode(node) ? (node.range?.[0] ?? 0) : 0;
    let depth = 0;
    for (const key of path) {
      const pair = isMap(node) ? this.pairs.get(node)?.get(String(key).toLowerCase()) : undefined;
      const anchor: unknown = pair ? pair.key : isSeq(node) ? node.items[Number(key)] : undefined;
      if (!isNode(anchor)) break;
      offset = anchor.range?.[0] ?? offset;
      node = pair ? pair.value : anchor;
      depth++;
    }
    return { line: this.lines.linePos(offset).line, depth, node };
  }

  /** The lines of a map as they were typed, since YAML would read the key 0x1017 as 4119. */
  spelledPairs(path: KeyPath): { key: string; value: string | undefined; line: number }[] {
    const { node, depth } = this.locate(path);
    const spelling = (part: unknown): string | undefined => {
      const own = isAlias(part) ? part.resolve(this.document) : part;
      return isScalar(own) && own.value !== null ? (own.source ?? String(own.value)) : undefined;
    };
    return (depth === path.length && isMap(node) ? node.items : []).map(({ key, value }) => ({
      key: spelling(key) ?? '',
      value: spelling(value),
      line: this.lines.linePos((isNode(key) && key.range?.[0]) || 0).line,
    }));
  }

  private spellingAt(path: KeyPath): string | undefined {
    const { node, depth } = this.locate(path);
    return depth === path.length && isScalar(node) ? node.source : undefined;
  }

  error(path: KeyPath, cause: string): InputError {
    return InputError.at(this.path, this.locate(path).line, cause);
  }

  /** Refuses a file written for a later release, before its unknown keys confuse the message. */
  requireFormat(supported: number): void {
    const format = (this.data as Record<string, unknown>).format;
    if (typeof format === 'number' && format > supported) {
      throw this.error(
        ['format'],
        `this file has format ${format}, and this tiltbench reads up to ${supported}. Upgrade tiltbench.`,
      );
    }
  }

  /** Validates the file, or `data` merged from the parts of it at `origins`. */
  parse<T>(schema: z.ZodType<T>, data: unknown = this.data, origins: readonly KeyPath[] = [[]]): T {
    const result = schema.safeParse(
      tidy(schema, data, { at: (path) => this.spellingAt(path), error: (path, cause) => this.error(path, cause) }),
    );
    if (result.success) return result.data;
    const issues = result.error.issues.flatMap((issue) => explain(issue, schema, data));
    // A misspelt key also shows as a missing one, so the unknown key goes first.
    issues.sort((a, b) => Number(b.unknownKey) - Number(a.unknownKey));
    const lines = issues.slice(0, MAX_PROBLEMS_SHOWN).map(({ path, cause }) => {
      const places = origins.map((origin) => ({
        origin,
        found: this.locate([...origin, ...path]).depth - origin.length,
      }));
      const nearest = places.reduce((best, place) => (place.found > 0 && place.found >= best.found ? place : best));
      return this.error([...nearest.origin, ...path], cause).message;
    });
    throw new InputError(lines.join('\n'));
  }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function refuseDeepNesting(path: string, text: string): void {
  let brackets = 0;
  for (const [index, line] of text.split('\n').entries()) {
    if (line.trimStart().startsWith('#')) continue;
    const lead = /^[ \t?-]*/.exec(line)![0];
    let deepest = line.trim() === '' ? 0 : Math.max(lead.length / 8, lead.split('- ').length);
    for (const character of line) {
      if (character === '[' || character === '{') deepest = Math.max(deepest, ++brackets);
      else if (character === ']' || character === '}') brackets = Math.max(0, brackets - 1);
    }
    if (deepest > MAX_DEPTH) throw InputError.at(path, index + 1, `nesting is limited to ${MAX_DEPTH} levels`);
  }
}

function unwrap(schema: unknown): unknown {
  if (
    schema instanceof z.ZodOptional ||
    schema instanceof z.ZodDefault ||
    schema instanceof z.ZodPrefault ||
    schema instanceof z.ZodNullable
  ) {
    return unwrap(schema.unwrap());
  }
  return schema instanceof z.ZodPipe ? unwrap(schema.in) : schema;
}

const sameWord = (word: string) => (candidate: unknown) =>
  String(candidate).toLowerCase() === word.trim().toLowerCase();

/** 1.800 is 1800 in much of Europe. That is likely for a count or a time, and not for an angle or a ratio. */
function refuseThousandsPoint({ isInt }: z.ZodNumber, spelling: Spelling, path: KeyPath): void {
  const [key, text = ''] = [String(path.at(-1)), spelling.at(path)?.trim()];
  const isLikely = isInt || /[a-z]S$/.test(key) || (/[a-z]Ms$|^latency\./.test(key) && text.endsWith('0'));
  if (isLikely && /^[1-9]\d{0,2}\.\d{3}$/.test(text))
    throw spelling.error(
      path,
      `${key}: ${text} is ambiguous. Write ${text.replace('.', '')} or ${text.endsWith('0') ? Number(text) : `${text}0`}.`,
    );
}

/** Forgives what people type, wherever the schema leaves one meaning: letter case, decimal commas, yes and no. */
function tidy(wrapped: unknown, value: unknown, spelling: Spelling, path: KeyPath = []): unknown {
  const schema = unwrap(wrapped);
  if (schema instanceof z.ZodObject && isRecord(value)) {
    const shape = schema.shape as Record<string, unknown>;
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => {
        const known = Object.keys(shape).find(sameWord(key));
        if (known === undefined || (known !== key && known in value)) return [key, item];
        return [known, item === null ? undefined : tidy(shape[known], item, spelling, [...path, key])];
      }),
    );
  }
  if (schema instanceof z.ZodRecord && isRecord(value)) {
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, tidy(schema.valueType, item, spelling, [...path, key])]),
    );
  }
  if (schema instanceof z.ZodArray && Array.isArray(value))
    return value.map((item, index) => tidy(schema.element, item, spelling, [...path, index]));
  if (schema instanceof z.ZodUnion) {
    const options = schema.options as z.ZodType[];
    const fitting =
      options.find((option) => option.safeParse(value).success) ??
      options.find((option) => option.safeParse(tidy(option, value, spelling, path)).success);
    return fitting ? tidy(fitting, value, spelling, path) : value;
  }
  // YAML reads an unquoted 0042 or 1.10 as a number, which would lose digits.
  if (schema instanceof z.ZodString && typeof value === 'number') return spelling.at(path) ?? String(value);
  if (schema instanceof z.ZodNumber) refuseThousandsPoint(schema, spelling, path);
  if (typeof value !== 'string') return value;
  if (schema instanceof z.ZodLiteral) return [...schema.values].find(sameWord(value)) ?? value;
  if (schema instanceof z.ZodEnum) return schema.options.find(sameWord(value)) ?? value;
  if (schema instanceof z.ZodBoolean)
    return ['true', 'yes', 'on'].some(sameWord(value))
      ? true
      : ['false', 'no', 'off'].some(sameWord(value))
        ? false
        : value;
  // "125,000" could be 125 or 125000, so it is left for the schema to refuse.
  if (
    schema instanceof z.ZodNumber &&
    /^[+-]?\d+([.,]\d+)?$/.test(value.trim()) &&
    !/^[+-]?[1-9]\d{0,2},\d{3}$/.test(value.trim())
  ) {
    return Number(value.replace(',', '.'));
  }
  return value;
}

function keysAt(schema: unknown, path: KeyPath): string[] {
  const inner = unwrap(schema);
  const [key, ...rest] = path;
  if (inner instanceof z.ZodUnion) return inner.options.flatMap((option) => keysAt(option, path));
  if (inner instanceof z.ZodObject)
    return key === undefined ? Object.keys(inner.shape) : keysAt(inner.shape[String(key)], rest);
  if (inner instanceof z.ZodRecord) return keysAt(inner.valueType, rest);
  return inner instanceof z.ZodArray ? keysAt(inner.element, rest) : [];
}

interface Problem {
  path: KeyPath;
  cause: string;
  unknownKey: boolean;
}

function explain(issue: z.core.$ZodIssue, schema: unknown, data: unknown): Problem[] {
  const { path } = issue;
  if (issue.code === 'unrecognized_keys') {
    const known = keysAt(schema, path);
    return issue.keys.slice(0, MAX_PROBLEMS_SHOWN).map((key) => ({
      path: [...path, key],
      cause: `unknown key "${key}".${suggestion(key, known) || ` The keys here are: ${known.join(', ')}.`}`,
      unknownKey: true,
    }));
  }
  if (issue.code === 'invalid_union') {
    // The branch that got past the value's own type is the one that the writer meant.
    const branch = issue.errors.find((errors) =>
      errors.every((inner) => inner.path.length > 0 || inner.code !== 'invalid_type'),
    );
    if (branch) return branch.flatMap((inner) => explain({ ...inner, path: [...path, ...inner.path] }, schema, data));
  }
  const value = path.reduce<unknown>(
    (parent, key) => (parent as Record<PropertyKey, unknown> | undefined)?.[key],
    data,
  );
  const message = (issue.code === 'invalid_key' ? (issue.issues[0]?.message ?? issue.message) : issue.message).replace(
    /^Invalid (input|option): /,
    '',
  );
  const seen = typeof value === 'string' ? ` (it is "${value.slice(0, 60)}")` : '';
  const hasUnit =
    issue.code === 'invalid_type' && issue.expected === 'number' && /^[\d.,-]+\s*[^\d\s.,]+$/.test(String(value));
  const name = path.join('.') || 'the file';
  const cause =
    value === undefined && issue.code === 'invalid_type' && message.includes('undefined')
      ? `"${name}" is missing`
      : `${name}: ${message}${seen}${hasUnit ? '. Write the number without its unit.' : ''}`;
  return [{ path, cause, unknownKey: false }];
}

export const textField = z.string().max(500);
