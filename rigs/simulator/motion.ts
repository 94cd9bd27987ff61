interface Segment {
  startMs: number;
  startDeg: number;
  degPerMs: number;
  degPerMs2: number;
}

const REMEMBERED_SEGMENTS = 2048;

/** One motor's angle over time, with trapezoidal moves. It remembers its past, because sensors are sampled lazily. */
export class Motion {
  private segments: Segment[] = [{ startMs: -Infinity, startDeg: 0, degPerMs: 0, degPerMs2: 0 }];
  private cursor = 0;

  constructor(private readonly accelerationDegPerS2: number) {}

  /** When the motor came, or will come, to rest. */
  get restMs(): number {
    return this.segments[this.segments.length - 1]!.startMs;
  }

  angleAt(timeMs: number): number {
    const { startMs, startDeg, degPerMs, degPerMs2 } = this.segmentAt(timeMs);
    if (degPerMs === 0 && degPerMs2 === 0) return startDeg;
    const elapsedMs = timeMs - startMs;
    return startDeg + elapsedMs * (degPerMs + (degPerMs2 * elapsedMs) / 2);
  }

  /** Starts a move, after braking any that is under way. */
  moveTo(nowMs: number, targetDeg: number, speedDegPerS: number): void {
    this.halt(nowMs);
    const rest = this.segments.pop()!;
    const startMs = Math.max(nowMs, rest.startMs);
    const distanceDeg = Math.abs(targetDeg - rest.startDeg);
    this.segments.push(rest);
    if (distanceDeg === 0) return;
    const sign = Math.sign(targetDeg - rest.startDeg);
    const acceleration = this.accelerationDegPerS2 / 1e6;
    const speed = Math.min(speedDegPerS / 1000, Math.sqrt(distanceDeg * acceleration));
    const rampMs = speed / acceleration;
    const rampDeg = (speed * rampMs) / 2;
    const cruiseMs = Math.max(0, (distanceDeg - 2 * rampDeg) / speed);
    this.segments.push(
      { startMs, startDeg: rest.startDeg, degPerMs: 0, degPerMs2: sign * acceleration },
      { startMs: startMs + rampMs, startDeg: rest.startDeg + sign * rampDeg, degPerMs: sign * speed, degPerMs2: 0 },
      {
        startMs: startMs + rampMs + cruiseMs,
        startDeg: targetDeg - sign * rampDeg,
        degPerMs: sign * speed,
        degPerMs2: -sign * acceleration,
      },
      { startMs: startMs + 2 * rampMs + cruiseMs, startDeg: targetDeg, degPerMs: 0, degPerMs2: 0 },
    );
    if (this.segments.length > 2 * REMEMBERED_SEGMENTS) this.segments = this.segments.slice(-REMEMBERED_SEGMENTS);
  }

  /** Brakes to a standstill. */
  halt(nowMs: number): void {
    if (nowMs >= this.restMs) return;
    const current = this.segmentAt(nowMs);
    const startDeg = this.angleAt(nowMs);
    const degPerMs = current.degPerMs + current.degPerMs2 * (nowMs - current.startMs);
    const braking = this.accelerationDegPerS2 / 1e6;
    const brakeMs = Math.abs(degPerMs) / braking;
    this.segments = [
      ...this.segments.filter(({ startMs }) => startMs <= nowMs),
      { startMs: nowMs, startDeg, degPerMs, degPerMs2: -Math.sign(degPerMs) * braking },
      { startMs: nowMs + brakeMs, startDeg: startDeg + (degPerMs * brakeMs) / 2, degPerMs: 0, degPerMs2: 0 },
    ];
  }

  /** The way in which the motor last turned, for backlash: 1, -1, or 0 before its first move. */
  directionAt(timeMs: number): number {
    this.segmentAt(timeMs);
    for (let position = this.cursor; position >= 0; position--) {
      const { degPerMs, degPerMs2 } = this.segments[position]!;
      if (degPerMs !== 0 || degPerMs2 !== 0) return Math.sign(degPerMs || degPerMs2);
    }
    return 0;
  }

  private segmentAt(timeMs: number): Segment {
    const { segments } = this;
    let position = Math.min(this.cursor, segments.length - 1);
    while (position > 0 && segments[position]!.startMs > timeMs) position--;
    while (position + 1 < segments.length && segments[position + 1]!.startMs <= timeMs) position++;
    this.cursor = position;
    return segments[position]!;
  }
}
