// The times in a table: clocks, dates, and numbers whose unit has to be found.
import { decimalIn } from '../entry.js';

/** A date is optional. Some tools set a colon before the fraction, or points between its groups of digits. */
const CLOCK =
  /^(?:(\d{4})[-/](\d\d)[-/](\d\d)[ T]|[\d./-]+ )?(?:(\d+):)?(\d+):(\d+)(?:[.,:](\d[\d.]*))?\s*(?:Z|[+-][\d:]+)?$/;
const GROUPED_SECONDS = /^(\d+)[.,](\d{3}(?:\.\d{1,3})+)$/;
/** The shortest frame at 1 Mbit/s takes 0.047 ms. */
const SHORTEST_STEP_MS = 0.04;
const LONGEST_STEP_S = 60;
const EPOCH_MS = { earliest: 1e12, latest: 4e12 };
export const UNITS_MS = { s: 1000, ms: 1, us: 1e-3, ns: 1e-6 };

const fractionMs = (digits = ''): number => 1000 * Number(`0.${digits.replaceAll('.', '')}`);

/** NaN unless the cell is a time that needs no unit. */
export function clockMsIn(cell: string): number {
  const clock = CLOCK.exec(cell);
  if (!clock) {
    const [, seconds, fraction] = GROUPED_SECONDS.exec(cell) ?? [];
    return 1000 * Number(seconds) + fractionMs(fraction);
  }
  const [, year, month, day, hours = 0, minutes, seconds, fraction] = clock;
  const dateMs = year ? Date.UTC(Number(year), Number(month) - 1, Number(day)) : 0;
  return dateMs + 1000 * (3600 * Number(hours) + 60 * Number(minutes) + Number(seconds)) + fractionMs(fraction);
}

/** A wrong guess would blame a node for its timing, so a unit is given only where the numbers allow no other. */
function unitShownBy(cells: string[]): number | undefined {
  const values = cells.map(decimalIn).filter((value) => !Number.isNaN(value));
  const middle = values[values.length >> 1] ?? 0;
  const ofEpoch = Object.values(UNITS_MS).find(
    (unitMs) => middle * unitMs > EPOCH_MS.earliest && middle * unitMs < EPOCH_MS.latest,
  );
  const steps = values
    .slice(1)
    .map((value, at) => value - values[at]!)
    .filter((step) => step > 0);
  const closeCount = steps.filter((step) => step < SHORTEST_STEP_MS).length;
  const isTooCloseForMs = closeCount > steps.length / 10 && Math.max(...steps) < LONGEST_STEP_S;
  return ofEpoch ?? (isTooCloseForMs || cells.some((cell) => /[.,]\d{4}/.test(cell)) ? UNITS_MS.s : undefined);
}

/** Undefined if the unit cannot be known. */
export function timeReader(cells: string[], statedUnitMs: number | undefined): ((cell: string) => number) | undefined {
  if (cells.filter((cell) => !Number.isNaN(clockMsIn(cell))).length > cells.length / 2) return clockMsIn;
  const unitMs = statedUnitMs ?? unitShownBy(cells);
  return unitMs === undefined ? undefined : (cell) => unitMs * decimalIn(cell);
}
