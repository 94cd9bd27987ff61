import type { ITestCaseHookParameter } from '@cucumber/cucumber';
import { resolve, sep } from 'node:path';
import { SdoTimeout } from '../../canopen/sdo.js';
import { packagePath } from '../../files/package.js';
import type { Check } from '../../record/schema.js';
import type { BenchWorld } from '../../steps/world.js';
import { basisOf } from './basis.js';
import { checkIdOf, type Manual, sourceOf } from './catalogue.js';
import { ownersFor } from './owners.js';
import type { Result } from './results.js';
import type { Outcome } from './verdict.js';

export const tagsOf = ({ pickle }: ITestCaseHookParameter): string[] => [
  ...new Set(pickle.tags.map(({ name }) => name)),
];

function stepsOf(
  { pickle, gherkinDocument }: ITestCaseHookParameter,
  bench: BenchWorld,
  outcome: Outcome,
): Check['steps'] {
  const children = gherkinDocument.feature?.children.flatMap((child) => child.rule?.children ?? [child]) ?? [];
  const written = children.flatMap(({ background, scenario }) => (background ?? scenario)?.steps ?? []);
  const broke = outcome.verdict === 'fail' || outcome.verdict === 'error';
  return pickle.steps.map(({ text, astNodeIds }, position) => ({
    text: `${written.find(({ id }) => id === astNodeIds[0])?.keyword ?? ''}${text}`,
    status: position < bench.stepsPassed ? 'passed' : position === bench.stepsPassed && broke ? 'failed' : 'skipped',
  }));
}

const isBuiltIn = ({ pickle }: ITestCaseHookParameter): boolean =>
  resolve(packagePath(), pickle.uri).startsWith(packagePath('features') + sep);

export interface Judging {
  manual: Manual | undefined;
  strict: boolean;
  isSelected: boolean;
  hasDroppedFrames: boolean;
  /** For a check that has run. */
  details: Pick<Check, 'tries' | 'startSeconds' | 'benchSeconds' | 'logBytes'>;
}

/** A scenario's outcome as a check of the record, weighed by its basis. */
export function resultOf(
  scenario: ITestCaseHookParameter,
  bench: BenchWorld,
  outcome: Outcome,
  { manual, strict, isSelected, hasDroppedFrames, details }: Judging,
): Result {
  const { name: title, steps } = scenario.pickle;
  const tags = tagsOf(scenario);
  const id = checkIdOf(tags, title);
  // A user's own check is demanded as it stands.
  const basis = isBuiltIn(scenario) ? basisOf(id, bench.unit.profile, manual) : undefined;
  const failedStep = outcome.verdict === 'fail' ? steps[bench.stepsPassed] : undefined;
  const hasReachedSubject = String(failedStep?.type) !== 'Context';
  // A sensor that stops answering has done worse than miss good practice.
  const missesPractice =
    outcome.verdict === 'fail' &&
    basis?.kind === 'practice' &&
    hasReachedSubject &&
    !(bench.error instanceof SdoTimeout && failedStep?.text === 'the sensor still answers');
  const isDeviation = missesPractice || outcome.verdict === 'deviation';
  const verdict = isDeviation ? (strict ? 'fail' : 'deviation') : outcome.verdict;
  const isWithdrawn = verdict !== 'fail';
  const figures = verdict === 'error' ? [] : bench.measurements;
  return {
    check: {
      id,
      title,
      tags: tags.filter((tag) => !/^@(id|catches):/.test(tag)),
      source: sourceOf(id, tags, manual),
      basis,
      ...outcome,
      verdict,
      ...(Object.keys(bench.observations).length > 0 && { observations: bench.observations }),
      ...(verdict !== 'skipped' && { steps: stepsOf(scenario, bench, outcome), ...details }),
    },
    measurements: figures.map((figure) => ({
      ...figure,
      ...(((isWithdrawn && figure.verdict === 'fail') || (hasDroppedFrames && figure.verdict === 'pass')) && {
        verdict: 'inconclusive' as const,
      }),
      check: id,
    })),
    series: verdict === 'error' ? [] : bench.series.map((series) => ({ ...series, check: id })),
    owners: failedStep
      ? ownersFor(
          id,
          steps.slice(0, bench.stepsPassed + 1).map(({ text }) => text),
        )
      : [],
    obstacle: failedStep && !hasReachedSubject ? `${failedStep.text}: ${outcome.message}` : undefined,
    missesPractice,
    isSelected,
  };
}
