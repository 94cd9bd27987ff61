import { createServer } from 'node:net';
import { RigError } from './errors.js';

/**
 * Claims a SocketCAN interface for one run, and gives the function that releases it.
 * The claim is a name in Linux's abstract socket space, which the kernel frees even after kill -9.
 * Serial ports need none, since they are opened with a lock of their own.
 */
export function claimInterface(name: string): Promise<() => void> {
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
    server.listen(`\0tiltbench-${name}`, () => resolve(() => server.close()));
  });
}
