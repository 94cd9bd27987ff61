import { ENDING_SIGNALS } from '../../files/signals.js';
import { say } from './terminal.js';

/** Turns Ctrl-C, SIGTERM and a closed terminal into an orderly end. The third one ends the process at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  let count = 0;
  for (const name of ENDING_SIGNALS) {
    process.on(name, () => {
      if (++count >= 3) process.exit(3);
      if (count === 2)
        say(
          'The sensor is still being restored. Another Ctrl-C ends tiltbench immediately. You must then run "tiltbench recover".',
          'open',
        );
      controller.abort();
    });
  }
  return controller.signal;
}
