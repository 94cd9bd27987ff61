import { appendFileSync, writeFileSync } from 'node:fs';
import { rotate } from '../../files/rotation.js';
import { MEGABYTE, printable } from '../../files/text.js';

const MOST_MEGABYTES = 10;
const FLUSH_CHARACTERS = 1 << 16;

/** What the firmware prints beside the protocol. It is kept in memory until the run has a folder. */
export class FirmwareLog {
  private path: string | undefined;
  private pending = '';
  private bytes = 0;
  private rotates = false;

  add(timeMs: number, source: string, text: string): void {
    if (this.bytes > MOST_MEGABYTES * MEGABYTE) return;
    const line = `${(timeMs / 1000).toFixed(6)} ${source}: ${printable(text)}\n`;
    this.bytes += Buffer.byteLength(line);
    const isFull = this.bytes > MOST_MEGABYTES * MEGABYTE;
    this.pending += isFull && !this.rotates ? `The log ends here, at its limit of ${MOST_MEGABYTES} MB.\n` : line;
    if (isFull || this.pending.length > FLUSH_CHARACTERS) this.flush();
  }

  writeTo(path: string, rotates = false): void {
    this.flush();
    this.rotates = rotates;
    writeFileSync((this.path = path), '');
  }

  flush(): void {
    if (this.path === undefined) return;
    try {
      appendFileSync(this.path, this.pending);
      this.pending = '';
      if (!this.rotates || this.bytes <= MOST_MEGABYTES * MEGABYTE) return;
      rotate(this.path);
      this.bytes = 0;
    } catch {
      // A full disk stops the frame log too, and that ends the run with the cause.
    }
  }
}
