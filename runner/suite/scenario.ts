import type { ITestCaseHookParameter } from '@cucumber/cucumber';
import { resolve } from 'node:path';
import type { ScenarioRef } from '../../record/judge/attempt.js';
import { checkIdOf } from './catalogue.js';

/** A scenario, or one example of an outline, as cucumber is about to run it. */
export interface RunningScenario extends ScenarioRef {
  title: string;
  tags: string[];
  /** The file that cucumber has read. */
  file: string;
  steps: { text: string; isGiven: boolean }[];
}

export const keyOf = ({ file, line }: RunningScenario): string => `${file}:${line}`;

/** `cwd` is the folder in which cucumber runs. */
export function scenarioOf({ pickle, gherkinDocument }: ITestCaseHookParameter, cwd: string): RunningScenario {
  const children = gherkinDocument.feature?.children.flatMap((child) => child.rule?.children ?? [child]) ?? [];
  const written = children.flatMap(({ background, scenario }) => (background ?? scenario)?.steps ?? []);
  const [scenarioId, rowId] = pickle.astNodeIds;
  const scenario = children.find((child) => child.scenario?.id === scenarioId)!.scenario!;
  const row = scenario.examples.flatMap(({ tableBody }) => tableBody).find(({ id }) => id === rowId);
  const tags = [...new Set(pickle.tags.map(({ name }) => name))];
  return {
    id: checkIdOf(tags, pickle.name),
    line: (row ?? scenario).location.line,
    title: pickle.name,
    tags,
    file: resolve(cwd, pickle.uri),
    steps: pickle.steps.map(({ text, type, astNodeIds }) => ({
      text: `${written.find(({ id }) => id === astNodeIds[0])?.keyword ?? ''}${text}`,
      isGiven: String(type) === 'Context',
    })),
  };
}
