// Two things in cucumber that slow a simulated run. Each is left alone if its module is not as expected.
import { createRequire } from 'node:module';

const cucumberRequire = createRequire(createRequire(import.meta.url).resolve('@cucumber/cucumber'));

function moduleOf<T>(name: string): T | undefined {
  try {
    return cucumberRequire(name) as T;
  } catch {
    return undefined;
  }
}

interface TreeRegexp {
  regexp: RegExp;
  groupBuilder: { build(match: RegExpExecArray, nextIndex: () => number): unknown };
  match(text: string): unknown;
}

/** Step matching gets its groups' positions from a polyfill, which parses the pattern anew for every match. */
function matchNatively(): void {
  const expressions = moduleOf<{
    CucumberExpression: new (text: string, types: unknown) => { treeRegexp?: TreeRegexp };
    ParameterTypeRegistry: new () => unknown;
  }>('@cucumber/cucumber-expressions');
  const sample =
    expressions && new expressions.CucumberExpression('', new expressions.ParameterTypeRegistry()).treeRegexp;
  if (!(sample?.regexp instanceof RegExp) || sample.regexp.hasIndices || !sample.groupBuilder) return;
  const withIndices = new WeakMap<RegExp, RegExp>();
  (Object.getPrototypeOf(sample) as TreeRegexp).match = function (this: TreeRegexp, text: string): unknown {
    const { regexp } = this;
    if (regexp.global ? text.search(regexp) < 0 : !regexp.test(text)) return null;
    const indexed = withIndices.get(regexp) ?? new RegExp(regexp, `${regexp.flags.replace(/[dg]/g, '')}d`);
    withIndices.set(regexp, indexed);
    let index = 0;
    return this.groupBuilder.build(indexed.exec(text)!, () => index++);
  };
}

/** Cucumber's `world` for arrow functions needs a hook on every promise, and a run makes a million. */
function dropWorldScope(): void {
  const scope = moduleOf<Record<string, unknown>>('./runtime/scope/test_case_scope.js');
  if (typeof scope?.runInTestCaseScope === 'function')
    scope.runInTestCaseScope = async (_store: unknown, run: () => unknown): Promise<unknown> => run();
}

export function tuneCucumber({ hasUserSteps }: { hasUserSteps: boolean }): void {
  matchNatively();
  if (!hasUserSteps) dropWorldScope();
}
