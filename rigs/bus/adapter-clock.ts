/** Two quartz clocks run apart by less. */
const DRIFT = 1e-4;
/** A stamp that goes back by more has wrapped, or the adapter has restarted. */
const JUMP_MS = 1000;

/** Places an adapter's timestamps on the host's clock. A frame is never read before it ends, so the quickest shows the offset. */
export class AdapterClock {
  private offsetMs = Infinity;
  private lastStampMs = 0;
  private lastMs = -Infinity;

  /** `readMs` is when the host read the frame. It stands in where the adapter gives no stamp. */
  place(stampMs: number, readMs: number): number {
    if (stampMs < this.lastStampMs - JUMP_MS) this.offsetMs = Infinity;
    const driftMs = DRIFT * Math.max(0, stampMs - this.lastStampMs);
    this.offsetMs = stampMs > 0 ? Math.min(this.offsetMs + driftMs, readMs - stampMs) : readMs - stampMs;
    this.lastStampMs = stampMs;
    return (this.lastMs = Math.max(this.lastMs, stampMs + this.offsetMs));
  }
}
