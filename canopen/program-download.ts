// Program download of CiA 302-3: stop the program, clear it, send the image, and start it.
import { Abort } from './abort-codes.js';
import { littleEndian, readUnsigned } from './frame.js';
import { nmtFrame } from './nmt.js';
import { type Address, at } from './objects.js';
import { blockDownload, crc16 } from './sdo-block.js';
import { ProtocolError, SdoAbort, type SdoClient, SdoTimeout } from './sdo.js';

export interface ProgramDownload {
  /** The sub-index of 1F50h, 1F51h, 1F56h and 1F57h. */
  program: number;
  /** Some bootloaders want a password of four bytes before they clear a program. */
  unlock?: { object: Address; value: number } | undefined;
  /** Written to 1F51h once the new program runs, for a bootloader that would otherwise go back to the old one. */
  confirm?: number | undefined;
}

/** `unknown` is a node that answers, but not with a value of CiA 302-3. */
export type ProgramState = 'running' | 'stopped' | 'no program' | 'unknown' | 'silent';

const Control = { stop: 0, start: 1, clear: 3 } as const;
const STATES: Record<number, ProgramState> = { 0: 'stopped', 1: 'running', 3: 'no program' };
const POLL_MS = 250;
const FLASH_BUSY = 1;
const NO_VALID_PROGRAM = 1;
const FLASH_ERRORS: Record<number, string> = {
  [NO_VALID_PROGRAM]: 'no valid program',
  2: 'an unknown data format',
  3: 'a wrong data format or checksum',
  4: 'flash that was not cleared before the write',
  5: 'a flash write error',
  6: 'an address error',
  7: 'flash that is secured',
};

/** The client's time-out is how long any one step may take. */
export class ProgramLoader {
  /** What is being done, for the message when it fails. */
  step = 'stopping the program';
  private isOldProgramWhole = true;

  constructor(
    private readonly sdo: SdoClient,
    private readonly setup: ProgramDownload,
  ) {}

  async state(): Promise<ProgramState> {
    const value = await this.read(0x1f51);
    return value === 'silent' ? value : value === 'absent' ? 'unknown' : (STATES[value] ?? 'unknown');
  }

  /** Ends a transfer that an earlier try has left open, in which the node would take any request for data. */
  async endTransfer(): Promise<void> {
    await this.sdo.abort(this.address(0x1f50));
  }

  /** Gives the identification of the new program, where 1F56h has one. */
  async load(image: Uint8Array, onProgress: (sentBytes: number) => void): Promise<number | undefined> {
    const { sdo, setup } = this;
    await sdo.link.send(nmtFrame('enter pre-operational', sdo.nodeId));
    if ((await this.state()) === 'running') await this.control(Control.stop);
    await this.awaitState(['stopped', 'no program']);

    this.step = 'clearing the old program';
    if (setup.unlock) await sdo.download(setup.unlock.object, Uint8Array.from(littleEndian(setup.unlock.value, 4)));
    this.isOldProgramWhole = false;
    await sdo.download(this.address(0x1f51), Uint8Array.of(Control.clear)).catch((error: unknown) => {
      this.isOldProgramWhole = error instanceof SdoAbort;
      throw error;
    });
    await this.awaitFlash([0, NO_VALID_PROGRAM]);

    await this.send(image, (sentBytes) => {
      this.step = `sending the image, after ${sentBytes} of ${image.length} bytes`;
      onProgress(sentBytes);
    });
    this.step = 'checking the new program';
    await this.awaitFlash([0]);
    const identification = await this.read(0x1f56);

    this.step = 'starting the new program';
    await this.control(Control.start);
    // A program that has lost its node-ID runs elsewhere, and the caller may find it there.
    await this.awaitState(['running'], setup.confirm === undefined ? 'silent' : undefined);
    if (setup.confirm !== undefined) await sdo.download(this.address(0x1f51), Uint8Array.of(setup.confirm));
    return typeof identification === 'number' ? identification : undefined;
  }

  /** After a failure: starts the old program again if it is still there, and gives the state that the node is left in. */
  async giveUp(): Promise<ProgramState> {
    await this.endTransfer();
    if (this.isOldProgramWhole && (await this.state()) === 'stopped')
      await this.control(Control.start)
        .then(() => this.awaitState(['running']))
        .catch(passOver);
    return this.state();
  }

  private address(index: number): Address {
    return at(index, this.setup.program);
  }

  private async read(index: number): Promise<number | 'absent' | 'silent'> {
    try {
      const { data } = await this.sdo.upload(this.address(index), { timeoutMs: POLL_MS });
      // Where the size is not stated, the bytes after the value may hold anything.
      return readUnsigned(data, 0, index === 0x1f51 ? 1 : Math.min(4, data.length));
    } catch (error) {
      passOver(error);
      return error instanceof SdoAbort ? 'absent' : 'silent';
    }
  }

  /** A node may change between its program and its bootloader before it replies. */
  private async control(command: number): Promise<void> {
    await this.sdo.download(this.address(0x1f51), Uint8Array.of(command)).catch((error: unknown) => {
      if (!(error instanceof SdoTimeout)) throw error;
    });
  }

  private async poll<T>(look: () => Promise<T>, isReached: (seen: T) => boolean): Promise<T> {
    const { link, timeoutMs } = this.sdo;
    const endMs = link.clock.nowMs() + timeoutMs;
    for (;;) {
      const seen = await look();
      if (isReached(seen) || link.clock.nowMs() >= endMs) return seen;
      await link.pause(POLL_MS);
    }
  }

  private async awaitState(wanted: ProgramState[], tolerated?: ProgramState): Promise<void> {
    const state = await this.poll(
      () => this.state(),
      (seen) => wanted.includes(seen),
    );
    if (!wanted.includes(state) && state !== tolerated)
      throw new ProtocolError(`1F51h to say "${wanted[0]}"`, `"${state}"`);
  }

  private async awaitFlash(permittedCodes: number[]): Promise<void> {
    const isIdle = (status: number | string): boolean =>
      status === 'absent' || (typeof status === 'number' && !(status & FLASH_BUSY));
    const status = await this.poll(() => this.read(0x1f57), isIdle);
    if (!isIdle(status))
      throw new ProtocolError('the flash to be ready', status === 'silent' ? 'no reply' : '1F57h that is still busy');
    const code = typeof status === 'number' ? (status >> 1) & 0x7f : 0;
    if (!permittedCodes.includes(code))
      throw new ProtocolError('no error in 1F57h', FLASH_ERRORS[code] ?? `the error ${code}`);
  }

  /** A node without block transfer refuses its start, or does not answer it. */
  private async send(image: Uint8Array, onProgress: (sentBytes: number) => void): Promise<void> {
    const address = this.address(0x1f50);
    let hasBegun = false;
    this.step = 'starting the transfer';
    try {
      await blockDownload(this.sdo, address, image, crc16(image), (sentBytes) => {
        hasBegun = true;
        onProgress(sentBytes);
      });
    } catch (error) {
      if (hasBegun || !(error instanceof ProtocolError)) throw error;
      if (!(error instanceof SdoAbort)) await this.sdo.abort(address, Abort.timeout);
      await this.sdo.download(address, image, { segmented: true, onProgress });
    }
  }
}

function passOver(error: unknown): void {
  if (!(error instanceof ProtocolError)) throw error;
}
