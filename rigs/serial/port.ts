import { spawnSync } from 'node:child_process';
import { readFileSync, realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { messageOf } from '../../files/errors.js';
import { RigError } from '../errors.js';
import type { Line } from './line.js';

export const FLOW_CONTROLS = ['none', 'xon-xoff', 'rts-cts', 'dtr-dsr'] as const;
export const PARITIES = ['none', 'even', 'odd'] as const;

export interface SerialSettings {
  dataBits?: 7 | 8 | undefined;
  parity?: (typeof PARITIES)[number] | undefined;
  stopBits?: 1 | 2 | undefined;
  flowControl?: (typeof FLOW_CONTROLS)[number] | undefined;
  /** Asks a USB converter to pass on at once what it receives. An FTDI chip otherwise waits for 16 ms. */
  lowLatency?: boolean;
  /** An Arduino restarts when DTR rises, so DTR is left high for the next program. */
  keepDtr?: boolean;
}

const DRAIN_MS = 500;
const STTY_MS = 2000;
const DSR_POLL_MS = 10;
const DSR_LIMIT_MS = 1500;

export function openProblem(path: string, error: unknown): string {
  const message = messageOf(error);
  if (path.includes('usbtmc'))
    return `${path} is USB-TMC, which is no serial port. Use the instrument's LAN port, as in tcp://192.0.2.7:5025.`;
  if (/no such file|not found|ENOENT/i.test(message))
    return `There is no serial port ${path}. Is the device plugged in, and is that its name?`;
  if (/permission denied/i.test(message))
    return `No permission to open ${path}. On Linux, add yourself to the dialout group.`;
  if (/cannot lock|busy|access denied|temporarily unavailable/i.test(message))
    return `${path} is in use by another program, perhaps another run. Two runs cannot share one rig.`;
  return `Cannot open the serial port ${path}: ${message}`;
}

function latencyTimerMs(path: string): number | undefined {
  try {
    return Number(readFileSync(`/sys/bus/usb-serial/devices/${basename(realpathSync(path))}/latency_timer`, 'utf8'));
  } catch {
    return undefined;
  }
}

/** serialport has no DTR/DSR handshake, so each write waits here until the instrument is ready for it. */
export function afterDsr(
  isReady: () => Promise<boolean>,
  write: (text: string) => void,
  onTimeout: () => void,
): (text: string) => void {
  let turn = Promise.resolve();
  return (text) => {
    turn = turn.then(async () => {
      for (let waitedMs = 0; !(await isReady()); waitedMs += DSR_POLL_MS) {
        if (waitedMs >= DSR_LIMIT_MS) return onTimeout();
        await delay(DSR_POLL_MS);
      }
      write(text);
    });
  };
}

/** Opens a port with an exclusive lock, which the system releases even if this process is killed. */
export async function openPort(path: string, baudRate: number, settings: SerialSettings): Promise<Line> {
  const { SerialPort } = await import('serialport');
  const { dataBits = 8, parity = 'none', stopBits = 1, flowControl = 'none' } = settings;
  const keepsDtr = settings.keepDtr === true && process.platform !== 'win32';
  const port = new SerialPort({
    path,
    baudRate,
    dataBits,
    parity,
    stopBits,
    xon: flowControl === 'xon-xoff',
    xoff: flowControl === 'xon-xoff',
    rtscts: flowControl === 'rts-cts',
    // On Windows the same option holds DTR low, and a board with its own USB then sends nothing.
    hupcl: !keepsDtr,
    autoOpen: false,
    lock: true,
  });
  await new Promise<void>((resolve, reject) =>
    port.open((error) => (error ? reject(new RigError(openProblem(path, error))) : resolve())),
  );
  // serialport can set HUPCL, but never clears it.
  if (keepsDtr) spawnSync('stty', [process.platform === 'linux' ? '-F' : '-f', path, '-hupcl'], { timeout: STTY_MS });
  const lowLatency = { dtr: true, rts: true, lowLatency: true };
  // Many ports refuse, and `latencyMs` then tells.
  if (settings.lowLatency && process.platform === 'linux')
    await new Promise((resolve) => port.set(lowLatency, resolve));
  let closing = false;
  let reportFault: (error: RigError) => void = () => {};
  const lost = (error?: Error | null): void => {
    if (!closing)
      reportFault(
        new RigError(`The connection to ${path} was lost${error ? ` (${error.message})` : ''}. Was it unplugged?`),
      );
  };
  port.on('error', lost).on('close', lost);
  const write = (text: string): void => void (port.isOpen && port.write(Buffer.from(text, 'latin1')));
  // A port without modem lines cannot be asked, and counts as ready.
  const isReady = (): Promise<boolean> => new Promise((resolve) => port.get((_, lines) => resolve(lines?.dsr ?? true)));
  const notReady = (): void =>
    reportFault(
      new RigError(`DSR stays low on ${path}. Is the instrument on, and does the null-modem cable carry DTR and DSR?`),
    );
  return {
    name: path,
    latencyMs: latencyTimerMs(path),
    write: flowControl === 'dtr-dsr' ? afterDsr(isReady, write, notReady) : write,
    listen: (onText, onFault) => {
      reportFault = onFault;
      port.on('data', (bytes: Buffer) => onText(bytes.toString('latin1')));
    },
    close: async () => {
      closing = true;
      if (!port.isOpen) return;
      // A port that cannot drain must not hold the program up.
      await Promise.race([new Promise((resolve) => port.drain(resolve)), delay(DRAIN_MS, undefined, { ref: false })]);
      await new Promise((resolve) => port.close(resolve));
    },
  };
}
