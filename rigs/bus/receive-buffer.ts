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
print(own.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF))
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

/** Says what to do, where the buffer has stayed smaller than it should be. */
export function enlargeBuffer(
  descriptor: number | undefined,
  python = existsSync(SYSTEM_PYTHON) ? SYSTEM_PYTHON : 'python3',
): string | undefined {
  const result =
    descriptor === undefined
      ? undefined
      : spawnSync(python, ['-I', '-S', '-c', SCRIPT], {
          stdio: ['ignore', 'pipe', 'pipe', descriptor],
          timeout: TIME_LIMIT_MS,
          encoding: 'utf8',
        });
  if (result?.status === 0 && Number(result.stdout) >= WANTED_BYTES) return undefined;
  const cause = !result
    ? 'its socket was not found'
    : result.status === 0
      ? `Linux allows only ${Math.round(Number(result.stdout) / 1024)} KiB`
      : `${python} failed: ${result.error?.message ?? result.stderr.trim().split('\n').at(-1)}`;
  return `the receive buffer could not be enlarged (${cause}), so a busy bus may lose frames. Run: sudo sysctl net.core.rmem_default=${2 * WANTED_BYTES}`;
}

/** Gives what `open` gives, with a larger buffer for the one socket that it opens. */
export function withLargeBuffer<T>(open: () => T): { opened: T; advice: string | undefined } {
  const before = ownSockets();
  const opened = open();
  const [descriptor, another] = ownSockets().filter((one) => !before.includes(one));
  return { opened, advice: enlargeBuffer(another === undefined ? descriptor : undefined) };
}
