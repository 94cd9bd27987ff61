import type { Check } from '../../record/schema.js';
import { describeCounts, topicOf } from '../../record/verdicts.js';
import { needsMessage, type RunSetup, whereAndHow } from '../../reports/failures.js';
import { describeBasis } from '../../reports/format.js';
import { MARKS } from '../../reports/look/marks.js';
import type { Progress } from '../../runner/run/recorder.js';
import { isInteractive, say, showStatus } from './terminal.js';

const TITLE_WIDTH = 58;
const STATUS_PERIOD_MS = 80;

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

/** Findings are printed as they come. A terminal gets a counter besides, and a CI log a line for each topic. */
export class TerminalProgress implements Progress {
  private done = 0;
  private shownAtMs = 0;
  private topic: Check[] = [];
  private readonly reported = new Set<string>();

  constructor(
    private readonly total: number,
    private readonly inOrder: boolean,
    private readonly setup: RunSetup,
  ) {}

  say(message: string): void {
    say(message);
  }

  scenario(check: Check): void {
    this.done++;
    const [first] = this.topic;
    if (first && (this.inOrder ? topicOf(first) !== topicOf(check) : this.topic.length >= 50)) this.endTopic();
    this.topic.push(check);
    const key = `${check.id} ${check.verdict}`;
    if (!['pass', 'measured', 'skipped'].includes(check.verdict) && !this.reported.has(key))
      sayFinding(check, this.setup);
    this.reported.add(key);
    if (performance.now() - this.shownAtMs < STATUS_PERIOD_MS) return;
    this.shownAtMs = performance.now();
    showStatus(`${this.done}/${this.total}  ${check.title}`);
  }

  endTopic(): void {
    const checks = this.topic.splice(0);
    if (checks.length > 0 && !isInteractive())
      say(
        `[${this.inOrder ? topicOf(checks[0]!) : `${this.done}/${this.total}`}] scenarios: ${describeCounts(checks)}`,
      );
  }
}
