import { CobId, wireTimeMs } from '../../canopen/frame.js';
import type { Bus, Cancel } from '../../canopen/ports.js';
import { senderOf } from '../../canopen/scan.js';

const WINDOW_MS = 100;
const HIGHEST_SHARE = 0.7;

/** Reports a node whose own messages fill the bus, soon enough that the other units' requests have not timed out. */
export function watchForBabble(bus: Bus, onBabble: (nodeId: number) => void): Cancel {
  const busyMs = new Map<number, number>();
  let windowStartMs = 0;
  return bus.listen((frame) => {
    const nodeId = (frame.id & 0x780) === CobId.sdoReply ? undefined : senderOf(frame);
    if (nodeId === undefined) return;
    if (frame.timeMs - windowStartMs > WINDOW_MS) {
      busyMs.clear();
      windowStartMs = frame.timeMs;
    }
    busyMs.set(nodeId, (busyMs.get(nodeId) ?? 0) + wireTimeMs(frame, bus.bitRate));
    if (busyMs.get(nodeId)! < HIGHEST_SHARE * WINDOW_MS) return;
    busyMs.delete(nodeId);
    onBabble(nodeId);
  });
}
