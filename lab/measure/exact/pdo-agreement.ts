// A TPDO against what SDO reads just before and after it. The two are different samples, so only many rounds show a few counts.
import { type Address, type Axis, axisObjects, formatAddress, sizeOf } from '../../../canopen/objects.js';
import { decodePdo, mappedBytes, type MappedObject } from '../../../canopen/pdo.js';
import { axesOf } from '../../../devices/profile.js';
import { plural } from '../../../files/text.js';
import { mean, percentile, roundTo, standardDeviation } from '../../../metrology/statistics.js';
import type { Bench } from '../../protocol/bench.js';
import { Skip, skipUnless, verify, verifyOneOf, Mismatch } from '../../outcomes.js';
import { angleBetween, objectsOf, stepDeg } from '../../unit/angles.js';
import { MOST_ASKS } from '../../unit/frame-counters.js';
import type { TpdoUnderTest } from '../../protocol/pdo/tpdo.js';
import type { Trigger } from '../../protocol/pdo/triggers.js';
import { refusalOf, type Unit } from '../../unit/unit.js';
import { awaitNextSample, switchZeroPoint, writeAngle } from '../../fixture/zero-point.js';
import { COVERAGE } from './look.js';

const FEWEST_ROUNDS = 4;
/** Fewer say too little of the noise to blame a sensor. */
const FEWEST_TO_FAIL = 10;
const MOST_ROUNDS = 30;
/** A value that is no angle, such as a temperature, may be put into the TPDO only now and then. */
const STALE_COUNTS = 10;
const OWN_ANGLES_DEG: Record<Axis, number> = { x: 3, y: 1.5 };

/** One mapped object, and how far from SDO it has been in each round. */
interface Field extends MappedObject {
  position: number;
  axis: Axis | undefined;
  errors: number[];
  /** How far SDO itself has moved within each round. */
  moves: number[];
  last?: { carried: number; read: number };
}

/** On a level bench both axes read about 0, which a TPDO of zeros would match. A sensor that takes no preset is left as it is. */
export async function presetApart({ fixture, unit }: Bench): Promise<void> {
  for (const axis of axesOf(unit.profile)) {
    const work = async (): Promise<void> => {
      await switchZeroPoint(fixture, unit, axis, true);
      await writeAngle(unit, objectsOf(unit, axis).preset, OWN_ANGLES_DEG[axis]);
    };
    await refusalOf(work()).catch((error: unknown) => {
      if (!(error instanceof Skip)) throw error;
    });
  }
  await awaitNextSample(fixture, unit);
}

function axisOf(unit: Unit, address: Address): Axis | undefined {
  return axesOf(unit.profile).find((axis) =>
    [16, 32].some((bits) => axisObjects(axis, bits as 16 | 32).slope === address),
  );
}

function fieldsOf(unit: Unit, content: MappedObject[]): Field[] {
  return content
    .map((object, position) => ({ ...object, position, axis: axisOf(unit, object.address), errors: [], moves: [] }))
    .filter(({ address, bits }) => bits <= 32 && typeof unit.dictionary.get(address)?.value === 'number');
}

/** `a` minus `b`. A field that is cut to fewer bits, or an angle of a full turn, goes the short way round. */
function countsBetween(unit: Unit, { address, axis, bits }: Field, countDeg: number, a: number, b: number): number {
  const isWhole = bits >= 8 * (sizeOf(unit.typeOf(address)) ?? 0);
  if (!isWhole) return a - b - 2 ** bits * Math.round((a - b) / 2 ** bits);
  return axis ? angleBetween(unit, axis, a * countDeg, b * countDeg) / countDeg : a - b;
}

/** Gives whether a field agrees, or undefined while more rounds could show more. */
function agrees({ axis, bits, errors, moves }: Field, allowedCounts: number, grossCounts: number): boolean | undefined {
  const rounds = errors.length;
  if (!axis) {
    const isNear = errors.some((error) => Math.abs(error) <= Math.max(...moves) + (bits > 8 ? STALE_COUNTS : 0));
    return isNear || (rounds >= FEWEST_TO_FAIL ? false : undefined);
  }
  // Old data errs both ways, and so leaves the mean at 0.
  const isWild = percentile(errors.map(Math.abs), 70) > allowedCounts + grossCounts + COVERAGE * percentile(moves, 70);
  const excess = Math.abs(mean(errors)) - allowedCounts - 1e-6;
  if (!isWild && excess <= 0) return true;
  const isOff = isWild || excess > (COVERAGE * standardDeviation(errors)) / Math.sqrt(rounds);
  return rounds >= FEWEST_TO_FAIL && isOff ? false : rounds >= MOST_ROUNDS || undefined;
}

/** The sensor must be operational, and the TPDO set up for this trigger. */
export async function verifyAgreement(bench: Bench, tpdo: TpdoUnderTest, trigger: Trigger): Promise<void> {
  const { unit, limits } = bench;
  const { content, spec } = tpdo;
  bench.judges('PDO content', 'PDO against SDO');
  if (trigger.changesAngle) bench.reliesOn('PDO on change');
  skipUnless(content, 'the manual does not say what the PDO carries');
  const fields = fieldsOf(unit, content);
  const countDeg = await stepDeg(unit);
  const readAll = async (): Promise<number[]> => {
    const values: number[] = [];
    for (const { address } of fields) values.push(await unit.number(address));
    return values;
  };
  const subject = `TPDO${spec.number}, sent by ${trigger.name},`;
  let fetches = 0;
  for (let rounds = 1, open = fields; rounds <= FEWEST_ROUNDS || open.length > 0; rounds++) {
    const before = trigger.changesAngle ? undefined : await readAll();
    const frame = await unit.counters.ask('requested PDO', () => trigger.fetch(bench, tpdo, fetches++));
    verify(frame, `TPDO${spec.number} to be sent by ${trigger.name}`, `none, ${MOST_ASKS} times`);
    const after = await readAll();
    const other = before ?? (await readAll());
    verifyOneOf(frame.data.length, [mappedBytes(content)], (size) => plural(size, 'byte'), `${subject} with `);
    const values = decodePdo(content, frame.data, (address) => unit.typeOf(address));
    for (const [number, field] of fields.entries()) {
      field.last = { carried: Number(values[field.position]), read: after[number]! };
      const move = countsBetween(unit, field, countDeg, other[number]!, field.last.read);
      field.errors.push(countsBetween(unit, field, countDeg, field.last.carried, field.last.read) - move / 2);
      field.moves.push(Math.abs(move));
    }
    if (rounds < FEWEST_ROUNDS) continue;
    const stillOpen: Field[] = [];
    for (const field of open) {
      const threshold = trigger.changesAngle && field.axis ? spec.changeControl?.[field.axis] : undefined;
      const allowedCounts = 1 + (threshold === undefined ? 0 : await unit.setting(threshold));
      const isRight = agrees(field, allowedCounts, limits.angleDeg / countDeg);
      if (isRight === undefined) stillOpen.push(field);
      else if (!isRight) throw disagreement(subject, field);
    }
    open = stillOpen;
  }
}

function disagreement(subject: string, { address, errors, last }: Field): Mismatch {
  return new Mismatch(
    `${subject} with ${formatAddress(address)} as SDO reads it`,
    `${last?.carried} where SDO reads ${last?.read}, and ${roundTo(mean(errors.map(Math.abs)), 1)} counts between them in ${errors.length} rounds`,
    'wrong-content',
  );
}
