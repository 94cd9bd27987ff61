import type { Check } from '../../record/schema.js';
import { describeCounts } from '../../record/verdicts.js';
import { needsMessage, type RunSetup, whereAndHow } from '../../reports/failures.js';
import { describeBasis } from '../../reports/format.js';
import { MARKS } from '../../reports/look/marks.js';
import type { Progress } from '../../runner/run/recorder.js';
import { isInteractive, say, showStatus } from './terminal.js';

const TITLE_WIDTH = 58;
const STATUS_PERIOD_MS = 80;
const LOG_PERIOD_MS = 30_000;
/** The report has the frames of every finding. */
const MOST_WITH_FRAMES = 3;

export function sayFinding(check: Check, setup: RunSetup): void {
  const { verdict, title, source, expected, got, message, frames = [] } = check;
  const [symbol, tone] = MARKS[verdict];
  say(`${symbol} ${title.padEnd(TITLE_WIDTH)}  ${source}`, tone);
  if (needsMessage(check)) {
    const [first, ...quoted] = message.split('\n');
    say(`  ${verdict === 'fail' ? 'failed' : verdict}: ${first}`);
    for (const line of quoted) say(`  | ${line}`);
  } else {
    say(`  expected  ${expected}`);
    say(`  got       ${got}`);
  }
  if (check.basis && (verdict === 'fail' || verdict === 'deviation')) say(`  ${describeBasis(check)}`, 'plain');
  for (const line of [...frames, ...(verdict === 'deviation' ? [] : whereAndHow(check, setup))])
    say(`  ${line}`, 'plain');
}

/** Findings are printed as they come. A terminal gets a counter besides, and a CI log a line now and then. */
export class TerminalProgress implements Progress {
  private readonly done: Check[] = [];
  private shownAtMs = performance.now();
  private readonly reported = new Set<string>();
  private withFrames = 0;

  constructor(
    private readonly total: number,
    private readonly setup: RunSetup,
  ) {}

  say(message: string): void {
    say(message);
  }

  scenario(check: Check): void {
    this.done.push(check);
    const key = `${check.id} ${check.verdict}`;
    if (!['pass', 'measured', 'skipped'].includes(check.verdict) && !this.reported.has(key)) {
      const isBrief = Boolean(check.frames?.length) && ++this.withFrames > MOST_WITH_FRAMES;
      sayFinding(isBrief ? { ...check, frames: [] } : check, this.setup);
    }
    this.reported.add(key);
    if (performance.now() - this.shownAtMs < (isInteractive() ? STATUS_PERIOD_MS : LOG_PERIOD_MS)) return;
    this.shownAtMs = performance.now();
    const count = `${this.done.length}/${this.total}`;
    if (isInteractive()) showStatus(`${count}  ${check.title}`);
    else say(`[${count}] scenarios: ${describeCounts(this.done)}`);
  }
}
