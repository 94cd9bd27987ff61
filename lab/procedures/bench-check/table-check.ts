import { type Axis, AXIS_NAMES } from '../../../canopen/objects.js';
import { axesOf } from '../../../devices/profile.js';
import { highest, roundTo } from '../../../metrology/statistics.js';
import { RigError } from '../../../rigs/errors.js';
import { axisSpec } from '../../unit/angles.js';
import type { Unit } from '../../unit/unit.js';
import type { Fixture } from '../../fixture/fixture.js';
import { explain, type Explanation, type Mistake, mistakeIn, type Response, zeroLine } from './mistakes.js';
import { sidewaysMoves, smallMoves, wideMoves } from './moves.js';
import { knowsZero, look, REFERENCE, type Witness, zeroToleranceDeg } from './cross-check.js';

/** The table and the sensors disagree, and nothing shows which is right. Another sensor could. */
export class TableDoubt extends RigError {
  constructor(
    message: string,
    readonly axis: Axis,
    /** Only a wide move has shown it. */
    readonly isWide = false,
  ) {
    super(message);
  }
}

/** Nothing can say where the table is, so it is not moved. */
export class NoWitness extends TableDoubt {}

const subjectOf = (axis: Axis): string => `the ${AXIS_NAMES[axis]} reading`;

function doubt({ seen, cause, remedy }: Explanation, axis: Axis, unitCount: number, isWide = false): TableDoubt {
  const [who, other] = unitCount > 1 ? ['the sensors', 'they are all faulty'] : ['the sensor', 'the sensor is faulty'];
  return new TableDoubt(
    `The table and ${who} disagree, so there is no verdict: ${seen}. Either ${cause}; or ${other}. Look before you change the rig file, since that could also hide the sensor's fault. ${remedy}. If you are sure of the bench, put "confirmed: true" under reference.`,
    axis,
    isWide,
  );
}

/** Moves the table a little to each side, before it is trusted to judge a sensor. */
export class TableCheck {
  /** By axis: the units that have followed the table. */
  private readonly agreeing = { x: new Set<Unit>(), y: new Set<Unit>() };
  private readonly seen = new WeakSet<Unit>();
  private readonly seenWide = { x: new WeakSet<Unit>(), y: new WeakSet<Unit>() };
  private isZeroSeen = false;
  private moveCount = 0;
  /** Set while a unit is on the table with which another one has just agreed. */
  hasOtherWitness = false;

  constructor(private readonly fixture: Fixture) {}

  get isDue(): boolean {
    const { units } = this.fixture;
    return (this.needsZero || this.needsMoves) && !this.hasOtherWitness && units.some((unit) => !this.seen.has(unit));
  }

  /** The table may have lost its zero, and nothing has borne its position out yet. */
  get needsZero(): boolean {
    return this.fixture.rig.table?.mayHaveLostZero === true && !this.isZeroSeen;
  }

  async confirmZeros(): Promise<void> {
    if (this.needsZero) for (const axis of this.axes) await this.confirmZero(axis);
    this.isZeroSeen = true;
  }

  /** Whether this unit has followed the table on every axis that the table tilts. */
  isBorneOutBy(unit: Unit): boolean {
    return this.axes.every((axis) => this.agreeing[axis].has(unit));
  }

  /** With `doubtsAll`, a bench that is vouched for is tried like any other. */
  async run(doubtsAll = false): Promise<void> {
    const { rig, units, stage } = this.fixture;
    await this.confirmZeros();
    for (const axis of doubtsAll || this.needsMoves ? this.axes : [])
      await this.examine(axis, units, doubtsAll || !rig.reference.confirmed);
    for (const unit of units) this.seen.add(unit);
    this.moveCount = stage.moveCount;
  }

  /** Whether the one unit that is on the table now bears it out, where another did not. */
  async confirms({ axis, isWide }: TableDoubt): Promise<boolean> {
    const unit = this.fixture.units[0]!;
    try {
      await this.run();
      if (!this.needsMoves) return true;
      if (!this.axes.includes(axis)) await this.examine(axis, [unit], true);
      if (isWide) await this.examineWide(axis, unit);
    } catch (error) {
      if (error instanceof TableDoubt) return false;
      throw error;
    }
    return this.isBorneOutBy(unit) && this.agreeing[axis].has(unit);
  }

  /** After a check has failed on the table. A motor may stall at any time, and a hand may turn the sensors the wrong way. */
  async runAgain(): Promise<void> {
    const { stage, units, rig, trueAngle } = this.fixture;
    if (!this.needsMoves || stage.moveCount === this.moveCount) return;
    const axes: Axis[] = stage.isTurned ? ['y'] : stage.isMotorised ? this.axes : [];
    for (const axis of axes) {
      const witnesses = units.filter((unit) => this.agreeing[stage.isTurned ? 'x' : axis].has(unit));
      if (witnesses.length > 0 || trueAngle.instrumentFor(axis))
        await this.examine(axis, witnesses, !rig.reference.confirmed);
    }
    const [unit, another] = units;
    const isLone = unit && !another && !rig.reference.confirmed && stage.isMotorised && !this.hasOtherWitness;
    for (const axis of isLone ? axes : []) await this.examineWide(axis, unit!);
    this.moveCount = stage.moveCount;
  }

  private async examineWide(axis: Axis, unit: Unit): Promise<void> {
    const { fixture } = this;
    if (this.seenWide[axis].has(unit) || !this.agreeing[axis].has(unit) || fixture.trueAngle.instrumentFor(axis))
      return;
    this.seenWide[axis].add(unit);
    const mistake = await wideMoves(fixture, axis, unit);
    if (mistake) throw doubt(explain(mistake, axis, fixture.stage.route(axis), subjectOf(axis)), axis, 1, true);
  }

  private get needsMoves(): boolean {
    const { table, reference, instrument } = this.fixture.rig;
    return table !== undefined && (!reference.confirmed || instrument !== undefined);
  }

  private get axes(): Axis[] {
    const { units, stage } = this.fixture;
    return units[0] ? axesOf(units[0].profile).filter((axis) => stage.tiltsDirectly(axis)) : [];
  }

  private witnesses(axis: Axis, units: readonly Unit[]): Witness[] {
    return this.fixture.trueAngle.instrumentFor(axis) ? [...units, REFERENCE] : [...units];
  }

  /** Before any move, since the limits of travel count from that zero. */
  private async confirmZero(axis: Axis): Promise<void> {
    const { fixture } = this;
    const route = fixture.stage.route(axis);
    const { angleDeg: tableDeg } = await route.table.position(route.tableAxis);
    const angleDeg = route.sign * (tableDeg - route.zeroDeg);
    const { wraps, rangeDeg } = axisSpec(fixture.units[0]!, axis);
    const able = this.witnesses(axis, wraps || Math.abs(angleDeg) <= rangeDeg[1] ? fixture.units : []);
    const sights = await look(
      fixture,
      able.filter((witness) => knowsZero(fixture, witness, axis)),
      axis,
      tableDeg,
    );
    const gaps = [...sights].map(([witness, sight]) => ({ witness, gapDeg: sight.angleDeg - angleDeg }));
    if (gaps.some(({ witness, gapDeg }) => Math.abs(gapDeg) <= zeroToleranceDeg(fixture, witness, axis))) return;
    const lost =
      'the table has lost its zero, since a controller without homing counts from where it stood when it started';
    const remedy = `Level the table by hand and restart its controller${Math.abs(angleDeg) > 0.01 ? ', after clearing its stored zero with G10 L2 P1 X0 Y0' : ''}; or enable homing.`;
    const { gapDeg } = gaps.at(-1) ?? {};
    if (gapDeg === undefined)
      throw new NoWitness(
        `The table reports ${roundTo(angleDeg, 2)}°, and ${subjectOf(axis)} cannot confirm that angle, so nothing was moved. It may be that ${lost}. ${remedy}`,
        axis,
      );
    throw new TableDoubt(
      `The table reports ${roundTo(angleDeg, 2)}°, and ${subjectOf(axis)} is ${roundTo(angleDeg + gapDeg, 2)}°, so nothing was moved and there is no verdict. Either ${lost}; or the sensor is faulty. ${remedy} If the sensor's seat is tilted, put ${zeroLine(axis, route, gapDeg)} in the rig file.`,
      axis,
    );
  }

  private async examine(axis: Axis, units: readonly Unit[], blamesBench: boolean): Promise<void> {
    const { fixture } = this;
    const responses = await smallMoves(fixture, axis, this.witnesses(axis, units));
    await fixture.stage.level();
    const route = fixture.stage.route(axis);
    const byReference = responses.get(REFERENCE);
    const mistakes = new Map<Unit, Mistake>();
    for (const unit of units.filter((one) => responses.has(one))) {
      const mistake = mistakeIn(responses.get(unit)!);
      this.agreeing[axis][mistake ? 'delete' : 'add'](unit);
      if (mistake) mistakes.set(unit, mistake);
    }
    const agreeingCount = units.filter((unit) => responses.has(unit)).length - mistakes.size;
    if (byReference) this.judgeReference(axis, byReference, agreeingCount > 0);
    const alike = (mistake: Mistake): number =>
      [...mistakes.values()].filter(({ kind }) => kind === mistake.kind).length;
    const commonest = highest([...mistakes.values()], alike);
    // One unit that agrees may be the faulty one, on a bench that wrongs all the others.
    if (!commonest || agreeingCount >= Math.min(2, alike(commonest))) return;
    // The reference cannot see how a hand has turned the sensors.
    const isWitnessed =
      byReference && route.turn === 0 && (commonest.kind !== 'zero' || knowsZero(fixture, REFERENCE, axis));
    const mistake =
      commonest.kind === 'no-motion' && !isWitnessed
        ? await sidewaysMoves(fixture, axis, [...mistakes.keys()][0]!, commonest)
        : commonest;
    const explanation = explain(mistake, axis, route, subjectOf(axis));
    if (blamesBench && !isWitnessed) throw doubt(explanation, axis, mistakes.size);
    fixture.say(`The table is right, so look at how the sensor is mounted before you reject it: ${explanation.seen}.`);
  }

  private judgeReference(axis: Axis, response: Response, hasSensorAgreed: boolean): void {
    const mistake = mistakeIn(response);
    if (!mistake) return;
    const route = this.fixture.stage.route(axis);
    const { seen, cause, remedy } = explain(mistake, axis, route, "the reference's reading");
    const keys = `"reversed", "scale" and "offsetDeg" under reference.instrument.axes.${route.tableAxis}`;
    throw new RigError(
      `The table and the reference disagree, so there is no verdict: ${seen}. ${
        hasSensorAgreed
          ? `The sensor follows the table, so check the reference's mounting, and ${keys}.`
          : `Either ${cause}; or the reference is set up wrongly. ${remedy}, or check ${keys}.`
      }`,
    );
  }
}
