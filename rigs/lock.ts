import { createServer } from 'node:net';
import { RigError } from './errors.js';

const PREFIXES: Partial<Record<NodeJS.Platform, string>> = { linux: '\0', win32: '\\\\.\\pipe\\' };
const LONGEST_NAME = 90;

/**
 * Claims a CAN interface for one run, and gives the function that releases it.
 * The claim is an abstract socket on Linux and a named pipe on Windows, which the system frees even after a kill.
 * Serial ports need none, since they are opened with a lock of their own.
 */
export function claimInterface(name: string): Promise<() => void> {
  const prefix = PREFIXES[process.platform];
  if (!prefix) return Promise.resolve(() => {});
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy()).unref();
    server.once('error', (error: NodeJS.ErrnoException) =>
      reject(
        new RigError(
          error.code === 'EADDRINUSE'
            ? `Another tiltbench run is using ${name}. Two runs cannot share one rig.`
            : `Cannot claim ${name}: ${error.message}`,
        ),
      ),
    );
    server.listen(`${prefix}tiltbench-${name.slice(-LONGEST_NAME)}`, () => resolve(() => server.close()));
  });
}
