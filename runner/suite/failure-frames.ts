import { traceLine } from '../../canopen/describe.js';
import { CobId, type TimedFrame } from '../../canopen/frame.js';
import { addressIn } from '../../canopen/sdo.js';
import type { Profile } from '../../devices/profile.js';

const LAST_FRAMES = 8;
const FRAMES_KEPT_WHOLE = 3;
const EARLIER_FRAMES = 8;

export const isSdo = ({ id }: TimedFrame): boolean => id > CobId.sdoReply && id < CobId.errorControl;
const isRead = (frame: TimedFrame): boolean => isSdo(frame) && frame.data[0]! >> 5 === 2;
/** A write, an NMT command or an LSS request. */
const isAction = (frame: TimedFrame): boolean =>
  frame.sent === true &&
  (isSdo(frame) ? frame.data[0]! >> 5 === 1 : frame.id === CobId.nmt || frame.id === CobId.lssRequest);

/** Of the reads between two actions, keeps the last of each object, so that polling does not push out the rest. */
function withoutRepeatedReads(frames: readonly TimedFrame[]): TimedFrame[] {
  const seen = new Set<string>();
  const isNew = (frame: TimedFrame, distance: number): boolean => {
    if (isAction(frame)) seen.clear();
    const isRepeat = isRead(frame) && seen.size === seen.add(`${frame.id} ${frame.data.subarray(1, 4).join()}`).size;
    return !isRepeat || distance < FRAMES_KEPT_WHOLE;
  };
  return frames.toReversed().filter(isNew).reverse();
}

/** The last frames before a failure. Before those come the actions that led to it, and the readings between them. */
export function failureFrames(frames: readonly TimedFrame[], { objects }: Profile): string[] {
  const kept = withoutRepeatedReads(frames);
  const isTelling = (frame: TimedFrame): boolean =>
    isAction(frame) || (isRead(frame) && !frame.sent && objects.get(addressIn(frame.data))?.live === true);
  const earlier = kept.slice(0, -LAST_FRAMES).filter(isTelling).slice(-EARLIER_FRAMES);
  return [...earlier, ...kept.slice(-LAST_FRAMES)].map(traceLine);
}
