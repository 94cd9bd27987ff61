import type { Frame } from '../../canopen/frame.js';

/** A frame waits for an acknowledgement for any time, so it counts as dropped only once a much later one has been echoed. */
const OVERTAKING_LIMIT_MS = 5000;

interface Unechoed {
  frame: Frame;
  sentMs: number;
}

/** Tells a driver's own frames from the others', where it hears them all alike. */
export class Echoes {
  private unechoed: Unechoed[] = [];

  get count(): number {
    return this.unechoed.length;
  }

  expect(frame: Frame, sentMs: number): void {
    this.unechoed.push({ frame, sentMs });
  }

  forget(): void {
    this.unechoed = [];
  }

  /** Gives whether the frame is one that was sent. */
  take({ id, data, rtr = false, extended = false }: Frame): boolean {
    const { unechoed } = this;
    const position = unechoed.findIndex(
      ({ frame }) =>
        frame.id === id &&
        (frame.rtr ?? false) === rtr &&
        (frame.extended ?? false) === extended &&
        (rtr || (frame.data.length === data.length && frame.data.every((byte, at) => byte === data[at]))),
    );
    if (position < 0) return false;
    const [{ sentMs }] = unechoed.splice(position, 1) as [Unechoed];
    while (unechoed[0] && sentMs - unechoed[0].sentMs > OVERTAKING_LIMIT_MS) unechoed.shift();
    return true;
  }
}
