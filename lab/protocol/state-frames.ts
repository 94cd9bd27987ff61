import { CobId, type Frame, hex, isDataOn } from '../../canopen/frame.js';
import { NmtCommand, type NmtCommandName } from '../../canopen/nmt.js';
import { plural } from '../../files/text.js';
import type { Bench } from './bench.js';
import { verifyOneOf } from '../outcomes.js';

/** For boot-up messages, heartbeats and guarding replies, which one manual draws with eight bytes. */
export function verifyStateLength(bench: Bench, frames: readonly Frame[], size: number): void {
  bench.judges('state frame');
  const followsManual =
    bench.unit.profile.deviations.includes('state-in-eight-bytes') &&
    frames.length > 0 &&
    frames.every(({ data }) => data.length === 8);
  if (followsManual) return bench.deviate(`the frame has 8 bytes, as the manual shows; CiA 301 has ${size}`);
  for (const { data } of frames) verifyOneOf(data.length, [size], (length) => plural(length, 'byte'));
}

/** What to say when no state was reported. A frame that cannot be read is no silence. */
export function inPlaceOfState({ bus, unit, mark }: Bench, silence: string): string {
  const canId = CobId.errorControl + unit.nodeId;
  const [empty] = bus.since(mark, (frame) => isDataOn(frame, canId) && frame.data.length === 0);
  return empty ? `a frame without data on ${hex(canId, 3)}h` : silence;
}

export function wasLastCommanded({ bus, startMark }: Bench, name: NmtCommandName): boolean {
  return bus.since(startMark, ({ sent, id }) => sent && id === CobId.nmt).at(-1)?.data[0] === NmtCommand[name];
}
