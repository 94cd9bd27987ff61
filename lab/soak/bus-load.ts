// Traffic for other nodes, in steps up to a nearly full bus.
import { CobId, type Frame, wireTimeMs } from '../../canopen/frame.js';
import { CAN_ID_MASK } from '../../canopen/pdo.js';
import type { Cancel } from '../../canopen/ports.js';
import { chanceOfAtLeast } from '../../metrology/sampling-risk.js';
import type { Fixture } from '../fixture/fixture.js';
import { expectedIn } from '../fixture/losses.js';
import type { FrameKind } from '../unit/frame-counters.js';
import type { Member } from './member.js';
import type { Watch } from './watch.js';

/** Short frames make the highest rate. */
const STEPS = [
  { share: 0.4, bytes: 8 },
  { share: 0.65, bytes: 8 },
  { share: 0.88, bytes: 8 },
  { share: 0.88, bytes: 1 },
];
const TICK_MS = 2;
/** A sensor that the load has overwhelmed gets this long to recover. */
const CALM_MS = 3000;
/** The adapter's queue stays this short, so that tiltbench's own requests are not held up behind the traffic. */
const MOST_QUEUED = 16;
const LOST_ECHO_MS = 200;
const FIRST_OTHER_NODE_ID = 100;
const KINDS: FrameKind[] = ['SDO reply', 'timed PDO', 'heartbeat'];
/** Losses count as caused by the load once the quiet bus would bring so many this seldom. */
const CHANCE = 1e-4;
/** A bench may lose so many times more under load than on a quiet bus. */
const LOADED_FACTOR = 3;

type Count = { lost: number; of: number };
type Counts = Map<FrameKind, Count>;

const countsOf = ({ unit, heartbeats }: Member): Counts =>
  new Map(
    KINDS.map((kind) => {
      const tally = (kind === 'heartbeat' ? heartbeats : unit.counters).tallies.get(kind);
      return [kind, { lost: tally?.lost ?? 0, of: tally ? expectedIn(tally) : 0 }];
    }),
  );

export const isLossier = (loaded: Count, quiet: Count): boolean =>
  chanceOfAtLeast(loaded.lost, loaded.of, Math.min(1, (LOADED_FACTOR * (quiet.lost + 1)) / (quiet.of + 1))) < CHANCE;

/** The TPDOs of a node that is not there. None has an identifier that a unit has in any of its settings. */
function trafficOf(fixture: Fixture, bytes: number): Frame[] {
  const settings = fixture.units.flatMap(({ working }) => [...working.values()]);
  const taken = new Set(settings.map((value) => Number(value) & CAN_ID_MASK));
  const nodeId = fixture.freeNodeId(FIRST_OTHER_NODE_ID);
  const ids = [0, 1, 2, 3].map((number) => CobId.tpdo1 + 0x100 * number + nodeId).filter((id) => !taken.has(id));
  return ids.map((id) => ({ id, data: new Uint8Array(bytes).fill(0x55) }));
}

/** Fills the bus up to a share of its time. What all others send counts towards that. */
class Traffic {
  busyMs = 0;
  otherCount = 0;
  private readonly stops: Cancel[];

  constructor({ rig: { bus, clock } }: Fixture, frames: readonly Frame[], share: number) {
    const wireMs = wireTimeMs(frames[0]!, bus.bitRate);
    // An adapter on a slow line must have time left to pass on what the sensors send.
    const shortestGapMs = 2 * (bus.relayTimeMs?.(frames[0]!) ?? 0);
    let [queued, sentCount, creditMs, lastMs, echoMs] = [0, 0, 0, clock.nowMs(), clock.nowMs()];
    const startMs = lastMs;
    const stopListening = bus.listen((frame) => {
      if (frame.error) return;
      const frameMs = wireTimeMs(frame, bus.bitRate);
      this.busyMs += frameMs;
      if (!frame.sent || !frames.some(({ id }) => id === frame.id)) return void (creditMs -= frameMs);
      [queued, echoMs] = [Math.max(0, queued - 1), clock.nowMs()];
      this.otherCount++;
    });
    const tick = (): void => {
      const nowMs = clock.nowMs();
      if (nowMs - echoMs > LOST_ECHO_MS) [queued, echoMs] = [0, nowMs];
      creditMs = Math.min(MOST_QUEUED * wireMs, creditMs + share * (nowMs - lastMs));
      lastMs = nowMs;
      for (
        ;
        creditMs >= wireMs && queued < MOST_QUEUED && sentCount * shortestGapMs <= nowMs - startMs;
        creditMs -= wireMs
      ) {
        queued++;
        // A bus that has broken says so at the next read.
        bus.send(frames[sentCount++ % frames.length]!).catch(() => {});
      }
      this.stops[1] = clock.after(TICK_MS, tick);
    };
    this.stops = [stopListening];
    tick();
  }

  stop(): void {
    for (const stop of this.stops) stop();
  }
}

export async function loadBus(watch: Watch, durationMs: number): Promise<void> {
  const { fixture } = watch.lab;
  const countAll = (): Map<Member, Counts> => new Map(watch.members.map((member) => [member, countsOf(member)]));
  const quiet = countAll();
  for (const { share, bytes } of STEPS) {
    const [sinceMs, before] = [fixture.nowMs(), countAll()];
    const traffic = new Traffic(fixture, trafficOf(fixture, bytes), share);
    await watch.for(durationMs / STEPS.length).finally(() => traffic.stop());
    const elapsedMs = fixture.nowMs() - sinceMs;
    const percent = Math.round((100 * traffic.busyMs) / elapsedMs);
    const framesPerSecond = Math.round((1000 * traffic.otherCount) / elapsedMs);
    const results = watch.members.map((member) => {
      const loaded = [...countsOf(member)].map(([kind, { lost, of }]) => {
        const earlier = before.get(member)!.get(kind)!;
        const count = { lost: lost - earlier.lost, of: of - earlier.of };
        return { kind, ...count, isLossy: isLossier(count, quiet.get(member)!.get(kind)!) };
      });
      return { member, loaded };
    });
    const isBenchRuledOut =
      fixture.rig.bus.losesNothing === true ||
      results.some(({ loaded }) => loaded.some(({ of, lost }) => of > 0 && lost === 0));
    for (const { member, loaded } of results) {
      const { soak } = member.log;
      member.samples = [];
      member.log.tally('soak-bus-load').tries += loaded.reduce((sum, { of }) => sum + of, 0);
      soak.highestLoad = {
        percent: Math.max(percent, soak.highestLoad?.percent ?? 0),
        framesPerSecond: Math.max(framesPerSecond, soak.highestLoad?.framesPerSecond ?? 0),
      };
      for (const { kind, lost, of } of loaded.filter(({ isLossy }) => isLossy)) {
        const message = `with ${framesPerSecond} frames a second for other nodes, on a bus that was ${percent} % full, the ${kind} was missing ${lost} times in ${of}`;
        member.fail({ check: 'soak-bus-load', kind: 'missing-frame', message, sinceMs, isBenchRuledOut, count: lost });
      }
    }
  }
  await watch.for(CALM_MS);
}
