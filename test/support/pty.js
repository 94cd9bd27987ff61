import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { openLine, splitLines } from '../../dist/rigs/serial/line.js';
import { scratch, until } from './tools.js';

/** Two real pseudo-terminals, joined like a null-modem cable until the test ends. */
export async function cable(t) {
  const folder = scratch();
  const [near, far] = [join(folder, 'near'), join(folder, 'far')];
  const socat = spawn('socat', [`pty,raw,echo=0,link=${near}`, `pty,raw,echo=0,link=${far}`], { stdio: 'ignore' });
  t.after(() => socat.kill());
  await until(() => existsSync(near) && existsSync(far), 'the pseudo-terminals');
  return { near, far, unplug: () => socat.kill('SIGKILL') };
}

/** An instrument that answers from a script. `answer` gets each request and gives the raw text to send, if any. */
export async function scriptedInstrument(t, separator, answer) {
  const { near, far, unplug } = await cable(t);
  const line = await openLine(far, 115200);
  t.after(() => line.close());
  const instrument = { path: near, unplug, heard: [], raw: '', say: (text) => line.write(text) };
  const split = splitLines(separator, (request) => {
    instrument.heard.push(request);
    line.write(answer(request, instrument) ?? '');
  });
  line.listen(
    (text) => {
      instrument.raw += text;
      // GRBL's real-time commands have no terminator.
      // eslint-disable-next-line no-control-regex
      split(separator.source === '\\n' ? text.replace(/^[?!\x18]+/, (bytes) => [...bytes].join('\n') + '\n') : text);
    },
    () => {},
  );
  return instrument;
}
