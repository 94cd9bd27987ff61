// Cucumber parses every file that it is given, once for each unit. So it is given only those that the selection reaches.
import { parse } from '@cucumber/tag-expressions';
import { readFileSync } from 'node:fs';
import { tagValues } from './catalogue.js';

/** A block inherits the tags of those before it in this list. */
const BLOCKS = ['Feature:', 'Rule:', 'Scenario', 'Examples:'];

/** The tags of each scenario and of each table of examples, with those that it inherits. */
function tagSetsIn(text: string): string[][] {
  const sets: string[][] = [];
  const open: string[][] = [];
  let pending: string[] = [];
  for (const line of text.split('\n').map((whole) => whole.trim())) {
    if (line.startsWith('@')) pending.push(...line.split(/\s+/));
    const depth = BLOCKS.findIndex((keyword) => line.startsWith(keyword));
    if (depth < 0) continue;
    open.length = depth;
    open.push(pending);
    pending = [];
    if (depth >= BLOCKS.indexOf('Scenario')) sets.push(open.flat());
  }
  return sets;
}

/** Of the built-in features, which keep to the English keywords above. */
export class FeatureIndex {
  private tagSets: Map<string, string[][]> | undefined;

  constructor(private readonly files: readonly string[]) {}

  /** A mistake in the expression is left for cucumber to name. */
  filesFor(tagExpression: string): string[] {
    let expression: ReturnType<typeof parse>;
    try {
      expression = parse(tagExpression);
    } catch {
      return [...this.files];
    }
    return this.files.filter((file) =>
      this.read()
        .get(file)!
        .some((tags) => expression.evaluate(tags)),
    );
  }

  /** The tags of each check that a sensor of this family can be given. */
  checksFor(family: string): { tags: string[] }[] {
    const isOwn = (tags: string[]): boolean =>
      tagValues(tags, 'family').length === 0 || tagValues(tags, 'family').includes(family);
    const own = [...this.read().values()].flat().filter((tags) => isOwn(tags) && tagValues(tags, 'id').length > 0);
    return [...new Map(own.map((tags) => [tagValues(tags, 'id').at(-1), { tags }])).values()];
  }

  private read(): Map<string, string[][]> {
    return (this.tagSets ??= new Map(this.files.map((file) => [file, tagSetsIn(readFileSync(file, 'utf8'))])));
  }
}
