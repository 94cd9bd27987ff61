import { nmtFrame } from '../../canopen/nmt.js';
import { InputError } from '../../files/errors.js';
import { Group } from '../../lab/fixture/group.js';
import { powerOnly } from '../../lab/fixture/restart.js';
import { duringWarmUp, warmUpLeftMs } from '../../lab/measure/conditions.js';
import { admitAlone, admitInFixture, releaseUnit } from '../../lab/procedures/admission.js';
import { watchForBabble } from '../../lab/procedures/babble-watch.js';
import { TableDoubt } from '../../lab/procedures/bench-check/table-check.js';
import type { Lab } from '../../lab/procedures/lab.js';
import { BY_HAND, type Seat, Separator } from '../../lab/procedures/separate.js';
import { SlotColdStarts } from '../../lab/procedures/slot-cold-starts.js';
import { TemporaryNodeIds } from '../../lab/procedures/temporary-node-ids.js';
import type { Unit } from '../../lab/unit/unit.js';
import { serialKey } from '../../record/lot.js';
import type { RunRecord } from '../../record/schema.js';
import { RigError } from '../../rigs/errors.js';
import type { Operator } from '../../rigs/rig.js';
import type { Recorder } from '../run/recorder.js';
import type { UnitSession } from '../suite/session.js';
import type { Selection, Suite } from '../suite/suite.js';
import { type LotRecipe, UnitConfigurer } from './configure-units.js';
import { LoadRecords, type RecordOptions } from './load-records.js';

export interface LoadOptions extends RecordOptions {
  suite: Suite;
  /** Units to leave out, by key. */
  finished: ReadonlySet<string>;
  /** Whether the selection has checks of the cold start. */
  hasColdStart: boolean;
  insist?: Insist | undefined;
  recipe?: LotRecipe | undefined;
}

/** Repeats a write until it works, as by asking the operator to make room on the disk. */
export type Insist = <T>(write: () => T) => Promise<T>;

/** If so many others disagree with the table too, it is taken to be at fault. */
const MOST_WITNESSES = 3;
/** The checks that need no warm sensor. In a fixture they cannot cycle the power, which would start the warm-up again. */
const COLD_CHECKS = '((@od or @sdo or @nmt or @heartbeat or @emcy or @pdo) and not (@accuracy or @filter or @latency))';

const failureOf = async (work: Promise<unknown> | undefined): Promise<unknown> =>
  work?.then(
    () => undefined,
    (cause: unknown) => cause,
  );

/** One load of the fixture: the units are told apart, checked, and restored. */
export class Load {
  private readonly lab: Lab;
  private readonly temporary: TemporaryNodeIds;
  private readonly separator: Separator;
  private readonly records: LoadRecords;
  private readonly configurer: UnitConfigurer | undefined;

  constructor(
    private readonly recorder: Recorder,
    private readonly options: LoadOptions,
  ) {
    const lab = (this.lab = recorder.lab);
    this.temporary = new TemporaryNodeIds(lab);
    this.records = new LoadRecords(recorder, options);
    this.separator = new Separator(lab, this.temporary, options.deliveredNodeId);
    const coldStarts = new SlotColdStarts(lab);
    // A unit that has the fixture to itself can have its power cycled later.
    if (options.hasColdStart && options.slots && options.slots.length > 1)
      this.separator.onAlone = async (seat) =>
        this.isWanted(seat) ? coldStarts.take(this.temporary.unitAt(seat.nodeId), seat.slot!) : undefined;
    this.configurer = options.recipe && new UnitConfigurer(lab, this.records, { ...options, ...options.recipe });
  }

  async run(): Promise<RunRecord> {
    const { lab, options } = this;
    this.recorder.startLogs(options.folder.path);
    const error = await failureOf(this.test());
    await lab.beginTeardown();
    const trouble = await failureOf(this.restore());
    const failure = error ?? trouble ?? (await failureOf(this.configurer?.configureAll()));
    const save = (): RunRecord =>
      failure === undefined
        ? this.records.save(true)
        : this.records.save(false, this.records.describeFailure(failure, trouble));
    const record = options.insist ? await options.insist(save) : save();
    if (failure instanceof InputError) throw failure;
    return record;
  }

  private async test(): Promise<void> {
    const { lab, options } = this;
    const listedSerials = [...options.listed.keys()]
      .filter((key) => /^\d{1,10}$/.test(key) && !options.finished.has(key))
      .map(Number);
    await lab.fixture.climate.noteRoom();
    const { seats, together, method } = await lab.guard.asTiltbench(() =>
      this.separator.separate(options.slots, listedSerials),
    );
    const isNameless = ({ serial, slot }: Seat): boolean => serial === undefined && slot === undefined;
    // One of several that were scanned answers, and nothing shows which.
    if (options.areAllLoaded && options.slotLabels.size > 1 && seats.length === 1 && isNameless(seats[0]!)) seats.pop();
    [this.records.seats, this.records.method] = [seats, seats.length > 0 ? method : BY_HAND];
    lab.measureTimestamps();
    const wanted = seats.filter((seat) => this.isWanted(seat));
    for (const seat of wanted.filter(({ defect }) => defect)) this.finishUntested(seat);
    const live = wanted.filter(({ defect }) => !defect);
    if (together) return this.testTogether(live);
    const witnesses = seats.filter(({ defect, slot }) => !defect && slot !== undefined);
    for (const seat of live) await this.testInTurn(seat, witnesses);
    if (seats.length === 0) await this.testByHand();
  }

  private isWanted(seat: Seat): boolean {
    return !this.options.finished.has(serialKey(this.records.labelOf(seat)));
  }

  private async testByHand(): Promise<void> {
    const { lab, options } = this;
    const { operator } = lab.rig;
    if (!operator)
      throw new RigError(
        'These units cannot be told apart on one bus, and there is nobody to connect them one at a time.',
      );
    const scanned = options.areAllLoaded ? [...options.slotLabels.keys()].sort((a, b) => a - b) : [];
    for (let slot = scanned.shift() ?? 1; ; slot = scanned.shift() ?? slot + 1) {
      const takesText = !(options.areAllLoaded && options.slotLabels.has(slot));
      const answer = await operator.ask(
        `These units cannot share the bus. Connect unit ${slot} alone. Then ${takesText ? 'scan its serial number or ' : ''}press Enter, or type "done".`,
        { mayEnd: true, takesText },
      );
      if (answer.toLowerCase() === 'done') return;
      if (answer !== '') options.slotLabels.set(slot, answer);
      lab.fixture.poweredAtMs = lab.fixture.nowMs();
      const seat = { ...(await this.separator.examine(undefined)), slot };
      this.records.seats.push(seat);
      if (seat.defect) this.finishUntested(seat);
      else
        await this.withWitness(
          seat,
          (doubt) => this.askForWitness(operator, seat, doubt),
          async () => {},
        );
      await this.configurer?.configureIfPassed(seat);
    }
  }

  private async askForWitness(operator: Operator, seat: Seat, doubt: TableDoubt): Promise<boolean> {
    const question = `Unit ${seat.slot} disagrees with the table. Put another unit in its place, if possible a unit that has passed, and press Enter; or type "done".`;
    if ((await operator.ask(question, { mayEnd: true })).toLowerCase() === 'done') return false;
    const other = await this.separator.examine(undefined);
    if (other.defect || !(await this.alone(other, () => this.lab.benchCheck.table.confirms(doubt)))) return false;
    await operator.ask(`The table is right. Put unit ${seat.slot} back, and press Enter.`);
    this.lab.fixture.poweredAtMs = this.lab.fixture.nowMs();
    const { serial } = await this.separator.examine(undefined);
    if (serial !== seat.serial)
      throw new RigError(`That is not unit ${seat.slot}, whose serial number is ${seat.serial}.`);
    return true;
  }

  private async testInTurn(seat: Seat, witnesses: Seat[]): Promise<void> {
    const power = async ({ slot }: Seat): Promise<unknown> => slot !== undefined && powerOnly(this.lab.fixture, [slot]);
    const { table } = this.lab.benchCheck;
    const hasWitness = async (doubt: TableDoubt): Promise<boolean> => {
      const passed = (other: Seat): number => Number(this.records.hasPassed(other));
      const others = witnesses.filter((other) => other !== seat).sort((one, other) => passed(other) - passed(one));
      for (const other of others.slice(0, MOST_WITNESSES)) {
        await power(other);
        if (await this.alone(other, () => table.confirms(doubt))) return true;
      }
      return false;
    };
    await this.withWitness(seat, hasWitness, () => power(seat));
  }

  /** A unit that disagrees with the table is tested all the same, once another one has agreed with it. */
  private async withWitness(
    seat: Seat,
    hasWitness: (doubt: TableDoubt) => Promise<boolean>,
    prepare: () => Promise<unknown>,
  ): Promise<void> {
    const { table } = this.lab.benchCheck;
    const test = async (): Promise<Error | undefined> => {
      await prepare();
      return this.alone(
        seat,
        async (unit) => (await this.check(seat, this.sessionFor(unit), this.options.selection)).abort,
      );
    };
    let abort = await test();
    if (abort instanceof TableDoubt && (await hasWitness(abort))) {
      table.hasOtherWitness = true;
      abort = await test().finally(() => (table.hasOtherWitness = false));
    }
    if (abort) throw abort;
  }

  private async alone<T>(seat: Seat, use: (unit: Unit) => Promise<T>): Promise<T> {
    const { fixture, restorer } = this.lab;
    const unit = this.unitIn(seat);
    fixture.units = [unit];
    this.recorder.labels.set(unit, this.records.labelOf(seat));
    await admitAlone(this.lab, unit);
    const result = await use(unit);
    this.records.noteReturn(seat, await this.lab.withoutInterruption(() => restorer.toBaseline(unit)));
    fixture.units = [];
    return result;
  }

  private async testTogether(seats: Seat[]): Promise<void> {
    const { fixture, rig } = this.lab;
    fixture.hasTemporaryNodeIds = true;
    const units = new Map<Seat, Unit>();
    for (const seat of seats) {
      const unit = this.unitIn(seat);
      fixture.units.push(unit);
      this.recorder.labels.set(unit, this.records.labelOf(seat));
      seat.defect = await admitInFixture(this.lab, unit);
      if (!seat.defect) units.set(seat, unit);
      else this.finishUntested(seat);
      fixture.units = [...units.values()];
    }
    const stopWatching = watchForBabble(rig, (nodeId) => this.silence(seats.find((seat) => seat.nodeId === nodeId)));
    try {
      const sessions = new Map([...units].map(([seat, unit]) => [seat, this.sessionFor(unit)]));
      const rest = await this.useWarmUp(sessions);
      for (const [seat, session] of sessions) {
        const { abort } = await this.check(seat, session, rest);
        if (abort) throw abort;
      }
    } finally {
      stopWatching();
    }
  }

  /** Cuts a babbling unit's power where that can be done, and else tells it to stop. */
  private silence(seat: Seat | undefined): void {
    if (!seat || seat.defect) return;
    const { rig } = this.lab;
    seat.defect = { id: 'unit-quiet', message: 'the unit began to flood the bus' };
    const silencing =
      this.options.slots && seat.slot ? rig.power!.set(false, seat.slot) : rig.bus.send(nmtFrame('stop', seat.nodeId));
    silencing.catch(() => {});
    this.records.noteDefect(seat, seat.defect);
  }

  private sessionFor(unit: Unit): UnitSession {
    return this.recorder.newSession(unit, (check) => this.recorder.options.progress.scenario(check));
  }

  /** While the units warm up, runs the checks that do not need that. Gives what is left of the selection. */
  private async useWarmUp(sessions: Map<Seat, UnitSession>): Promise<Selection> {
    const { fixture } = this.lab;
    const { suite, selection } = this.options;
    const group = new Group(fixture, fixture.units, 'warm-up');
    if (sessions.size < 2 || warmUpLeftMs(group) <= 0) return selection;
    for (const [seat, session] of sessions) {
      if (!seat.defect) await duringWarmUp(group, () => suite.run(session, { ...selection, within: COLD_CHECKS }));
      if (!session.abort) continue;
      this.records.finish(seat, session.unit, session);
      throw session.abort;
    }
    return { ...selection, within: `not ${COLD_CHECKS}` };
  }

  private async check(seat: Seat, session: UnitSession, selection: Selection): Promise<UnitSession> {
    if (!seat.defect) await this.options.suite.run(session, selection);
    this.records.finish(seat, session.unit, session);
    return session;
  }

  private finishUntested(seat: Seat): void {
    this.records.finish(seat, this.temporary.unitAt(seat.nodeId), undefined);
  }

  private unitIn(seat: Seat): Unit {
    const unit = this.temporary.unitAt(seat.nodeId);
    // The order in which units are connected by hand says nothing of where they sit.
    if (this.options.slots ?? seat.slot === undefined) unit.slot = this.records.slotOf(seat).slot;
    return unit;
  }

  private async restore(): Promise<void> {
    const { fixture } = this.lab;
    for (const unit of fixture.units) {
      const seat = this.records.seats.findLast(({ nodeId }) => nodeId === unit.home.nodeId)!;
      await releaseUnit(this.lab, unit, (findings) => this.records.noteReturn(seat, findings));
    }
    fixture.hasTemporaryNodeIds = false;
    const problems = await this.temporary.takeBack();
    for (const seat of this.records.seats.filter(({ nodeId }) => nodeId !== this.options.deliveredNodeId)) {
      this.records.noteReturn(seat, problems.get(seat.nodeId) ?? [], this.temporary.flashWrites.get(seat.nodeId));
    }
  }
}
