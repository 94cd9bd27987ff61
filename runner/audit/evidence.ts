// What was seen of one node or bus, and the weighing of it against the frames that the trace has lost.
import { traceLine } from '../../canopen/describe.js';
import type { Loss } from '../../canopen/sdo-tracker/listener.js';
import type { TraceFrame } from '../../canopen/trace/entry.js';
import { chanceOfAtLeast } from '../../metrology/sampling-risk.js';
import type { AuditFinding } from '../../record/audit.js';
import { type Rule, type RuleId, RULES } from './rules.js';

const MOST_OCCURRENCES = 3;
const MOST_ENTRIES = 200;
/** A node is blamed only where the trace's own flaws would give so many breaches less often than this. */
const FALSE_BLAME_CHANCE = 1e-3;
/** A short trace is taken to lose one frame in 50, until it has shown more or fewer. */
const PRIOR = { frames: 25, lost: 0.5 };
/** Frames are often lost in runs, and a run shows as one loss. */
const FRAMES_IN_A_LOSS = 10;
/** A recorder that repeats or drops more than this share of its frames is hardly working. */
const WORST_SHARE = 0.3;
/** However much a trace loses, chance does not fake a breach at more than this share of the occasions. */
const MOST_FAKED_SHARE = 0.8;

export interface Circumstances {
  /** Each from another kind of frame. */
  losses: Partial<Record<RuleId | 'beats' | 'declared', Loss>>;
  isTimeTrusted: boolean;
  /** Frames come twice that no fault of this node explains. */
  hasRepeats: boolean;
  places: string;
}

/** What a manual may document against CiA 301. */
export type Departure = 'state-in-eight-bytes' | 'heartbeat-toggle' | 'sdo-in-stopped';

export type Finding = AuditFinding & { departure?: Departure };

interface Remarks {
  variety?: string;
  detail?: string | undefined;
  departure?: Departure | undefined;
}

interface Entry {
  id: RuleId;
  departure: Departure | undefined;
  variety: string | undefined;
  count: number;
  occurrences: { frames: TraceFrame[]; detail: string | undefined }[];
}

const keyOf = (id: RuleId, variety: string | undefined): string => (variety === undefined ? id : `${id} ${variety}`);

export const secondsOf = (timeMs: number): number => Math.round(1000 * timeMs) / 1e6;

function doubtAbout(
  { id, count }: Entry,
  tries: number,
  { losses, isTimeTrusted, hasRepeats }: Circumstances,
): string | undefined {
  const { excuse, isTimed, doubt }: Rule = RULES[id];
  if (isTimed && !isTimeTrusted) return 'the timestamps cannot be trusted';
  if (!excuse) return doubt;
  if (hasRepeats && (id === 'boot-up-repeated' || excuse === 'a repeated frame'))
    return 'other frames come twice too, so it may be the wire, or a second device';
  const needsTwo = excuse === 'two lost frames';
  const witnesses = Object.entries(losses).filter(([witness]) => witness !== id);
  const witnessCount = Math.max(...witnesses.map(([witness, { of }]) => (witness === 'declared' ? 0 : of)));
  const lostShare =
    Math.max(...witnesses.map(([, { lost, of }]) => (FRAMES_IN_A_LOSS * lost) / (of + PRIOR.frames))) +
    (needsTwo ? 0 : PRIOR.lost / (witnessCount + PRIOR.frames));
  // A recorder may drop only what it sends itself, and nothing but the unasked replies would show that.
  const share =
    excuse === 'a repeated frame' ? WORST_SHARE : Math.max(lostShare, id === 'sdo-unasked' ? WORST_SHARE : 0);
  const isProven =
    (needsTwo || count > 1) &&
    chanceOfAtLeast(count, Math.max(count, tries), Math.min(share, MOST_FAKED_SHARE)) < FALSE_BLAME_CHANCE;
  return isProven
    ? undefined
    : `${excuse} would look the same, and it was seen in ${count} of ${Math.max(count, tries)} cases`;
}

export class Evidence {
  private readonly entries = new Map<string, Entry>();
  private readonly tries = new Map<string, number>();
  private readonly excuses = new Map<RuleId, string>();

  /** Something else than the trace's losses keeps this rule from blaming the node. */
  excuse(id: RuleId, doubt: string): void {
    this.excuses.set(id, doubt);
  }

  /** What holds for all the occurrences together. */
  sumUp(id: RuleId, summary: string): void {
    const entry = this.entries.get(id);
    if (entry) entry.variety = summary;
  }

  /** An occasion on which the rule could have been broken. */
  try(id: RuleId, variety?: string): void {
    const key = keyOf(id, variety);
    this.tries.set(key, (this.tries.get(key) ?? 0) + 1);
  }

  /** The last of the frames is the one at fault. Each variety is a finding of its own. */
  note(id: RuleId, frames: TraceFrame[], { variety, detail, departure }: Remarks = {}): void {
    const key = keyOf(id, variety);
    let entry = this.entries.get(key);
    if (!entry && this.entries.size > MOST_ENTRIES && variety !== undefined)
      return this.note(id, frames, { detail: variety });
    if (!entry) this.entries.set(key, (entry = { id, variety, departure, count: 0, occurrences: [] }));
    if (entry.count++ < MOST_OCCURRENCES) entry.occurrences.push({ frames, detail });
  }

  lossShownBy(id: RuleId): Loss {
    return { lost: this.entries.get(id)?.count ?? 0, of: this.tries.get(id) ?? 0 };
  }

  findings(circumstances: Circumstances): Finding[] {
    return [...this.entries].map(([key, entry]) => {
      const { id, variety, departure, count, occurrences } = entry;
      const { blame, what } = RULES[id];
      const doubt = this.excuses.get(id) ?? doubtAbout(entry, this.tries.get(key) ?? 0, circumstances);
      return {
        id,
        blame: blame !== 'bus' && doubt ? 'unclear' : blame,
        what: variety === undefined ? what : `${what}: ${variety}`,
        count,
        doubt,
        ...(departure && { departure }),
        occurrences: occurrences.map(({ frames, detail }) => ({
          timeS: secondsOf(frames.at(-1)!.timeMs),
          detail,
          frames: frames.map((frame) => `${circumstances.places} ${String(frame.place).padEnd(7)}${traceLine(frame)}`),
        })),
      };
    });
  }
}
