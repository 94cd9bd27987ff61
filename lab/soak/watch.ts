import { CobId, wireTimeMs } from '../../canopen/frame.js';
import { syncFrame } from '../../canopen/nmt.js';
import type { Cancel } from '../../canopen/ports.js';
import type { PhaseKind } from '../../record/soak.js';
import type { Lab } from '../procedures/lab.js';
import { syncCanId } from '../protocol/pdo/tpdo.js';
import { SensorLost } from '../unit/contact.js';
import { attempt, type Unit } from '../unit/unit.js';
import { Member, type Periods } from './member.js';
import type { Arrival } from './streams.js';
import type { UnitLog } from './unit-log.js';

/** In 75 minutes, each kind of frame then comes more often than 16 bits can count. */
const WANTED: Periods = { heartbeatMs: 200, pdoMs: 50, roundMs: 60 };
/** The shares of the bus that each may take. A round has a request, its reply and a PDO. */
const SHARES: Periods = { heartbeatMs: 0.03, pdoMs: 0.12, roundMs: 0.2 / 3 };
const WINDOW_MS = 2000;

/** Keeps some units running as in a machine, and looks at all that they send. */
export class Watch {
  members: Member[];
  readonly periods: Periods;
  private heard: Arrival[] = [];
  private round = 0;
  private stops: Cancel[] = [];
  private phase: { kind: PhaseKind; sinceMs: number } | undefined;

  constructor(
    readonly lab: Lab,
    logs: ReadonlyMap<Unit, UnitLog>,
    private readonly onProgress: () => void,
  ) {
    const { bus } = lab.rig;
    this.members = [...logs].map(([unit, log]) => new Member(lab.fixture, unit, log));
    const frame = { id: CobId.tpdo1, data: new Uint8Array(8) };
    const eachMs = logs.size * Math.max(wireTimeMs(frame, bus.bitRate), bus.relayTimeMs?.(frame) ?? 0);
    const periodOf = (name: keyof Periods): number =>
      10 * Math.ceil(Math.max(WANTED[name], lab.options.profile.timing.shortestCycleMs, eachMs / SHARES[name]) / 10);
    this.periods = { heartbeatMs: periodOf('heartbeatMs'), pdoMs: periodOf('pdoMs'), roundMs: periodOf('roundMs') };
  }

  /** The units run while `work` does. */
  async during(kind: PhaseKind, work: () => Promise<void>): Promise<void> {
    const { fixture, rig } = this.lab;
    this.phase = { kind, sinceMs: fixture.nowMs() };
    fixture.events.expectCalm();
    this.heard = [];
    const stopListening = rig.bus.listen((frame) => {
      if (!frame.sent && !frame.error) this.heard.push({ atMs: fixture.nowMs(), frame });
    });
    this.stops = [stopListening];
    try {
      for (const member of this.members) member.needs = 'start';
      this.synchronise();
      await this.mend();
      await work();
    } finally {
      for (const stop of this.stops) stop();
    }
  }

  /** Watches for about so long. It looks at the frames in windows, so that it holds few at a time. */
  async for(durationMs: number): Promise<void> {
    const { fixture } = this.lab;
    for (const endMs = fixture.nowMs() + durationMs; fixture.nowMs() < endMs;)
      await this.window(Math.min(endMs, fixture.nowMs() + Math.max(WINDOW_MS, 10 * this.periods.heartbeatMs)));
  }

  private async window(endMs: number): Promise<void> {
    const { fixture, link } = this.lab;
    do {
      for (const member of this.members) {
        const dueMs = fixture.nowMs() + this.periods.roundMs / this.members.length;
        if (member.needs !== 'rescue') await member.ask(this.round, this.heard);
        await link.pause(dueMs - fixture.nowMs());
      }
      this.round++;
    } while (fixture.nowMs() < endMs);
    await fixture.drops.look();
    const heard = this.heard.splice(0);
    for (const member of this.members) {
      member.review(heard);
      member.log.during(this.phase!.kind, this.phase!.sinceMs, fixture.nowMs());
    }
    await this.mend();
    this.onProgress();
  }

  /** SYNC has a timer of its own, so that it goes on while a read waits for its reply. */
  private synchronise(): void {
    const { clock, bus } = this.lab.rig;
    const frame = syncFrame(syncCanId(this.members[0]!.unit));
    const send = (): void => {
      // A bus that has broken says so at the next read.
      bus.send(frame).catch(() => {});
      this.stops[1] = clock.after(this.periods.roundMs, send);
    };
    send();
  }

  /** Sets going each unit that is not. A unit of a fixture that stays silent drops out, and a lone one ends the soak. */
  private async mend(): Promise<void> {
    const { restorer, fixture } = this.lab;
    for (const member of this.members.filter(({ needs }) => needs)) {
      const { unit, needs } = member;
      try {
        if (needs === 'rescue') {
          await unit.lookForHang();
          await restorer.toKnownState(unit, !(await unit.answers()));
          fixture.events.expectCalm();
        }
        if (await attempt(member.start(this.periods))) member.needs = 'rescue';
      } catch (error) {
        const others = this.members.filter((other) => other !== member);
        if (!(error instanceof SensorLost) || !(await others.find((other) => !other.needs)?.unit.answers()))
          throw error;
        unit.hangs.noteOthersAnswer();
        this.members = others;
      }
    }
  }
}
