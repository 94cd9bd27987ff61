import { InputError } from '../../files/errors.js';
import { readHeadedTable } from '../../files/number-table.js';
import type { Travel } from '../rig.js';

const MOST_ROWS = 10_000;
/** A table that is further off needs its gearing or its zero mended. */
const LARGEST_DEG = 1;

/** A certificate states either what to add to the table's angle, or its error, which has the other sign. */
const SIGNS = { correctionDeg: 1, errorDeg: -1 } as const;

/** Reads a table's calibration as [its angle, what to add], sorted. It must cover the travel, since nothing is extrapolated. */
export function readCorrections(path: string, travel: Travel | undefined): [number, number][] {
  const { columns, rows } = readHeadedTable(
    path,
    Object.keys(SIGNS).map((name) => ['angleDeg', name]),
    MOST_ROWS,
  );
  const sign = SIGNS[columns[1] as keyof typeof SIGNS];
  const byAngle = new Map<number, number[]>();
  for (const { line, values } of rows) {
    const [angleDeg = 0, valueDeg = 0] = values;
    if (Math.abs(angleDeg) > 360) throw InputError.at(path, line, `${angleDeg}° is more than a turn`);
    if (Math.abs(valueDeg) > LARGEST_DEG)
      throw InputError.at(
        path,
        line,
        `${valueDeg}° is more than the limit of ${LARGEST_DEG}°. Is the column in degrees?`,
      );
    byAngle.set(angleDeg, [...(byAngle.get(angleDeg) ?? []), sign * valueDeg]);
  }
  // An angle that was measured from both sides comes twice.
  const points = [...byAngle]
    .map(([angleDeg, all]): [number, number] => [angleDeg, all.reduce((sum, value) => sum + value) / all.length])
    .sort(([one], [other]) => one - other);
  const [firstDeg, lastDeg] = [points[0]![0], points.at(-1)![0]];
  if (travel && (firstDeg > travel.minDeg || lastDeg < travel.maxDeg))
    throw InputError.at(
      path,
      rows.find(({ values }) => values[0] === (firstDeg > travel.minDeg ? firstDeg : lastDeg))!.line,
      `it covers ${firstDeg}° to ${lastDeg}°, and the table travels from ${travel.minDeg}° to ${travel.maxDeg}°. Add rows, or narrow the limits.`,
    );
  return points;
}
