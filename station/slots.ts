import { InputError } from '../files/errors.js';
import { labelOf, serialKey } from '../record/lot.js';
import type { UnitRecord } from '../record/schema.js';

export interface Slot {
  /** As it was scanned. */
  serial: string;
  /** Its test, once it has one. The unit may have turned out to have another serial number. */
  test?: Pick<UnitRecord, 'load' | 'label' | 'slot'>;
  /** Why a load ended without a verdict on it. */
  mishap?: 'unfinished' | 'not found';
}

/** What the operator has put in the fixture. Slots count from 1. */
export class Slots {
  /** In the order of scanning. */
  readonly filled = new Map<number, Slot>();

  constructor(readonly count: number) {}

  get numbers(): number[] {
    return Array.from({ length: this.count }, (_, offset) => offset + 1);
  }

  get firstFree(): number | undefined {
    return this.numbers.find((number) => !this.filled.has(number));
  }

  /** Those that Start would test. */
  get untested(): [number, Slot][] {
    return [...this.filled].filter(([, { test }]) => !test).sort(([a], [b]) => a - b);
  }

  /** The load has run to its end, so the next scan begins another. */
  get isFinished(): boolean {
    return this.filled.size > 0 && this.untested.every(([, { mishap }]) => mishap === 'not found');
  }

  numberOf(serial: string): number | undefined {
    return [...this.filled].find(([, slot]) => serialKey(slot.serial) === serialKey(serial))?.[0];
  }

  put(serial: string, wanted: number | undefined): number {
    const number =
      wanted !== undefined && this.numbers.includes(wanted) && !this.filled.has(wanted) ? wanted : this.firstFree;
    if (number === undefined)
      throw new InputError(`The fixture is full, so ${serial} must wait for the next load. Press Start.`);
    this.filled.set(number, { serial });
    return number;
  }

  /** Gives each slot its test. What is left of `tests` was on the bus without having been scanned. */
  settle(tests: readonly UnitRecord[], isComplete: boolean): UnitRecord[] {
    const left = new Set(tests);
    // The slot that was powered is surer than the label that was scanned.
    for (const fits of [
      (unit: UnitRecord, number: number) => unit.slot === number,
      (unit: UnitRecord, number: number) => this.numberOf(labelOf(unit)) === number,
    ])
      for (const [number, slot] of this.untested) {
        const unit = [...left].find((candidate) => fits(candidate, number));
        slot.mishap = unit ? undefined : isComplete ? 'not found' : 'unfinished';
        if (unit && left.delete(unit)) slot.test = { load: unit.load, label: unit.label, slot: unit.slot };
      }
    return [...left];
  }
}
