// One TPDO, against the settings that the trace shows.
import { at } from '../../canopen/objects.js';
import { mappedBytes, PDO_INVALID, PdoSub } from '../../canopen/pdo.js';
import type { TraceFrame } from '../../canopen/trace/entry.js';
import { type Dictionary, mappingOf } from './dictionary.js';
import type { Evidence } from './evidence.js';
import { Rhythm, type Ticks } from './rhythm.js';
import { GRACE_MS } from './state-watch.js';

const FIRST_EVENT_TYPE = 254;
const JUDGED_INTERVALS = 4;

/** What is still to be judged since the settings last changed. Each is broken once at most, since one lost write would spoil all. */
interface Demands {
  fewestBytes: number;
  isOff: boolean;
  inhibitMs: number;
  hasty: TraceFrame[];
}

export class PdoWatch {
  readonly rhythm: Rhythm;
  canId = 0;
  private demands: Demands | undefined;
  private change: TraceFrame | undefined;
  private last: TraceFrame | undefined;

  constructor(
    readonly number: number,
    private readonly dictionary: Dictionary,
    private readonly evidence: Evidence,
    private readonly ticks: Ticks,
  ) {
    this.rhythm = new Rhythm(ticks);
  }

  onChange(frame: TraceFrame): void {
    [this.change, this.demands, this.last] = [frame, undefined, undefined];
    if ((this.setting(PdoSub.cobId) ?? 0) >= PDO_INVALID) this.evidence.try('pdo-switched-off');
  }

  forgetSettings(): void {
    this.change = undefined;
  }

  see(frame: TraceFrame): void {
    const { evidence, change, last } = this;
    this.rhythm.see(frame);
    this.canId = frame.id;
    // Frames may be on their way when a setting changes.
    if (!change || frame.timeMs - change.timeMs <= GRACE_MS + this.ticks.slackMs) return;
    const demands = (this.demands ??= this.readDemands());
    this.last = frame;
    if (demands.isOff) evidence.note('pdo-switched-off', [change, frame]);
    else if (frame.data.length < demands.fewestBytes)
      evidence.note('pdo-too-short', [change, frame], { detail: `its mapping has ${demands.fewestBytes} bytes` });
    if (demands.isOff || frame.data.length < demands.fewestBytes) [demands.isOff, demands.fewestBytes] = [false, 0];
    if (demands.inhibitMs === 0 || !last) return;
    if (frame.timeMs - last.timeMs + this.ticks.slackMs >= demands.inhibitMs / 2) demands.hasty = [];
    else if (demands.hasty.push(frame) === JUDGED_INTERVALS) {
      evidence.note('pdo-inhibit-time', demands.hasty, { detail: `it is ${demands.inhibitMs} ms` });
      demands.inhibitMs = 0;
    }
  }

  private setting(subIndex: number): number | undefined {
    return this.dictionary.known(at(0x1800 + this.number - 1, subIndex));
  }

  private readDemands(): Demands {
    const mapping = mappingOf(this.number, (address) => this.dictionary.known(address));
    const inhibitMs =
      (this.setting(PdoSub.type) ?? 0) >= FIRST_EVENT_TYPE ? (this.setting(PdoSub.inhibitTime) ?? 0) / 10 : 0;
    if (mapping) this.evidence.try('pdo-too-short');
    if (inhibitMs > 0) this.evidence.try('pdo-inhibit-time');
    return {
      fewestBytes: mappedBytes(mapping ?? []),
      isOff: (this.setting(PdoSub.cobId) ?? 0) >= PDO_INVALID,
      inhibitMs,
      hasty: [],
    };
  }
}
