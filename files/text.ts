import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { fileProblem, InputError } from './errors.js';

export const MEGABYTE = 1024 * 1024;

/** Reads a file, refusing by its size before any of it is read. */
export function readBytes(path: string, maxBytes: number): Buffer {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new InputError('this is not an ordinary file');
    if (stats.size > maxBytes) {
      throw new InputError(
        `the file is ${(stats.size / MEGABYTE).toFixed(1)} MB; the limit is ${maxBytes / MEGABYTE} MB`,
      );
    }
    return readFileSync(path);
  } catch (error) {
    throw InputError.at(path, undefined, fileProblem(error));
  }
}

export function encodingOf(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // Without a byte-order mark, UTF-16 shows as a zero in every other byte.
  if (bytes[0] !== 0 && bytes[1] === 0 && bytes[3] === 0) return 'utf-16le';
  if (bytes[0] === 0 && bytes[1] !== 0 && bytes[2] === 0) return 'utf-16be';
  return isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}

/** A UTF-8 file that someone edited in a Windows editor holds both encodings, so each run of high bytes is judged alone. */
function decodeMixed(bytes: Buffer): string {
  const western = new TextDecoder('windows-1252');
  return bytes.toString('latin1').replace(/[\x80-\xFF]+/g, (run) => {
    const high = Buffer.from(run, 'latin1');
    return isUtf8(high) ? high.toString() : western.decode(high);
  });
}

/** Decodes text however it was saved, with LF line ends and no byte-order mark. */
export function decodeText(bytes: Buffer): string {
  const encoding = encodingOf(bytes);
  const text = (encoding === 'windows-1252' ? decodeMixed(bytes) : new TextDecoder(encoding).decode(bytes))
    .replace(/^\uFEFF+/, '')
    .replace(/\r+\n|\r/g, '\n');
  const dosEndOfFile = '\x1a';
  return (text.endsWith(dosEndOfFile) ? text.slice(0, -1) : text).normalize('NFC');
}

export function readText(path: string, maxBytes: number): string {
  const text = decodeText(readBytes(path, maxBytes));
  if (text.includes('\0')) throw InputError.at(path, undefined, 'this is a binary file, not text');
  return text;
}

/** For files whose words reach certificates. Another legacy code page cannot be told for sure, so it is refused and not garbled. */
export function readWesternText(path: string, maxBytes: number): string {
  const bytes = readBytes(path, maxBytes);
  const lines = encodingOf(bytes) === 'windows-1252' ? bytes.toString('latin1').split('\n') : [];
  const isForeign = (line: string): boolean =>
    !line.trimStart().startsWith('#') &&
    (line.match(/[\x80-\xFF]{4,}/g) ?? []).some((run) => !isUtf8(Buffer.from(run, 'latin1')));
  if (lines.some(isForeign))
    throw InputError.at(
      path,
      lines.findIndex(isForeign) + 1,
      'this line is neither UTF-8 nor Western European text. Save the file as UTF-8.',
    );
  return readText(path, maxBytes);
}

/** Replaces control and direction characters, so that foreign text cannot steer a terminal or break XML. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|[\u202A-\u202E\u2066-\u2069\uFFFE\uFFFF]|\p{Cs}/gu, '\uFFFD');
}

/** A name that is safe on every file system. Different texts may give one name, so callers add a number. */
export function safeFileName(text: string): string {
  return text.replace(/[^A-Za-z0-9_-]+/g, '_').slice(0, 60) || '_';
}

export function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++)
      next.push(Math.min(next[j]! + 1, row[j + 1]! + 1, row[j]! + Number(a[i] !== b[j])));
    row = next;
  }
  return row[b.length]!;
}

/** ' Did you mean "x"?' for the nearest candidate, or nothing when none is near. */
export function suggestion(word: string, candidates: readonly string[]): string {
  const lower = word.toLowerCase().slice(0, 80);
  const [best] = candidates
    .map((candidate) => ({ candidate, distance: editDistance(lower, candidate.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance);
  return best && best.distance <= Math.max(2, lower.length / 3) ? ` Did you mean "${best.candidate}"?` : '';
}

/** Matches an id against a pattern in which * stands for any text. */
export function matchesPattern(pattern: string, id: string): boolean {
  if (pattern[0] !== '*' && pattern[0] !== id[0]) return false;
  if (!pattern.includes('*')) return pattern === id;
  const [first = '', ...parts] = pattern.split('*');
  const last = parts.pop()!;
  if (!id.startsWith(first)) return false;
  let position = first.length;
  for (const part of parts) {
    const found = id.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return id.length - last.length >= position && id.endsWith(last);
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** The value under the id itself, or else under the longest pattern that matches it. */
export function mostExactMatch<T>(byPattern: Record<string, T>, id: string): T | undefined {
  const patterns = Object.keys(byPattern).filter((pattern) => matchesPattern(pattern, id));
  const best = patterns.includes(id) ? id : patterns.sort((a, b) => b.length - a.length)[0];
  return best === undefined ? undefined : byPattern[best];
}
