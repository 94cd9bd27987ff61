import type { Check, Measurement, Series } from '../../record/schema.js';
import { isGraver } from '../../record/verdicts.js';
import { allOwners } from './owners.js';

/** What one scenario came to. */
export interface Result {
  check: Check;
  measurements: Measurement[];
  series: Series[];
  /** For a failure: the checks that own what it relied on, until their verdicts have been looked at. */
  owners: string[];
  /** For a failure on the way to its subject: the step and what went wrong. */
  obstacle: string | undefined;
  /** It failed, and is a deviation since it asks only for good practice. */
  missesPractice: boolean;
  /** False for an owner that was run only to explain another check's failure. */
  isSelected: boolean;
}

const isGraverCheck = (check: Check, than: Check): boolean =>
  check.blockedBy || than.blockedBy
    ? isGraver(check.blockedBy ? 'inconclusive' : check.verdict, than.blockedBy ? 'deviation' : than.verdict)
    : isGraver(check.verdict, than.verdict);

function merged(earlier: Check | undefined, check: Check): Check {
  if (!earlier) return check;
  const observations = { ...earlier.observations };
  for (const [topic, seen] of Object.entries(check.observations ?? {})) {
    // Sorted, so that the order in which an outline's examples ran does not show.
    observations[topic] = [...new Set([...(observations[topic]?.split('; ') ?? []), ...seen.split('; ')])]
      .sort()
      .join('; ');
  }
  return {
    ...(isGraverCheck(check, earlier) ? check : earlier),
    ...(Object.keys(observations).length > 0 && { observations }),
  };
}

/** A unit's results, with each cause named once: a failure that another check's failure explains is blocked by that one. */
export class Results {
  private readonly all: Result[] = [];
  private waiting: Result[] = [];
  private readonly sought = new Set<string>();

  constructor(private readonly onSettled: (check: Check) => void) {}

  add(result: Result): void {
    this.all.push(result);
    if (result.owners.length > 0) this.waiting.push(result);
    else this.settle(result);
  }

  /** The owners that have yet to be run. Each is asked for once. */
  takeWantedOwners(): string[] {
    const wanted = [...new Set(this.waiting.flatMap(({ owners }) => owners))].filter(
      (id) => !this.sought.has(id) && !this.all.some(({ check }) => check.id === id),
    );
    for (const id of wanted) this.sought.add(id);
    return wanted;
  }

  /** Once the owners have run. */
  settleAll(): void {
    // An owner may itself be blocked, by one that is more basic.
    const rank = new Map(allOwners().map(({ check }, position) => [check, position]));
    const rankOf = ({ check }: Result): number => rank.get(check.id) ?? rank.size;
    for (const result of this.waiting.splice(0).sort((a, b) => rankOf(a) - rankOf(b))) this.settle(result);
  }

  checks(): Check[] {
    const byId = new Map<string, Check>();
    for (const { check } of this.kept()) byId.set(check.id, merged(byId.get(check.id), check));
    return [...byId.values()];
  }

  measurements(): Measurement[] {
    const byId = new Map<string, Measurement>();
    for (const figure of this.kept().flatMap(({ measurements }) => measurements)) {
      const before = byId.get(figure.id);
      if (!before || isGraver(figure.verdict ?? 'measured', before.verdict ?? 'measured')) byId.set(figure.id, figure);
    }
    return [...byId.values()];
  }

  series(): Series[] {
    const all = this.kept().flatMap(({ series }) => series);
    return all.filter(({ id }, position) => all.findIndex((other) => other.id === id) === position);
  }

  private kept(): Result[] {
    return this.all.filter(({ isSelected, check }) => isSelected || check.verdict === 'fail');
  }

  private settle(result: Result): void {
    const { owners, obstacle, check } = result;
    const causes = [
      ...owners.flatMap((id) =>
        this.all.filter(
          (other) =>
            other.check.id === id && (other.check.verdict === 'fail' || other.check.blockedBy || other.missesPractice),
        ),
      ),
      ...this.all.filter(
        (other) =>
          obstacle !== undefined &&
          other.obstacle === obstacle &&
          other.owners.length === 0 &&
          other.check.verdict === 'fail' &&
          other.check.id !== check.id,
      ),
    ];
    result.owners = [];
    if (causes[0]) Object.assign(result, { check: blocked(check, causes[0].check), measurements: [], series: [] });
    if (result.isSelected || result.check.verdict === 'fail') this.onSettled(result.check);
  }
}

function blocked(failed: Check, cause: Check): Check {
  const check = { ...failed, expected: undefined, got: undefined, frames: undefined };
  const id = cause.blockedBy ?? cause.id;
  return cause.verdict === 'deviation'
    ? { ...check, verdict: 'skipped', message: `it needs what ${id} found missing, which is only good practice` }
    : { ...check, verdict: 'skipped', blockedBy: id, message: `blocked by ${id}: ${check.message}` };
}
