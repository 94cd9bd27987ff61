import { MAX_NODE_ID } from '../../canopen/frame.js';
import type { Link } from '../../canopen/link.js';
import { LssMaster } from '../../canopen/lss.js';
import type { Axis } from '../../canopen/objects.js';
import { ProtocolError } from '../../canopen/sdo.js';
import type { Rig } from '../../rigs/rig.js';
import type { Limits } from './limits.js';
import { Stage } from './stage.js';
import type { Unit } from './unit.js';

export interface RawSample {
  unit: Unit;
  acquisition: string;
  axis: Axis;
  timeMs: number;
  /** Undefined while the table moves. */
  referenceDeg: number | undefined;
  readingDeg: number;
}

export const PERMISSIONS = ['flash', 'bus-settings'] as const;
export type Permission = (typeof PERMISSIONS)[number];

export interface FixtureOptions {
  limits: Limits;
  /** The sensors are known to be as the factory delivered them. */
  asDelivered: boolean;
  /** Measure with the filter off, so that models can be compared. */
  likeSettings: boolean;
  expectedFirmware: string | undefined;
  allowed: ReadonlySet<Permission>;
}

/** The units of one acquisition. One that stops answering drops out, and the others go on. */
export class Group {
  readonly failures = new Map<Unit, ProtocolError>();

  constructor(
    readonly fixture: Fixture,
    private readonly members: readonly Unit[],
    readonly name: string,
  ) {}

  get units(): Unit[] {
    return this.members.filter((unit) => !this.failures.has(unit));
  }

  async each<T>(action: (unit: Unit) => Promise<T>): Promise<Map<Unit, T>> {
    const results = new Map<Unit, T>();
    let last: ProtocolError | undefined;
    for (const unit of this.units) {
      try {
        results.set(unit, await action(unit));
      } catch (error) {
        if (!(error instanceof ProtocolError)) throw error;
        this.failures.set(unit, (last = error));
      }
    }
    if (last && results.size === 0) throw last;
    return results;
  }

  map<T>(result: (unit: Unit) => T): Map<Unit, T> {
    return new Map(this.units.map((unit) => [unit, result(unit)]));
  }
}

/** The rig and the sensors on it. */
export class Fixture {
  units: Unit[] = [];
  readonly stage: Stage;
  readonly lss: LssMaster;
  readonly limits: Limits;
  /** Nodes on the bus that are not under test. */
  otherNodeIds: number[] = [];
  poweredAtMs: number;
  warmUpMs = 0;
  /** As measured; Infinity where the adapter's timestamps are useless. */
  timestampStepMs: number;
  onSample: (sample: RawSample) => void = () => {};
  onWarmUp: (durationMs: number) => void = () => {};
  /** Called before the power is cycled. It may throw to prevent that. */
  onPowerCycle: () => void = () => {};
  private readonly acquisitions = new Map<string, Map<Unit, unknown>>();

  constructor(
    readonly rig: Rig,
    readonly link: Link,
    readonly options: FixtureOptions,
  ) {
    this.limits = options.limits;
    this.stage = new Stage(rig, () => link.throwIfStopped());
    this.lss = new LssMaster(link, this.limits.replyMs);
    this.poweredAtMs = rig.clock.nowMs() - rig.poweredForMs;
    this.timestampStepMs = rig.bus.timestampResolutionMs;
  }

  nowMs(): number {
    return this.rig.clock.nowMs();
  }

  /** The wanted node-ID if nothing on the bus has it, or else the next free one. */
  freeNodeId(wanted: number): number {
    const taken = new Set([...this.otherNodeIds, ...this.units.map(({ nodeId }) => nodeId)]);
    const candidates = Array.from({ length: MAX_NODE_ID }, (_, offset) => ((wanted - 1 + offset) % MAX_NODE_ID) + 1);
    return candidates.find((nodeId) => !taken.has(nodeId)) ?? wanted;
  }

  /** Takes an acquisition once for all units, and gives this unit its part. */
  async acquire<T>(name: string, unit: Unit, take: (group: Group) => Promise<Map<Unit, T>>): Promise<T> {
    const results = this.acquisitions.get(name) ?? new Map<Unit, unknown>();
    this.acquisitions.set(name, results);
    if (!results.has(unit)) {
      const group = new Group(
        this,
        this.units.filter((member) => !results.has(member)),
        name,
      );
      for (const [member, result] of [...(await take(group)), ...group.failures]) results.set(member, result);
    }
    const result = results.get(unit);
    if (result instanceof ProtocolError) throw result;
    return result as T;
  }

  /** The most by which this rig may have misplaced one frame in time since `sinceMs`. */
  timingErrorMs(sinceMs: number): number {
    // A host that stalls this process stalls the adapter's driver too, and not always at the same moment.
    return this.timestampStepMs + 3 * this.rig.clock.latenessMs(sinceMs);
  }
}
