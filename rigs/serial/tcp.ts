import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { InputError } from '../../files/errors.js';
import { RigError } from '../errors.js';
import type { Line } from './line.js';

const CONNECT_MS = 5000;
const CLOSE_MS = 500;
const KEEP_ALIVE_MS = 10_000;

export const TCP_FORM = 'expected tcp://HOST:PORT, as in tcp://192.0.2.7:5025';

export const isTcp = (path: string): boolean => /^tcp:/i.test(path);

export function tcpAddressIn(path: string): { host: string; port: number } | undefined {
  const [, name, ipv6, port] = /^tcp:\/\/(?:([\w.-]+)|\[([\da-f:.]+)\]):(\d{1,5})\/?$/i.exec(path) ?? [];
  return port !== undefined && Number(port) <= 0xffff ? { host: name ?? ipv6!, port: Number(port) } : undefined;
}

function requireAddress(path: string): { host: string; port: number } {
  const address = tcpAddressIn(path);
  if (!address) throw new InputError(`"${path}": ${TCP_FORM}.`);
  return address;
}

const PROBLEMS: Record<string, string> = {
  ECONNREFUSED: 'nothing listens on that port',
  ENOTFOUND: 'there is no such host',
  EHOSTUNREACH: 'the host cannot be reached',
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: "that is not this computer's address",
};

const problemOf = ({ code = '', message }: NodeJS.ErrnoException): string => PROBLEMS[code] ?? (message || code);

export async function connectTcp(path: string): Promise<Line> {
  const socket = connect({ ...requireAddress(path), noDelay: true, timeout: CONNECT_MS });
  await new Promise<void>((resolve, reject) =>
    socket
      .once('connect', resolve)
      .once('timeout', () => socket.destroy(new Error(`no answer within ${CONNECT_MS / 1000} s`)))
      .on('error', (error) => reject(new RigError(`Cannot connect to ${path}: ${problemOf(error)}.`))),
  );
  socket.setTimeout(0).setKeepAlive(true, KEEP_ALIVE_MS).setEncoding('latin1');
  let closing = false;
  return {
    name: path,
    write: (text) => void (socket.writable && socket.write(text, 'latin1')),
    listen: (onText, onFault) => {
      const lost = (): void => {
        if (!closing) onFault(new RigError(`The connection to ${path} was lost. Is another program using it?`));
      };
      if (socket.destroyed) queueMicrotask(lost);
      socket.on('data', onText).on('close', lost);
    },
    close: async () => {
      closing = true;
      if (socket.destroyed) return;
      // A peer that takes nothing more must not hold the program up.
      const timer = setTimeout(() => socket.destroy(), CLOSE_MS);
      await new Promise((resolve) => socket.once('close', resolve).resume().end());
      clearTimeout(timer);
    },
  };
}

/** The instrument's end. Like most, it serves one client at a time, and outlives each. Port 0 is any free one. */
export async function serveTcp(path: string): Promise<Line> {
  let client: Socket | undefined;
  let onText: (text: string) => void = () => {};
  const server = createServer({ noDelay: true }, (socket) => {
    socket.on('error', () => {});
    if (client?.writable) return void socket.destroy();
    client = socket.setEncoding('latin1').on('data', (text: string) => onText(text));
  });
  await new Promise<void>((resolve, reject) =>
    server
      .on('error', (error) => reject(new RigError(`Cannot listen on ${path}: ${problemOf(error)}.`)))
      .listen(requireAddress(path), resolve),
  );
  return {
    name: path.replace(/:\d+\/?$/, `:${(server.address() as AddressInfo).port}`),
    write: (text) => void (client?.writable && client.write(text, 'latin1')),
    listen: (listener) => (onText = listener),
    close: async () => {
      client?.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
