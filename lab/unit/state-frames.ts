import type { Frame } from '../../canopen/frame.js';
import { plural } from '../../files/text.js';
import type { Bench } from '../bench.js';
import { verifyOneOf } from '../outcomes.js';

/** For heartbeats and guarding replies, which one manual draws with eight bytes. */
export function verifyStateLength(bench: Bench, frames: readonly Frame[], size: number): void {
  const followsManual =
    bench.unit.profile.deviations.includes('state-in-eight-bytes') &&
    frames.length > 0 &&
    frames.every(({ data }) => data.length === 8);
  if (followsManual) return bench.deviate(`the frame has 8 bytes, as the manual shows; CiA 301 has ${size}`);
  for (const { data } of frames) verifyOneOf(data.length, [size], (length) => plural(length, 'byte'));
}
