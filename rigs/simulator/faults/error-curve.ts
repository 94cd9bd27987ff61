import { InputError } from '../../../files/errors.js';
import { readNumberTable } from '../../../files/number-table.js';
import type { Sensor } from '../sensor/sensor.js';
import { angle } from './conditions.js';
import { type Fault, gross } from './fault.js';

type Row = [angleDeg: number, errorDeg: number];

const MOST_ROWS = 10_000;

/** Sorted by angle. Two rows at one angle make a jump. */
export function readErrorCurve(path: string): Row[] {
  const rows = readNumberTable(path, ['angleDeg', 'errorDeg'], MOST_ROWS);
  for (const { line, values } of rows) {
    const [angleDeg = 0, errorDeg = 0] = values;
    if (Math.abs(angleDeg) > 360)
      throw InputError.at(path, line, `angleDeg is ${angleDeg}, and must be from -360 to 360`);
    if (Math.abs(errorDeg) > 360)
      throw InputError.at(path, line, `errorDeg is ${errorDeg}, and must be from -360 to 360`);
  }
  const falls = rows[0]!.values[0]! > rows.at(-1)!.values[0]!;
  const sorted = (falls ? rows.toReversed() : rows).toSorted((a, b) => a.values[0]! - b.values[0]!);
  const third = sorted.find(({ values }, position) => values[0] === sorted[position - 2]?.values[0]);
  if (third)
    throw InputError.at(path, third.line, `the angle ${third.values[0]} has three rows, and a jump takes only two`);
  return sorted.map(({ values }) => values as Row);
}

/** Linear between the rows, and held beyond them. A full circle may be given from 0 to 360. */
export function errorOnCurve(rows: readonly Row[], signedDeg: number): number {
  const [firstDeg, lastDeg] = [rows[0]![0], rows.at(-1)![0]];
  const angleDeg =
    signedDeg < firstDeg && lastDeg > 180 && signedDeg + 360 - lastDeg < firstDeg - signedDeg
      ? signedDeg + 360
      : signedDeg;
  if (angleDeg <= firstDeg) return rows[0]![1];
  if (angleDeg >= lastDeg) return rows.at(-1)![1];
  let [below, above] = [0, rows.length - 1];
  while (above - below > 1) {
    const middle = (below + above) >> 1;
    if (rows[middle]![0] > angleDeg) above = middle;
    else below = middle;
  }
  const share = (angleDeg - rows[below]![0]) / (rows[above]![0] - rows[below]![0]);
  return (1 - share) * rows[below]![1] + share * rows[above]![1];
}

const plantCurve =
  (rows: readonly Row[]) =>
  ({ specimen }: Sensor): void => {
    specimen.errors.x.curveDeg = (angleDeg) => errorOnCurve(rows, angleDeg);
  };

const USUAL_BUMP: Row[] = [
  [2.3, 0],
  [3.3, 1.2],
  [4.3, 0],
];

export const ERROR_CURVE: Fault = gross({
  id: 'error-curve',
  description: 'The longitudinal error follows a CSV file of angleDeg,errorDeg; without one, a bump 2° wide',
  appliesTo: angle,
  plant: plantCurve(USUAL_BUMP),
  fromFile: (path) => plantCurve(readErrorCurve(path)),
});
