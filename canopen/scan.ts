import { CobId, MAX_NODE_ID, type TimedFrame, wireTimeMs } from './frame.js';
import type { Link } from './link.js';
import { Obj } from './objects.js';
import { sdoFrame } from './sdo.js';

/** The node that sent a frame, for the services whose identifier tells. */
export function senderOf(frame: TimedFrame): number | undefined {
  const service = frame.id & 0x780;
  const nodeId = frame.id & 0x7f;
  const isOwnService = [CobId.emcy, 0x180, 0x280, 0x380, 0x480, CobId.sdoReply, CobId.errorControl].includes(service);
  return isOwnService && nodeId > 0 && !frame.sent && !frame.rtr && !frame.error && !frame.extended
    ? nodeId
    : undefined;
}

/** Asks every node-ID for its device type, and gives the nodes that answered or were heard. It writes nothing. */
export async function scanNodes(link: Link, timeoutMs: number): Promise<number[]> {
  const mark = link.mark();
  for (let nodeId = 1; nodeId <= MAX_NODE_ID; nodeId++) {
    const request = { id: CobId.sdoRequest + nodeId, data: sdoFrame(0x40, Obj.deviceType) };
    await link.send(request);
    // Room for a reply, so that a slow bus does not fill the adapter's queue.
    await link.pause(2 * wireTimeMs(request, link.bus.bitRate));
  }
  const frames = await link.collect(({ id }) => id >= CobId.sdoReply, timeoutMs, mark);
  return [...new Set(frames.flatMap((frame) => senderOf(frame) ?? []))].sort((a, b) => a - b);
}
