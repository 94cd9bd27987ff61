export interface Angles {
  x: number;
  y: number;
}

/** How a sensor turns the direction of gravity into two angles. */
export type AngleDefinition = 'orientation' | 'projected' | 'pitch-roll';

export const RADIANS_PER_DEGREE = Math.PI / 180;

/** What an ideal sensor reads on a gimbal whose `outer` axis carries the other one. */
export function compoundReading(tableDeg: Angles, outer: keyof Angles, definition: AngleDefinition): Angles {
  const [a, b] = [tableDeg.x * RADIANS_PER_DEGREE, tableDeg.y * RADIANS_PER_DEGREE];
  const x = Math.sin(a) * (outer === 'x' ? 1 : Math.cos(b));
  const y = Math.sin(b) * (outer === 'y' ? 1 : Math.cos(a));
  const z = Math.cos(a) * Math.cos(b);
  return {
    x: (definition === 'projected' ? Math.atan2(x, z) : Math.asin(x)) / RADIANS_PER_DEGREE,
    y: (definition === 'orientation' ? Math.asin(y) : Math.atan2(y, z)) / RADIANS_PER_DEGREE,
  };
}
