import type { RigError } from '../errors.js';
import { openPort, type SerialSettings } from './port.js';
import { connectTcp, isTcp } from './tcp.js';

/** A serial port or a TCP connection, as bytes in Latin-1 text. */
export interface Line {
  readonly name: string;
  /** For how long a USB converter holds back what it has received, where the system says so. */
  readonly latencyMs?: number | undefined;
  write(text: string): void;
  listen(onText: (text: string) => void, onFault: (error: RigError) => void): void;
  close(): Promise<void>;
}

export type LineConfig = SerialSettings & { path?: string | undefined; baudRate?: number | undefined };

/** `path` names a serial port, or is tcp://HOST:PORT. */
export function openLine(path: string, baudRate: number, settings: SerialSettings = {}): Promise<Line> {
  return isTcp(path) ? connectTcp(path) : openPort(path, baudRate, settings);
}

/** Opens the line of one part of a rig file. What the file states goes before what is usual for the driver. */
export function openLineOf(
  { path, baudRate, dataBits, parity, stopBits, flowControl }: LineConfig,
  usual: SerialSettings & { baudRate?: number } = {},
): Promise<Line> {
  const stated = Object.entries({ dataBits, parity, stopBits, flowControl }).filter(([, value]) => value !== undefined);
  return openLine(path!, baudRate ?? usual.baudRate!, { ...usual, ...Object.fromEntries(stated) });
}

/** Closes the line if the driver cannot be opened on it. */
export async function onLine<T>(line: Line, open: (line: Line) => Promise<T> | T): Promise<T> {
  try {
    return await open(line);
  } catch (error) {
    await line.close();
    throw error;
  }
}

export const LONGEST_LINE = 512;

/** Cuts a stream into lines. A line that never ends is handed on when it grows too long, and is then seen as noise. */
export function splitLines(separator: RegExp, onLine: (line: string) => void): (text: string) => void {
  let rest = '';
  return (text) => {
    const lines = (rest + text).split(separator);
    rest = lines.pop()!;
    if (rest.length > LONGEST_LINE) [lines[lines.length], rest] = [rest, ''];
    for (const line of lines) onLine(line);
  };
}
