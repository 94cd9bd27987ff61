import { CobId, wireTimeMs } from '../../canopen/frame.js';
import { nmtFrame, syncFrame } from '../../canopen/nmt.js';
import { Obj } from '../../canopen/objects.js';
import { withValidity } from '../../canopen/pdo.js';
import type { Group } from '../fixture/group.js';
import { Skip } from '../outcomes.js';
import { syncCanId, TpdoUnderTest } from '../protocol/pdo/tpdo.js';
import { attempt, type Unit } from '../unit/unit.js';
import { profileOf } from './conditions.js';
import { GROSS_FROZEN } from './gross-limits.js';
import { type PdoSample, type PdoSource, pdoSourcesOf } from './pdo-source.js';
import { beatOffset } from '../fixture/poll.js';

/** Leaves the rest of the bus to SDO, and to frames that must be sent again. */
const HIGHEST_BUS_LOAD = 0.6;
const SHORTEST_PATIENCE_MS = 60;
/** A source that has missed this many SYNCs in a row is not waited for, so that it cannot slow the others. */
const MOST_MISSES = 3;
/** Streams take most of a run's time, so the heartbeat is watched beside them. */
const HEARTBEAT_MS = 500;

export interface Streamed {
  samples: Map<PdoSource, PdoSample[]>;
  rounds: number;
  /** The most cycles in a row that each source left out, as a time. */
  silencesMs: Map<PdoSource, number>;
}

/** A TPDO that answers fewer SYNCs than this delivers no angle to speak of. */
const LEAST_SHARE = 0.5;

/** What to say of a source that has hardly sent anything, or has fallen silent for as long as frozen output may last. */
export function shortfallOf(source: PdoSource, { samples, rounds, silencesMs }: Streamed): string | undefined {
  const [count, silenceMs] = [samples.get(source)!.length, silencesMs.get(source)!];
  if (count < LEAST_SHARE * rounds) return `${source.name} came whole in ${count} of ${rounds} cycles`;
  return silenceMs > GROSS_FROZEN.ownLimit
    ? `${source.name} was missing for ${Math.round(silenceMs)} ms or more`
    : undefined;
}

/** The shortest cycle in which the bus carries all these PDOs. */
export function busPeriodMs({ fixture }: Group, sources: ReadonlyMap<Unit, PdoSource[]>): number {
  const { bitRate } = fixture.link.bus;
  const busyMs = [...sources.values()]
    .flat()
    .reduce((total, source) => total + source.wireMs(bitRate), wireTimeMs(syncFrame(CobId.sync), bitRate));
  return busyMs / HIGHEST_BUS_LOAD;
}

/** Has the units of a group send their PDOs together, as they would in a machine. Only what triggers them is changed. */
export class PdoStream {
  private constructor(
    private readonly group: Group,
    readonly sources: Map<Unit, PdoSource[]>,
    /** What was asked for, unless the bus or the sensor needs longer. */
    readonly periodMs: number,
  ) {}

  /** `choose` picks from each unit's sources. The units are operational while `use` runs. */
  static async with<T>(
    group: Group,
    choose: (sources: PdoSource[]) => PdoSource[],
    wantedPeriodMs: number,
    use: (stream: PdoStream) => Promise<T>,
  ): Promise<T> {
    const { link } = group.fixture;
    const sources = await group.each(async (unit) => choose(await pdoSourcesOf(unit)));
    const periodMs = Math.max(wantedPeriodMs, profileOf(group).timing.shortestCycleMs, busPeriodMs(group, sources));
    await group.each(async (unit) => sources.set(unit, await setTriggers(unit, sources.get(unit)!, periodMs)));
    const beating = group.units.filter(canSpareHeartbeat);
    for (const unit of beating) await attempt(unit.write(Obj.producerHeartbeat, HEARTBEAT_MS));
    for (const { nodeId } of group.units) await link.send(nmtFrame('start', nodeId));
    // An answer shows that a unit has seen its command.
    await group.each((unit) => unit.answers());
    const result = await use(new PdoStream(group, sources, periodMs));
    for (const { nodeId } of group.units) await link.send(nmtFrame('enter pre-operational', nodeId));
    for (const unit of beating) await attempt(unit.write(Obj.producerHeartbeat, 0));
    await link.pause(periodMs);
    return result;
  }

  /** Sends a SYNC about once a period while `more` holds. With `even`, exactly once. */
  async read(more: (rounds: number, elapsedMs: number) => boolean, even = false): Promise<Streamed> {
    const { fixture } = this.group;
    const { link } = fixture;
    const all = [...this.sources.values()].flat();
    const byCanId = new Map(all.map((source) => [source.tpdo.canId, source]));
    const samples = new Map(all.map((source): [PdoSource, PdoSample[]] => [source, []]));
    const misses = new Map(all.filter(({ isSynchronous }) => isSynchronous).map((source) => [source, 0]));
    const gaps = new Map(all.map((source) => [source, { rounds: 0, longest: 0, ended: 0 }]));
    const syncIds = [...new Set(this.group.units.map(syncCanId))];
    const hasTimestamps = Number.isFinite(fixture.timestampStepMs);
    const startMs = fixture.nowMs();
    let [rounds, dueMs, seen] = [0, startMs, link.mark()];
    for (; more(rounds, fixture.nowMs() - startMs); rounds++) {
      const askedMs = fixture.nowMs();
      const awaited = new Set(
        [...misses].filter(([, count]) => count < MOST_MISSES).map(([source]) => source.tpdo.canId),
      );
      const mark = link.mark();
      for (const canId of syncIds) await link.send(syncFrame(canId));
      // Waiting for the last answer keeps a stalled adapter from bunching the SYNCs up.
      if (awaited.size > 0)
        await link.waitFor(
          ({ id, sent }) => !sent && awaited.delete(id) && awaited.size === 0,
          Math.max(SHORTEST_PATIENCE_MS, 2 * this.periodMs),
          mark,
        );
      const answeredMs = fixture.nowMs();
      dueMs = Math.max(dueMs, askedMs - this.periodMs / 4) + this.periodMs * (even ? 1 : 0.75 + beatOffset(rounds) / 2);
      await link.pause(dueMs - answeredMs);

      let syncMs: number | undefined;
      const answering = new Set<PdoSource>();
      for (const frame of link.since(seen)) {
        if (frame.sent && syncIds.includes(frame.id)) syncMs ??= frame.timeMs;
        const source = frame.sent || frame.rtr || frame.error ? undefined : byCanId.get(frame.id);
        if (!source?.fits(frame)) continue;
        const isInStep = !misses.get(source) && !answering.has(source);
        const [timeMs, cameMs] = hasTimestamps
          ? [source.isSynchronous ? (syncMs ?? askedMs) : frame.timeMs, frame.timeMs]
          : [askedMs, answeredMs];
        samples.get(source)!.push({
          timeMs,
          delayMs: isInStep ? cameMs - Math.min(timeMs, source.isSynchronous ? askedMs : timeMs) : Infinity,
          frame,
        });
        answering.add(source);
      }
      seen = link.mark();
      for (const [source, count] of misses) misses.set(source, answering.has(source) ? 0 : count + 1);
      for (const [source, gap] of gaps) {
        // A sensor may be slow to start, so the gap before its first frame is no loss.
        if (answering.has(source) && gap.rounds > 0 && gap.rounds < rounds) gap.ended++;
        gap.rounds = answering.has(source) ? 0 : gap.rounds + 1;
        gap.longest = Math.max(gap.longest, gap.rounds);
      }
    }
    // Frames that a stalled adapter hands over late were sent all the same.
    const silenceMs = (source: PdoSource): number =>
      this.periodMs * Math.min(gaps.get(source)!.longest, rounds - samples.get(source)!.length);
    const streamed = { samples, rounds, silencesMs: new Map(all.map((source) => [source, silenceMs(source)])) };
    // A shortfall fails the check itself.
    for (const source of all.filter((one) => !shortfallOf(one, streamed))) {
      const [{ counters }, came, gap] = [source.tpdo.unit, samples.get(source)!, gaps.get(source)!];
      if (source.isSynchronous) {
        counters.note('requested PDO', 'prompt', came.length);
        counters.note('requested PDO', 'lost', Math.max(0, Math.min(gap.ended, rounds - gap.rounds - came.length)));
      } else if (fixture.showsGaps(this.periodMs, startMs))
        counters.noteSeries(
          'timed PDO',
          came.map(({ timeMs }) => timeMs),
          this.periodMs,
        );
    }
    return streamed;
  }
}

const canSpareHeartbeat = (unit: Unit): boolean =>
  unit.working.get(Obj.producerHeartbeat) === 0 &&
  unit.mayWrite(Obj.producerHeartbeat) &&
  !unit.state.restrictions.storesByItself;

/** Puts the chosen TPDOs on every SYNC, or on their timer where they have no other way, and silences the rest. */
async function setTriggers(unit: Unit, chosen: PdoSource[], periodMs: number): Promise<PdoSource[]> {
  const ready: PdoSource[] = [];
  for (const spec of unit.profile.tpdos) {
    const source = chosen.find(({ tpdo }) => tpdo.spec === spec);
    const tpdo = source?.tpdo ?? new TpdoUnderTest(unit, spec);
    const { cobId, type, timer } = tpdo.objects;
    try {
      if (source) await (source.isSynchronous ? tpdo.set(type, 1) : tpdo.set(timer, Math.ceil(periodMs)));
      else if (spec.timer !== undefined) await tpdo.stopTimer();
      else if (unit.mayWrite(cobId)) await attempt(unit.write(cobId, withValidity(await unit.number(cobId), false)));
      if (source) ready.push(source);
    } catch (error) {
      // A sensor that is known only by its EDS is free to refuse the trigger.
      if (!(error instanceof Skip)) throw error;
    }
  }
  return ready;
}
