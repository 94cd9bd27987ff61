import { Abort, describeAbort } from '../../canopen/abort-codes.js';
import { parseBytes } from '../../canopen/frame.js';
import { abortCodeIn, addressIn, SdoAbort } from '../../canopen/sdo.js';
import { isCommand } from '../../devices/profile.js';
import type { Bench } from './bench.js';
import { withNodeByte } from './patterns.js';
import { attempt } from '../unit/unit.js';

/** Runs an SDO exchange that may be refused, and keeps the outcome for the steps that follow. */
export async function tryExchange(bench: Bench, exchange: () => Promise<unknown>): Promise<void> {
  const mark = bench.act();
  const error = await attempt(exchange());
  bench.sdoResult = { error, reply: bench.bus.since(mark, bench.unit.sdo.isReply).at(-1) };
}

export async function sendRequest(bench: Bench, bytes: string): Promise<void> {
  const { unit, limits } = bench;
  const request = parseBytes(withNodeByte(bytes, unit.nodeId));
  const mayWriteFlash = request[0]! >> 5 === 1 && isCommand(unit.profile, addressIn(request));
  bench.act();
  bench.sdoResult = { reply: await unit.sdo.exchange(request, mayWriteFlash ? { timeoutMs: limits.storeMs } : {}) };
}

export function refusalCode({ sdoResult }: Bench): number | undefined {
  if (!sdoResult) throw new Error('this step needs an earlier one such as "When I try to write 0 to 1000h"');
  if (sdoResult.error) return sdoResult.error instanceof SdoAbort ? sdoResult.error.code : undefined;
  return sdoResult.reply && abortCodeIn(sdoResult.reply.data);
}

export function whatCame(bench: Bench): string {
  const code = refusalCode(bench);
  const { reply, error } = bench.sdoResult ?? {};
  if (code !== undefined) return describeAbort(code);
  if (error ?? !reply) return error?.got ?? `silence for ${bench.limits.replyMs} ms`;
  return [0x20, 0x30, 0x60, 0xa1].includes(reply?.data[0] ?? 0)
    ? 'the write was confirmed'
    : 'the request was answered';
}

/** CiA 301 lists abort codes without saying when each is due, so the fitting one is demanded only where the manual lists them too. */
export function isFittingCode(bench: Bench, code: number, fitting: readonly number[]): boolean {
  if (fitting.includes(code)) return true;
  if (bench.unit.profile.namesAbortCodes) return false;
  if (code !== Abort.general)
    bench.deviate(`${describeAbort(code)} came, where ${describeAbort(fitting[0]!)} would fit`);
  return true;
}
