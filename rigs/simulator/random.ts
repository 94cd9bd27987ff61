import { createHash } from 'node:crypto';
import { type RandomGenerator, xoroshiro128plus } from 'pure-rand';

/** A seeded stream. Streams with different labels are independent, so adding a draw in one place moves no other. */
export class Random {
  private readonly generator: RandomGenerator;
  /** NaN while there is none, since a field that is always a number needs no allocation. */
  private spare = NaN;

  constructor(...label: (string | number)[]) {
    this.generator = xoroshiro128plus(createHash('sha256').update(label.join('/')).digest().readInt32LE());
    // The first outputs still resemble the seed.
    for (let count = 0; count < 8; count++) this.generator.unsafeNext();
  }

  /** Strictly between 0 and 1. */
  fraction(): number {
    return ((this.generator.unsafeNext() >>> 0) + 0.5) / 2 ** 32;
  }

  within(halfWidth: number): number {
    return (2 * this.fraction() - 1) * halfWidth;
  }

  gaussian(): number {
    const spare = this.spare;
    this.spare = NaN;
    if (!Number.isNaN(spare)) return spare;
    const radius = Math.sqrt(-2 * Math.log(this.fraction()));
    const angle = 2 * Math.PI * this.fraction();
    this.spare = radius * Math.sin(angle);
    return radius * Math.cos(angle);
  }
}
