// Finds the ports of this computer, and what is on each. Nothing that is sent here moves a table or switches a supply.
import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { type Clock, sleep } from '../../canopen/ports.js';
import { decodeSlcan } from '../../rigs/bus/slcan-codec.js';
import { openLine } from '../../rigs/serial/line.js';
import { isTcp } from '../../rigs/serial/tcp.js';

export type Kind = 'slcan' | 'grbl' | 'zaber' | 'smc100' | 'scpi';

export interface Occupant {
  driver: Kind;
  baudRate: number;
  /** What it said of itself. */
  answer: string;
}

const STABLE_NAMES = '/dev/serial/by-id';
const ARPHRD_CAN = '280';
const RESTART_MS = 2200;
const ANSWER_MS = 400;

const namesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);

export function canInterfaces(): string[] {
  const isCan = (name: string): boolean => {
    const path = join('/sys/class/net', name, 'type');
    return existsSync(path) && readFileSync(path, 'utf8').trim() === ARPHRD_CAN;
  };
  return namesIn('/sys/class/net').filter(isCan);
}

/** On Linux, those on USB, by the names that stay the same when they are plugged in again. */
export async function serialPorts(): Promise<string[]> {
  if (process.platform !== 'linux')
    return (await (await import('serialport')).SerialPort.list()).map(({ path }) => path);
  const stable = namesIn(STABLE_NAMES).map((name) => join(STABLE_NAMES, name));
  return namesIn('/dev')
    .filter((name) => /^tty(USB|ACM)\d+$/.test(name))
    .map((name) => stable.find((link) => realpathSync(link) === `/dev/${name}`) ?? `/dev/${name}`);
}

const isSlcanAnswer = (line: string): boolean =>
  /^V[0-9A-F]{4}$/i.test(line) || /canable|cantact|slcan/i.test(line) || decodeSlcan(line) !== undefined;

/** In an order in which no request leaves half a line for the next. */
const PROBES: [Kind, baudRate: number, request: string, isAnswer: (line: string) => boolean][] = [
  ['grbl', 115200, '', (line) => /^Grbl|FluidNC/.test(line)],
  ['slcan', 115200, 'C\rV\r', isSlcanAnswer],
  ['zaber', 115200, '/\n', (line) => /^@\d+ \d /.test(line)],
  ['grbl', 115200, '?\n', (line) => /^<\w+[:|].*>$/.test(line)],
  ['smc100', 57600, '\r\n1TP\r\n1TE\r\n', (line) => /^0?1T[PE]/.test(line)],
  ['scpi', 9600, '\n*IDN?\n', (line) => line.split(',').length >= 3],
];

/** Undefined where nothing answers, as with a relay board. */
export async function occupantOf(path: string, clock: Clock): Promise<Occupant | undefined> {
  for (const baudRate of new Set(PROBES.map(([, rate]) => rate))) {
    const line = await openLine(path, baudRate, { keepDtr: true });
    let heard = '';
    line.listen(
      (text) => (heard = (heard + text).slice(-2000)),
      () => {},
    );
    try {
      for (const [driver, , request, isAnswer] of PROBES.filter(([, rate]) => rate === baudRate)) {
        line.write(request);
        await sleep(clock, request || isTcp(path) ? ANSWER_MS : RESTART_MS);
        const answer = heard.split(/[^\x20-\x7e]+/).find(isAnswer);
        if (answer !== undefined) return { driver, baudRate, answer: answer.slice(0, 60) };
      }
    } finally {
      await line.close();
    }
  }
  return undefined;
}
