// The line protocol between tiltbench and a firmware. docs/firmware.md describes it.
import { type Frame, fromCandump, toCandump } from '../../canopen/frame.js';

export const LONGEST_LINE = 4096;
const HIGHEST_ID = { standard: 0x7ff, extended: 0x1fffffff };

export type FirmwareLine =
  | { kind: 'can'; frame: Frame }
  | { kind: 'at'; timeUs: number }
  | { kind: 'malformed'; wanted: string }
  | { kind: 'other' };

export const frameLine = (frame: Frame): string =>
  `can ${toCandump(frame.rtr ? { ...frame, data: new Uint8Array() } : frame)}`;

function frameIn(text: string): Frame | undefined {
  try {
    // cansend allows a dot between two bytes.
    const frame = fromCandump(text.replace(/(?<=#.*[0-9a-f])\.(?=[0-9a-f])/gi, ''));
    return frame.id <= HIGHEST_ID[frame.extended ? 'extended' : 'standard'] ? frame : undefined;
  } catch {
    return undefined;
  }
}

export function parseLine(line: string): FirmwareLine {
  const [, word, rest = ''] = /^(can|at)(?:\s(.*))?$/s.exec(line) ?? [];
  const value = rest.trim();
  if (word === 'at')
    return /^\d{1,15}$/.test(value)
      ? { kind: 'at', timeUs: Number(value) }
      : { kind: 'malformed', wanted: 'a time in whole microseconds, as in "at 10000"' };
  if (word !== 'can') return { kind: 'other' };
  const frame = value.length < 64 && frameIn(value);
  return frame ? { kind: 'can', frame } : { kind: 'malformed', wanted: 'a frame of up to 8 bytes, as in "can 705#00"' };
}

/** Gives a function that takes text in any pieces, and passes on whole lines. The end of a line that is too long is left out. */
export function lineSplitter(onLine: (line: string) => void): (text: string) => void {
  let open = '';
  return (text) => {
    const parts = text.split('\n');
    for (const [position, part] of parts.entries()) {
      open += part.slice(0, LONGEST_LINE - open.length);
      if (position === parts.length - 1) return;
      const line = open.endsWith('\r') ? open.slice(0, -1) : open;
      open = '';
      onLine(line);
    }
  };
}
