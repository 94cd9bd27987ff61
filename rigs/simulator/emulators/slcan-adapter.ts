import type { Bus } from '../../../canopen/ports.js';
import { BELL, decodeSlcan, encodeSlcan, SLCAN_BIT_RATES } from '../../bus/slcan-codec.js';
import { type Line, splitLines } from '../../serial/line.js';

/** Plays a Lawicel-style adapter between a serial line and a bus. */
export function serveSlcanAdapter(line: Line, bus: Bus, onFault: (error: Error) => void): void {
  let mode: 'closed' | 'open' | 'listening' = 'closed';

  function reply(command: string): string {
    const frame = decodeSlcan(command);
    if (frame && mode === 'open') {
      void bus.send(frame);
      return frame.extended ? 'Z\r' : 'z\r';
    }
    const bitRate = /^S\d$/.test(command) ? SLCAN_BIT_RATES[Number(command[1])] : undefined;
    if (command === 'V') return 'V1013\r';
    if (command === 'N') return 'NSIM1\r';
    if (command === 'F' && mode !== 'closed') return 'F00\r';
    if (command === 'C' && mode !== 'closed') mode = 'closed';
    else if (mode !== 'closed') return command === '' ? '\r' : BELL;
    else if (bitRate) void bus.setBitRate?.(bitRate);
    else if (command === 'O' || command === 'L') mode = command === 'O' ? 'open' : 'listening';
    else if (!/^(X[01]|Z0|[Mm][0-9A-F]{8})?$/.test(command)) return BELL;
    return '\r';
  }

  line.listen(
    splitLines(/\r\n?/, (command) => line.write(reply(command))),
    onFault,
  );
  bus.listen((frame) => {
    if (!frame.sent && !frame.error && mode !== 'closed') line.write(encodeSlcan(frame));
  });
}
