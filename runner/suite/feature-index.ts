// Cucumber parses every file that it is given, once for each unit. So it is given only those that the selection can reach.
import { parse } from '@cucumber/tag-expressions';
import { readFileSync } from 'node:fs';

const TAG_LINES = /^\s*@.*$/gm;

export class FeatureIndex {
  private readonly tagsByFile = new Map<string, { ofFeature: string[]; all: string[] }>();

  constructor(private readonly files: readonly string[]) {}

  /** It may give more than are needed. A mistake in the expression is left for cucumber to name. */
  filesFor(tags: string | undefined, family: string | undefined): string[] {
    let mayMatch = (_all: string[]): boolean => true;
    try {
      // Without a "not", more tags can only help, so a file that all its tags together do not select has no scenario that is.
      if (tags && !/(^|[\s()])not[\s(]/.test(tags)) {
        const expression = parse(tags);
        mayMatch = (all) => expression.evaluate(all);
      }
    } catch {
      return [...this.files];
    }
    return this.files.filter((file) => {
      const { ofFeature, all } = this.tagsIn(file);
      const isOthers = ofFeature.some((tag) => tag.startsWith('@family:')) && !all.includes(`@family:${family}`);
      return mayMatch(all) && !(family !== undefined && isOthers);
    });
  }

  private tagsIn(file: string): { ofFeature: string[]; all: string[] } {
    const known = this.tagsByFile.get(file);
    if (known) return known;
    const text = readFileSync(file, 'utf8');
    const tagsOf = (part: string): string[] => part.match(TAG_LINES)?.flatMap((line) => line.trim().split(/\s+/)) ?? [];
    const tags = { ofFeature: tagsOf(text.slice(0, text.search(/^Feature:/m))), all: tagsOf(text) };
    this.tagsByFile.set(file, tags);
    return tags;
  }
}
