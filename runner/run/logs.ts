import { closeSync, mkdirSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { type TimedFrame, toCandump } from '../../canopen/frame.js';
import { csvCell } from '../../files/csv.js';
import { atPath } from '../../files/errors.js';
import { rotate } from '../../files/rotation.js';
import { MEGABYTE } from '../../files/text.js';
import { FRAME_LOG_FILE } from '../../record/store.js';
import type { RawSample } from '../../lab/fixture/fixture.js';

const FLUSH_CHARACTERS = 1 << 16;
const ROTATED_BYTES = 20 * MEGABYTE;

/** A file that grows by lines and holds little in memory. What a full disk refuses is kept for the next flush. */
class LineFile {
  length = 0;
  private pending = '';
  private unwritten = Buffer.alloc(0);
  private descriptor: number;
  private bytesInFile = 0;

  constructor(
    private readonly path: string,
    private readonly onFailure: (error: unknown) => void,
    private readonly mostBytes = Infinity,
  ) {
    this.descriptor = openSync(path, 'w');
  }

  /** It is called as frames arrive, and so must not throw. */
  append(line: string): void {
    this.pending += line;
    this.length += line.length;
    if (this.pending.length < FLUSH_CHARACTERS) return;
    try {
      this.flush();
    } catch (error) {
      this.onFailure(error);
    }
  }

  flush(): void {
    if (this.bytesInFile >= this.mostBytes && this.unwritten.length === 0) {
      rotate(this.path);
      const [older, newer] = [this.descriptor, openSync(this.path, 'w')];
      [this.descriptor, this.bytesInFile] = [newer, 0];
      closeSync(older);
    }
    this.bytesInFile += this.pending.length;
    this.unwritten = Buffer.concat([this.unwritten, Buffer.from(this.pending)]);
    this.pending = '';
    while (this.unwritten.length > 0)
      this.unwritten = this.unwritten.subarray(atPath(this.path, () => writeSync(this.descriptor, this.unwritten)));
  }

  close(): void {
    try {
      this.flush();
    } finally {
      closeSync(this.descriptor);
    }
  }
}

/** Every frame as a candump log, and every reading as CSV. */
export class RawLogs {
  private readonly frames: LineFile;
  private readonly samples: LineFile;
  private readonly serialCells = new Map<string, string>();

  /** `originUnixMs` is the Unix time at which the rig's clock read 0. */
  constructor(
    folder: string,
    private readonly interfaceName: string,
    private readonly originUnixMs: number,
    onFailure: (error: unknown) => void,
    rotates = false,
  ) {
    mkdirSync(folder, { recursive: true });
    this.frames = new LineFile(join(folder, FRAME_LOG_FILE), onFailure, rotates ? ROTATED_BYTES : Infinity);
    this.samples = new LineFile(join(folder, 'samples.csv'), onFailure);
    this.samples.append('serial,acquisition,axis,time_s,reference_deg,reading_deg\n');
  }

  get frameBytes(): number {
    return this.frames.length;
  }

  addFrame(frame: TimedFrame): void {
    const microseconds = Math.round(1000 * (this.originUnixMs + frame.timeMs));
    const fraction = microseconds % 1e6;
    this.frames.append(
      `(${(microseconds - fraction) / 1e6}.${String(1e6 + fraction).slice(1)}) ${this.interfaceName} ${toCandump(frame)}\n`,
    );
  }

  addSample(serial: string, { acquisition, axis, timeMs, referenceDeg, readingDeg }: RawSample): void {
    const cell = this.serialCells.get(serial) ?? csvCell(serial);
    this.serialCells.set(serial, cell);
    this.samples.append(
      `${cell},${acquisition},${axis},${Math.round(10 * timeMs) / 10000},${referenceDeg ?? ''},${Math.round(1000 * readingDeg) / 1000}\n`,
    );
  }

  flush(): void {
    this.frames.flush();
    this.samples.flush();
  }

  close(): void {
    this.frames.close();
    this.samples.close();
  }
}
