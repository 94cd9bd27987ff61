import type { Mark } from '../../../canopen/link.js';
import { isBootUp } from '../../../canopen/nmt.js';
import { Skip } from '../../outcomes.js';
import type { Unit } from '../../unit/unit.js';
import type { Fixture } from '../../fixture/fixture.js';
import { checkSwitch } from './switch-check.js';
import { TableCheck } from './table-check.js';

export type BenchPart = 'table' | 'power switch';

/** A check has turned to a part of the bench that has not been tried yet. It starts again once that is done. */
export class Untried extends Error {
  constructor(readonly part: BenchPart) {
    super(`the ${part} has not been tried yet`);
  }
}

/**
 * Has each part of the bench tried before the first check that uses it, and again after one that fails.
 * A part can be tried only from the known state, and a scenario does not say beforehand what it will use.
 */
export class BenchCheck {
  readonly table: TableCheck;
  private isSwitchTried = false;
  private isWatching = false;
  private isWaived = false;
  private hasUsedTable = false;
  private lastCycle: Mark | undefined;

  constructor(private readonly fixture: Fixture) {
    this.table = new TableCheck(fixture);
    fixture.stage.onUse = () => this.useTable();
    fixture.onSwitchUse = () => this.useSwitch();
  }

  /** For a runner that cannot start a scenario again. */
  waive(): void {
    this.isWaived = true;
  }

  beginScenario(): void {
    [this.isWatching, this.hasUsedTable, this.lastCycle] = [!this.isWaived, false, undefined];
  }

  /** Gives the parts that a failure of this scenario could be due to. */
  endScenario(unit: Unit): BenchPart[] {
    const { lastCycle } = this;
    this.isWatching = false;
    const missedBoot =
      lastCycle !== undefined && this.fixture.link.since(lastCycle, isBootUp(unit.nodeId)).length === 0;
    return [...(this.hasUsedTable ? (['table'] as const) : []), ...(missedBoot ? (['power switch'] as const) : [])];
  }

  private useTable(): void {
    if (!this.isWatching) return;
    if (this.table.isDue) throw new Untried('table');
    this.hasUsedTable = true;
  }

  /** For a check whose safety may rest on the switch. */
  requireSwitch(): void {
    if (this.isWatching && !this.isSwitchTried && this.fixture.rig.power) throw new Untried('power switch');
  }

  private useSwitch(): void {
    this.requireSwitch();
    if (this.isWatching) this.lastCycle = this.fixture.link.mark();
  }

  /** Throws a RigError that says what to mend. */
  async try(part: BenchPart, unit: Unit, isAgain = false): Promise<void> {
    if (part === 'table') return isAgain ? this.table.runAgain() : this.table.run();
    this.isSwitchTried = true;
    await checkSwitch(this.fixture, unit).catch((error: unknown) => {
      // Where the guard allows no power cycle, no check gets one either.
      if (!(error instanceof Skip)) throw error;
    });
  }
}
