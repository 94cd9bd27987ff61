// The socketcan package cannot size a socket's receive buffer, and nor can Node. Python can, and building that package needs it anyway.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readlinkSync } from 'node:fs';

/** Linux doubles it, which gives room for about 11,000 frames. */
const WANTED_BYTES = 4 << 20;
const TIME_LIMIT_MS = 10_000;
/** It starts far sooner than a version manager's stand-in on the PATH. */
const SYSTEM_PYTHON = '/usr/bin/python3';

/** SO_RCVBUFFORCE (33) takes CAP_NET_ADMIN. Without that, net.core.rmem_max caps the size. */
const SCRIPT = `
import _socket as socket
own = socket.socket(fileno=3)
before = own.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)
with open("/proc/sys/net/core/rmem_max") as file:
    allowed = min(${WANTED_BYTES}, int(file.read()))
for option, size in ((33, ${WANTED_BYTES}), (socket.SO_RCVBUF, allowed)):
    try:
        if 2 * size > before:
            own.setsockopt(socket.SOL_SOCKET, option, size)
        break
    except OSError:
        pass
`;

function ownSockets(): number[] {
  const isSocket = (name: string): boolean => {
    try {
      return readlinkSync(`/proc/self/fd/${name}`).startsWith('socket:');
    } catch {
      return false;
    }
  };
  return existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd').filter(isSocket).map(Number) : [];
}

/** Gives what `open` gives, with a larger buffer for the one socket that it opens. Where that cannot be had, the usual one stays. */
export function withLargeBuffer<T>(open: () => T): T {
  const before = ownSockets();
  const opened = open();
  const [descriptor, another] = ownSockets().filter((one) => !before.includes(one));
  if (descriptor !== undefined && another === undefined)
    spawnSync(existsSync(SYSTEM_PYTHON) ? SYSTEM_PYTHON : 'python3', ['-I', '-S', '-c', SCRIPT], {
      stdio: ['ignore', 'ignore', 'ignore', descriptor],
      timeout: TIME_LIMIT_MS,
    });
  return opened;
}
