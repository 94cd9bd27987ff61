import { CobId, eightBytes, isDataOn, littleEndian, readUnsigned, type TimedFrame } from './frame.js';
import type { FrameFilter, Link, Mark } from './link.js';

export const Lss = {
  switchGlobal: 0x04,
  configureNodeId: 0x11,
  configureBitTiming: 0x13,
  activateBitTiming: 0x15,
  store: 0x17,
  switchSelective: 0x40,
  selected: 0x44,
  identify: 0x46,
  identifyUnconfigured: 0x4c,
  identified: 0x4f,
  unconfigured: 0x50,
  fastscan: 0x51,
  inquireVendorId: 0x5a,
  inquireSerial: 0x5d,
  inquireNodeId: 0x5e,
} as const;

/** Table 0 of CiA 305, by index. Index 5 is reserved. */
export const LSS_BIT_RATES = [1000000, 800000, 500000, 250000, 125000, undefined, 50000, 20000, 10000] as const;
export const LSS_AUTOMATIC_BIT_RATE = 9;

export type LssAddress = [vendorId: number, productCode: number, revision: number, serial: number];
export type Bounds = [low: number, high: number];

/** Some devices drop a request that comes while they handle the one before. */
const REQUEST_GAP_MS = 10;
const FASTSCAN_RESTART = 0x80;

export const isLssReply: FrameFilter = (frame) => isDataOn(frame, CobId.lssReply);

/** The LSS master of CiA 305. */
export class LssMaster {
  constructor(
    private readonly link: Link,
    private readonly timeoutMs: number,
  ) {}

  /** Sends a request that gets no reply, or none yet. */
  async send(bytes: ArrayLike<number>): Promise<Mark> {
    const mark = await this.link.send({ id: CobId.lssRequest, data: eightBytes(bytes) });
    await this.link.pause(REQUEST_GAP_MS);
    return mark;
  }

  async request(bytes: ArrayLike<number>): Promise<TimedFrame | undefined> {
    return this.link.waitFor(isLssReply, this.timeoutMs, await this.send(bytes));
  }

  async switchGlobal(state: 'waiting' | 'configuration'): Promise<void> {
    await this.send([Lss.switchGlobal, Number(state === 'configuration')]);
  }

  async switchSelective(address: LssAddress): Promise<boolean> {
    return (await this.sendWords(Lss.switchSelective, address)) === Lss.selected;
  }

  async identify(vendorId: number, productCode: number, revisions: Bounds, serials: Bounds): Promise<boolean> {
    return (await this.sendWords(Lss.identify, [vendorId, productCode, ...revisions, ...serials])) === Lss.identified;
  }

  /** Gives the reply's error code, where 0 is success, or undefined after silence. */
  async configure(command: number, ...parameters: number[]): Promise<number | undefined> {
    const reply = await this.request([command, ...parameters]);
    return reply?.data[0] === command ? reply.data[1] : undefined;
  }

  async inquire(command: number): Promise<number | undefined> {
    const reply = await this.request([command]);
    return reply?.data[0] === command ? readUnsigned(reply.data, 1, command === Lss.inquireNodeId ? 1 : 4) : undefined;
  }

  /** Finds one unconfigured node bit by bit, and leaves it in the configuration state. */
  async fastscan(): Promise<LssAddress | undefined> {
    const answers = async (value: number, bit: number, word: number, next: number): Promise<boolean> =>
      (await this.request([Lss.fastscan, ...littleEndian(value, 4), bit, word, next]))?.data[0] === Lss.identified;
    if (!(await answers(0, FASTSCAN_RESTART, 0, 0))) return undefined;
    const address: LssAddress = [0, 0, 0, 0];
    for (let word = 0; word < 4; word++) {
      for (let bit = 31; bit >= 0; bit--)
        if (!(await answers(address[word]!, bit, word, word))) address[word]! += 2 ** bit;
      if (!(await answers(address[word]!, 0, word, (word + 1) % 4))) return undefined;
    }
    return address;
  }

  private async sendWords(firstCommand: number, words: readonly number[]): Promise<number | undefined> {
    const mark = this.link.mark();
    for (const [offset, word] of words.entries()) await this.send([firstCommand + offset, ...littleEndian(word, 4)]);
    return (await this.link.waitFor(isLssReply, this.timeoutMs, mark))?.data[0];
  }
}

export const HIGHEST_WORD = 0xffffffff;
