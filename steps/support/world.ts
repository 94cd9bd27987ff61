import { AsyncLocalStorage } from 'node:async_hooks';
import { defineStep, type ITestCaseHookParameter, World } from '@cucumber/cucumber';
import type { TimedFrame } from '../../canopen/frame.js';
import type { Link, Mark } from '../../canopen/link.js';
import type { ProtocolError } from '../../canopen/sdo.js';
import type { Measurement, Series } from '../../record/schema.js';
import type { Fixture } from './fixture.js';
import type { Limits } from './limits.js';
import { Inconclusive, Skip } from './outcomes.js';
import type { Settings, Unit } from './unit.js';

/** What a run offers its scenarios. */
export interface Session {
  readonly fixture: Fixture;
  readonly unit: Unit;
  /** Throws Skip if the scenario is not to run. */
  begin(scenario: ITestCaseHookParameter): Promise<void> | void;
  /** Records the verdict, and returns the bench to its known state. */
  end(scenario: ITestCaseHookParameter, world: Bench): Promise<void>;
}

/** Carries the session into cucumber's hooks, which take no arguments of ours. */
export const sessionScope = new AsyncLocalStorage<Session>();

/** A value that one step leaves for later steps of the same scenario. */
export class Note<T> {
  private readonly values = new WeakMap<Bench, T>();

  /** `setBy` names the step that must come first, for the message when it has not. */
  constructor(private readonly setBy: string) {}

  set(bench: Bench, value: T): T {
    this.values.set(bench, value);
    return value;
  }

  peek(bench: Bench): T | undefined {
    return this.values.get(bench);
  }

  get(bench: Bench): T {
    if (!this.values.has(bench)) throw new Error(`this step needs an earlier one such as "${this.setBy}"`);
    return this.values.get(bench)!;
  }
}

/** The world of one scenario. */
export class Bench extends World {
  session!: Session;
  /** Where the scenario's frames start. */
  startMark: Mark = 0;
  /** Where the frames of the latest action start. "Then" steps look from here. */
  mark: Mark = 0;
  /** What came of the latest SDO request: its reply, or why it failed. */
  sdoResult: { reply?: TimedFrame | undefined; error?: ProtocolError | undefined } | undefined;
  /** Settings that "I change" steps have written. */
  readonly changed: Settings = new Map();
  /** Whether the sensor has been asked for heartbeats, or is being guarded. */
  stateWatch: 'heartbeat' | 'guarding' | undefined;
  readonly observations: Record<string, string> = {};
  readonly deviations: string[] = [];
  readonly measurements: Measurement[] = [];
  readonly series: Series[] = [];
  /** What ended the scenario early. */
  error: unknown;
  /** The mark at that moment, so that a failure's frames end with the one at fault. */
  errorMark: Mark | undefined;
  stepsPassed = 0;

  get fixture(): Fixture {
    return this.session.fixture;
  }

  get unit(): Unit {
    return this.session.unit;
  }

  get bus(): Link {
    return this.fixture.link;
  }

  get limits(): Limits {
    return this.fixture.limits;
  }

  /** Starts a new action. */
  act(): Mark {
    return (this.mark = this.bus.mark());
  }

  /** Records which of several permitted behaviours the sensor showed. */
  observe(topic: string, behaviour: string): void {
    const earlier = this.observations[topic];
    this.observations[topic] = earlier === undefined || earlier === behaviour ? behaviour : `${earlier}; ${behaviour}`;
  }

  /** The sensor departs from CiA exactly as its manual says. */
  deviate(how: string): void {
    this.deviations.push(how);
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

/** Defines a step for Given, When and Then alike. Its body gets the bench, then the step's arguments. */
export function step<Args extends unknown[]>(pattern: string, body: (bench: Bench, ...args: Args) => unknown): void {
  function run(this: Bench, ...args: Args): ReturnType<Bench['perform']> {
    return this.perform(() => body(this, ...args));
  }
  // Cucumber counts a step's parameters to tell whether it wants a callback.
  defineStep(pattern, Object.defineProperty(run, 'length', { value: Math.max(0, body.length - 1) }));
}
