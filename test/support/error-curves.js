// Draws error curves of a known size against the limit, and asks a default batch about each. The tests and the benchmark share it.
import { DEFAULT_LIMITS } from '../../dist/lab/limits.js';
import { Random } from '../../dist/rigs/simulator/random.js';
import { curveFault, simulateBatch } from './sim.js';

const banded =
  (...bands) =>
  (angle) =>
    bands.find(([withinDeg]) => Math.abs(angle) <= withinDeg)[1];
const gross = (angle) => 0.5 + 0.01 * Math.abs(angle);

/** The limits are those of SICK TMS/TMM §4.2, the POSITAL AGS data sheet, and the gross one. SICK's are without the zero offset. */
const MODELS = [
  { device: 'sick-tmm88a', spanDeg: 85, limitAt: banded([60, 0.05], [70, 0.1], [80, 0.2], [85, 0.4]), fromLevel: true },
  { device: 'sick-tms88a', spanDeg: 180, limitAt: () => 0.1, fromLevel: true },
  { device: 'sick-tmm88b', spanDeg: 80, limitAt: banded([60, 0.2], [80, 0.3]), fromLevel: true },
  { device: 'posital-ags030', spanDeg: 30, limitAt: () => 0.4 },
  { device: 'posital-ags005', spanDeg: 5, limitAt: () => 0.06 },
  { device: 'kuebler-in88-2d', spanDeg: 85, limitAt: gross },
  { device: 'siko-ik360-1', spanDeg: 180, limitAt: gross },
];

const turn = (share) => 2 * Math.PI * share;
const wrapped = (angle) => angle - 360 * Math.round(angle / 360);
const between = (random, low, high) => low * (high / low) ** random.fraction();
const signOf = (random) => (random.fraction() < 0.5 ? -1 : 1);

const deadBandAt = (centreDeg) => ({
  name: `at ${centreDeg}°`,
  errorOf: (size) => (angle) => (Math.abs(angle - centreDeg) < size ? centreDeg - angle : 0),
  cornersOf: (size) => [centreDeg - size, centreDeg + size],
});

/** Each gives a name and the error for a size, which is then scaled to the limit. */
const SHAPES = {
  bump(random, { spanDeg }) {
    const [widthDeg, centreDeg, sign] = [between(random, 2, 12), random.within(spanDeg), signOf(random)];
    const errorOf = (size) => (angle) => {
      const away = wrapped(angle - centreDeg) / widthDeg;
      return Math.abs(away) < 0.5 ? (sign * size * (1 + Math.cos(turn(away)))) / 2 : 0;
    };
    return { name: `${widthDeg.toFixed(1)}° wide at ${centreDeg.toFixed(1)}°`, errorOf };
  },
  ripple(random) {
    const [periodDeg, phase] = [360 / Math.round(between(random, 3, 90)), random.fraction()];
    const errorOf = (size) => (angle) => size * Math.sin(turn(angle / periodDeg + phase));
    return { name: `of ${periodDeg.toFixed(1)}°`, errorOf };
  },
  'dead band': () => deadBandAt(0),
  steps(_, { spanDeg }) {
    const errorOf = (size) => (angle) => 2 * size * Math.round(angle / (2 * size)) - angle;
    const cornersOf = (size) => {
      const count = Math.ceil((spanDeg + 3) / (2 * size));
      return Array.from({ length: 2 * count }, (_unused, step) => (2 * (step - count) + 1) * size);
    };
    return { name: 'all along', errorOf, cornersOf };
  },
  jump(random, { spanDeg }) {
    const [atDeg, sign] = [random.within(0.9 * spanDeg), signOf(random)];
    const errorOf = (size) => (angle) => (angle / atDeg > 1 ? sign * size : 0);
    return { name: `at ${atDeg.toFixed(1)}°`, errorOf, cornersOf: () => [atDeg] };
  },
  secant(random) {
    const sign = signOf(random);
    const errorOf = (size) => (angle) =>
      sign * size * (1 / Math.max(Math.abs(Math.cos(turn(angle / 360))), Math.cos(turn(86 / 360))) - 1);
    return { name: sign > 0 ? 'upward' : 'downward', errorOf };
  },
};

const HAIR_DEG = 1e-6;

/** A shape with corners is straight between them, so it needs no other rows. */
function rowsOf({ errorOf, cornersOf }, size, { spanDeg }) {
  const endDeg = Math.min(180, spanDeg + 3);
  const angles = cornersOf
    ? cornersOf(size).flatMap((angle) => [angle - HAIR_DEG, angle + HAIR_DEG])
    : Array.from({ length: 20 * endDeg + 1 }, (_, step) => step / 10 - endDeg);
  return angles.map((angle) => [angle, errorOf(size)(angle)]);
}

function shareOfLimit(shape, size, model) {
  const levelDeg = model.fromLevel ? shape.errorOf(size)(0) : 0;
  const shares = rowsOf(shape, size, model)
    .filter(([angle]) => Math.abs(angle) <= model.spanDeg)
    .map(([angle, error]) => Math.abs(error - levelDeg) / model.limitAt(angle));
  return Math.max(model.fromLevel ? Math.abs(levelDeg) / 0.05 : 0, ...shares);
}

function curveOf(number, model, kind, shape, share) {
  let size = model.limitAt(0);
  for (let pass = 0; pass < 8; pass++) size *= share / shareOfLimit(shape, size, model);
  const name = `${number}: ${model.device}, ${kind} ${shape.name}`;
  return { name, device: model.device, isBad: share > 1, rows: rowsOf(shape, size, model) };
}

/** Even numbers are twice their limit, and odd ones half of it. */
export function drawCurve(number) {
  const kinds = Object.keys(SHAPES);
  const [kind, model] = [kinds[(number >> 1) % kinds.length], MODELS[(number >> 1) % MODELS.length]];
  return curveOf(number, model, kind, SHAPES[kind](new Random('curve', number), model), number % 2 === 0 ? 2 : 0.5);
}

/** Twice the limit, and away from level. Under a tight limit it is far narrower than the scan resolves. */
export function drawFarDeadBand(number) {
  const model = MODELS[number % MODELS.length];
  const centreDeg = Math.round(8 * new Random('dead band', number).within(model.spanDeg)) / 10;
  return curveOf(number, model, 'dead band', deadBandAt(centreDeg), 2);
}

/** Each curve is alone in its lot, so that no other unit makes the sweep stop near it. */
export async function judgeCurves(numbers, draw = drawCurve, limits = DEFAULT_LIMITS) {
  const results = [];
  for (const number of numbers) {
    const { name, device, isBad, rows } = draw(number);
    const { lot } = await simulateBatch(device, [[curveFault(rows)]], { seed: number, firstUnit: number + 1, limits });
    results.push({ name, isBad, decision: lot.decision });
  }
  return results;
}
