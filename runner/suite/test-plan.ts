// What cucumber's messages say before anything runs: which scenarios are selected, and which steps have no definition.
import type { runCucumber } from '@cucumber/cucumber/api';
import { ALIASES, CHOICES, PARAMETER_HELP } from '../../steps/define.js';
import { checkIdOf } from './catalogue.js';
import { nearestSteps } from './nearest-steps.js';

export type Envelope = Parameters<NonNullable<Parameters<typeof runCucumber>[2]>>[0];

export interface PlannedScenario {
  id: string;
  title: string;
  tags: string[];
  stepCount: number;
  uri: string;
  line: number;
}

export interface StepProblem {
  uri: string;
  line: number | undefined;
  cause: string;
}

const MOST_PROBLEMS = 10;
const WHERE_STEPS_ARE =
  'docs/steps.md lists the built-in steps. Steps of your own are loaded only from a folder that --features names.';

export class TestPlan {
  /** Cucumber announces every scenario in the files, and makes a test case only of the selected ones. */
  readonly selected: PlannedScenario[] = [];
  private readonly scenarios = new Map<string, PlannedScenario>();
  private readonly lines = new Map<string, number>();
  private readonly steps = new Map<string, { text: string; uri: string; line: number | undefined }>();
  private readonly definitions = new Map<string, { pattern: string; place: string }>();
  private readonly parameters = new Map([
    ['int', /^-?\d+$/],
    ['float', /^-?[\d.]+$/],
    ['string', /^".*"$/],
  ]);
  /** By their place, since the examples of an outline share it. */
  private readonly unmatched = new Map<string, { stepId: string; definitionIds: readonly string[] }>();

  readonly see = ({ gherkinDocument, pickle, parameterType, stepDefinition, testCase }: Envelope): void => {
    this.noteLines(gherkinDocument);
    if (parameterType)
      this.parameters.set(parameterType.name, new RegExp(`^(?:${parameterType.regularExpressions.join('|')})$`));
    if (stepDefinition) {
      const {
        id,
        pattern,
        sourceReference: { uri, location },
      } = stepDefinition;
      this.definitions.set(id, { pattern: pattern.source, place: `${uri}:${location?.line}` });
    }
    if (pickle) {
      const { name: title, uri, steps, astNodeIds } = pickle;
      const tags = pickle.tags.map(({ name }) => name);
      const line = this.lines.get(astNodeIds.at(-1)!)!;
      this.scenarios.set(pickle.id, { id: checkIdOf(tags, title), title, tags, stepCount: steps.length, uri, line });
      for (const step of steps)
        this.steps.set(step.id, { text: step.text, uri, line: this.lines.get(step.astNodeIds[0]!) });
    }
    if (testCase) this.selected.push(this.scenarios.get(testCase.pickleId)!);
    for (const { pickleStepId: stepId = '', stepDefinitionIds: definitionIds = [] } of testCase?.testSteps ?? []) {
      const step = this.steps.get(stepId);
      if (step && definitionIds.length !== 1) this.unmatched.set(`${step.uri}:${step.line}`, { stepId, definitionIds });
    }
  };

  problems(): StepProblem[] {
    return [...this.unmatched.values()].slice(0, MOST_PROBLEMS).map(({ stepId, definitionIds }) => {
      const { text, uri, line } = this.steps.get(stepId)!;
      const places = definitionIds.map((id) => this.definitions.get(id)!.place).join(' and ');
      const cause = places
        ? `matches more than one step definition, at ${places}. Reword one of them.`
        : `is not a known step.${this.adviceOn(text)}`;
      return { uri, line, cause: `"${text}" ${cause}` };
    });
  }

  private adviceOn(text: string): string {
    const patterns = [...this.definitions.values()]
      .map(({ pattern }) => pattern)
      .filter((pattern) => !ALIASES.has(pattern));
    const nearest = nearestSteps(text, { patterns, parameters: this.parameters, choices: CHOICES });
    if (nearest.length === 0) return ` ${WHERE_STEPS_ARE}`;
    const legend = [...PARAMETER_HELP].filter(([name]) => nearest[0]!.includes(`{${name}}`));
    return [
      ' Did you mean one of these?',
      ...nearest.map((pattern) => `    ${pattern.replaceAll('\\/', '/')}`),
      ...legend.map(([name, help]) => `  {${name}} is ${help}.`),
      `  ${WHERE_STEPS_ARE}`,
    ].join('\n');
  }

  private noteLines(node: unknown): void {
    if (typeof node !== 'object' || node === null) return;
    const { id, location } = node as { id?: string; location?: { line: number } };
    if (id && location) this.lines.set(id, location.line);
    for (const child of Object.values(node)) this.noteLines(child);
  }
}
