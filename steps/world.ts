import type { ITestCaseHookParameter, IWorldOptions, World } from '@cucumber/cucumber';
import type { Mark } from '../canopen/link.js';
import { Bench } from '../lab/protocol/bench.js';
import type { Fixture } from '../lab/fixture/fixture.js';
import { Inconclusive, Skip } from '../lab/outcomes.js';
import type { Unit } from '../lab/unit/unit.js';

/** What a run offers its scenarios. */
export interface Session {
  readonly fixture: Fixture;
  readonly unit: Unit;
  /** Throws Skip if the scenario is not to run. */
  begin(scenario: ITestCaseHookParameter): Promise<void> | void;
  /** Records the verdict, and returns the bench to its known state. */
  end(scenario: ITestCaseHookParameter, world: BenchWorld): Promise<void>;
}

/** The sessions that are running. Cucumber hands its hooks only a copy of what it is given, so they get the key. */
export const sessions = new Map<string, Session>();

/** The bench as cucumber's world, for one scenario. */
export class BenchWorld extends Bench implements World {
  readonly attach: World['attach'];
  readonly log: World['log'];
  readonly link: World['link'];
  readonly parameters: World['parameters'];
  session!: Session;
  /** What ended the scenario early. */
  error: unknown;
  /** The mark at that moment, so that a failure's frames end with the one at fault. */
  errorMark: Mark | undefined;
  stepsPassed = 0;
  /** The step in hand follows a Then. */
  isOutcome = false;

  constructor({ attach, log, link, parameters }: IWorldOptions) {
    super();
    [this.attach, this.log, this.link, this.parameters] = [attach, log, link, parameters];
  }

  get fixture(): Fixture {
    return this.session.fixture;
  }

  get unit(): Unit {
    return this.session.unit;
  }

  /** Runs a step's or hook's body, and turns its outcome into cucumber's. */
  async perform(body: () => unknown): Promise<'skipped' | 'pending' | undefined> {
    try {
      await body();
      return undefined;
    } catch (error) {
      this.error = error;
      this.errorMark = this.bus.mark();
      if (error instanceof Skip || error instanceof Inconclusive) this.log(error.message);
      if (error instanceof Skip) return 'skipped';
      if (error instanceof Inconclusive) return 'pending';
      throw error;
    }
  }
}
