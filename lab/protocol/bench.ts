import type { TimedFrame } from '../../canopen/frame.js';
import type { Link, Mark } from '../../canopen/link.js';
import type { Address, Value } from '../../canopen/objects.js';
import type { ProtocolError } from '../../canopen/sdo.js';
import type { Measurement, Series } from '../../record/schema.js';
import type { Fixture } from '../fixture/fixture.js';
import type { Limits } from '../limits.js';
import type { DeclaredService, JudgedService } from '../services.js';
import type { Unit } from '../unit/unit.js';

/** A value that one part of a check leaves for the later ones. */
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

/** What one check has before it: the unit, its fixture, and what has been seen so far. */
export abstract class Bench {
  abstract readonly fixture: Fixture;
  abstract readonly unit: Unit;
  /** Where the check's frames start. */
  startMark: Mark = 0;
  /** Where the frames of the latest action start. "Then" steps look from here. */
  mark: Mark = 0;
  /** What came of the latest SDO request: its reply, or why it failed. */
  sdoResult: { reply?: TimedFrame | undefined; error?: ProtocolError | undefined } | undefined;
  /** Settings that "I change" steps have written. */
  readonly changed = new Map<Address, Value>();
  /** Whether the sensor has been asked for heartbeats, or is being guarded. */
  stateWatch: 'heartbeat' | 'guarding' | undefined;
  readonly observations: Record<string, string> = {};
  readonly deviations: string[] = [];
  readonly measurements: Measurement[] = [];
  readonly series: Series[] = [];
  /** What the steps so far rely on, and what the step in hand judges. */
  readonly reliedOn = new Set<DeclaredService>();
  readonly judged = new Set<JudgedService>();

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

  reliesOn(service: DeclaredService): void {
    this.reliedOn.add(service);
  }

  judges(...subjects: JudgedService[]): void {
    for (const subject of subjects) this.judged.add(subject);
  }

  /** Records which of several permitted behaviours the sensor showed. */
  observe(topic: string, behaviour: string): void {
    const earlier = this.observations[topic];
    this.observations[topic] = earlier === undefined || earlier === behaviour ? behaviour : `${earlier}; ${behaviour}`;
  }

  /** The sensor departs from CiA exactly as its manual says, or from good practice. */
  deviate(how: string): void {
    if (!this.deviations.includes(how)) this.deviations.push(how);
  }
}
