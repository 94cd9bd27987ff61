import { appendFileSync, writeFileSync } from 'node:fs';
import { MEGABYTE, printable } from '../../files/text.js';

const MOST_MEGABYTES = 10;
const FLUSH_CHARACTERS = 1 << 16;

/** What the firmware prints beside the protocol. It is kept in memory until the run has a folder. */
export class FirmwareLog {
  private path: string | undefined;
  private pending = '';
  private bytes = 0;

  add(timeMs: number, source: string, text: string): void {
    if (this.bytes > MOST_MEGABYTES * MEGABYTE) return;
    const line = `${(timeMs / 1000).toFixed(6)} ${source}: ${printable(text)}\n`;
    this.bytes += Buffer.byteLength(line);
    this.pending +=
      this.bytes > MOST_MEGABYTES * MEGABYTE ? `The log ends here, at its limit of ${MOST_MEGABYTES} MB.\n` : line;
    if (this.pending.length > FLUSH_CHARACTERS) this.flush();
  }

  writeTo(path: string): void {
    this.flush();
    writeFileSync((this.path = path), '');
  }

  flush(): void {
    if (this.path === undefined) return;
    try {
      appendFileSync(this.path, this.pending);
      this.pending = '';
    } catch {
      // A full disk stops the frame log too, and that ends the run with the cause.
    }
  }
}
