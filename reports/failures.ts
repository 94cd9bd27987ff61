// What every report says about a check that went wrong.
import { type Attempt, describeSetup } from '../record/judge/attempt.js';
import { describeRate } from '../record/rate.js';
import type { Check, RunRecord } from '../record/schema.js';
import { UPDATE_CHECKS } from '../record/update.js';
import { remarksOn } from './build.js';

export type RunSetup = Pick<RunRecord, 'arguments' | 'tags' | 'soak'>;

/** Double quotes work in the shells of Linux and Windows alike, but only single ones make every character harmless. */
export function quoted(word: string): string {
  if (/^[\w@:=.,/+-]+$/.test(word)) return word;
  return /^[\w@:=.,/+() -]+$/.test(word) ? `"${word}"` : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** A failure that depends on the rest of the run, or whose scenario has no @id tag, needs the whole selection again. */
function tagsToRepeat({ id, decidedBy, location, attempts = [] }: Check, { tags }: RunSetup): string | undefined {
  const before = decidedBy === 'needs-sequence' ? attempts.findLast(({ failure }) => failure)!.after : [];
  const ids = [...new Set([...before.map((earlier) => earlier.id), id])];
  const isAlone = location && decidedBy !== 'unexplained' && decidedBy !== 'intermittent';
  return isAlone && !ids.some((one) => one.startsWith('user-')) ? ids.map((one) => `@id:${one}`).join(' or ') : tags;
}

/** Where the scenario is, and a command that runs it again. */
export function whereAndHow(check: Check, setup: RunSetup): string[] {
  // The command would not repeat the update.
  if (Object.hasOwn(UPDATE_CHECKS, check.id)) return [];
  const tags = tagsToRepeat(check, setup);
  const command = setup.soak ? 'soak' : 'run';
  const words = setup.arguments && ['tiltbench', command, ...setup.arguments, ...(tags ? ['--tags', tags] : [])];
  return [check.location ?? [], words ? `Run it again: ${words.map(quoted).join(' ')}` : []].flat();
}

/** The message of these rules says more than what was expected and what came. */
export const needsMessage = ({ verdict, expected, decidedBy }: Check): boolean =>
  verdict !== 'fail' || !expected || decidedBy === 'intermittent' || decidedBy === 'needs-sequence';

export function describeAttempt(attempt: Attempt): [after: string, outcome: string, trouble: string] {
  const { since, after, outcome, failure, message, setAside, trouble } = attempt;
  return [
    after.length > 5
      ? `${describeSetup({ since, after: [] })} and then ${after.length} checks`
      : describeSetup(attempt),
    failure ? `${setAside ? 'set aside' : outcome} (${failure.replace('-', ' ')}): ${message}` : outcome,
    trouble.map((one) => one.message).join('; '),
  ];
}

/** As plain text, for JUnit and Allure. */
export function failureDetail(check: Check, setup: RunSetup): string {
  const { expected, got, frames = [], attempts = [] } = check;
  return [
    ...remarksOn(check),
    ...(check.rate ? [describeRate(check.rate)] : []),
    ...(expected ? [`expected  ${expected}`, `got       ${got}`] : []),
    ...frames,
    ...attempts
      .map(describeAttempt)
      .map(
        ([after, outcome, trouble], position) =>
          `Attempt ${position + 1}, after ${after}: ${outcome}${trouble && ` [${trouble}]`}`,
      ),
    ...whereAndHow(check, setup),
  ].join('\n');
}
