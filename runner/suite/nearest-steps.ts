// The wordings that are nearest to a step that has no definition.
import { editDistance } from '../../files/text.js';

const MOST_WORDS = 40;
const MOST_WORDS_OF_A_PARAMETER = 6;
const MOST_SUGGESTIONS = 3;
/** A wrong word costs 1. People often leave out the end of a wording, so a missing word costs less. */
const Cost = { smallWord: 0.3, misfit: 0.3, missingShare: 0.4, farthestShare: 0.75 };
const SMALL_WORDS = /^(a|an|the|i|it|its|is|to|of|should|be)$/;

export interface Vocabulary {
  patterns: readonly string[];
  /** What each parameter matches. */
  parameters: ReadonlyMap<string, RegExp>;
  choices: ReadonlyMap<string, readonly string[]>;
}

const wordsIn = (text: string): string[] =>
  text
    .replace(/(\d|\})(ms|s)\b/g, '$1 $2')
    .match(/"[^"]*"|[^\s,]+/g)
    ?.slice(0, MOST_WORDS) ?? [];
const weightOf = (word: string): number => (SMALL_WORDS.test(word.toLowerCase()) ? Cost.smallWord : 1);

function wordCost(given: string, wanted: string): number {
  const [a, b] = [given.toLowerCase().slice(0, 40), wanted.toLowerCase().replace('(s)', 's')];
  const share = editDistance(a, b) / Math.max(a.length, b.length);
  return share <= 0.5 ? share : Math.max(weightOf(a), weightOf(b));
}

/** An edit distance in words, in which a parameter takes the words that fit it for nothing. */
function distanceOf(words: string[], pattern: string, parameters: ReadonlyMap<string, RegExp>): number {
  let row = Array.from({ length: words.length + 1 }, (_, end) =>
    words.slice(0, end).reduce((sum, word) => sum + weightOf(word), 0),
  );
  for (const token of wordsIn(pattern)) {
    const parameter = parameters.get(/^\{(\w*)\}/.exec(token)?.[1] ?? '?');
    const missing = Cost.missingShare * weightOf(token);
    const next = [row[0]! + missing];
    for (let end = 1; end <= words.length; end++) {
      const word = words[end - 1]!;
      // A number where a parameter belongs has most often just lost its unit or its h.
      const misfit = /\d/.test(word) && parameter?.source.match(/\\d|0-9/) ? Cost.misfit : 1;
      const costs = [
        row[end]! + missing,
        next[end - 1]! + weightOf(word),
        row[end - 1]! + (parameter ? misfit : wordCost(word, token)),
      ];
      for (let start = Math.max(0, end - MOST_WORDS_OF_A_PARAMETER); parameter && start < end; start++)
        if (parameter.test(words.slice(start, end).join(' '))) costs.push(row[start]!);
      next.push(Math.min(...costs));
    }
    row = next;
  }
  return row.at(-1)!;
}

/** The pattern with each phrase of each of its choices. */
function wordingsOf(pattern: string, choices: Vocabulary['choices']): string[] {
  const [name, phrases] = [...choices].find(([one]) => pattern.includes(`{${one}}`)) ?? [];
  return phrases?.flatMap((phrase) => wordingsOf(pattern.replace(`{${name}}`, phrase), choices)) ?? [pattern];
}

export function nearestSteps(text: string, { patterns, parameters, choices }: Vocabulary): string[] {
  const words = wordsIn(text);
  const farthest = Cost.farthestShare * words.reduce((sum, word) => sum + weightOf(word), 0);
  const nearestOf = (wordings: string[]): { wording: string; distance: number }[] =>
    wordings
      .map((wording) => ({ wording, distance: distanceOf(words, wording, parameters) }))
      .sort((a, b) => a.distance - b.distance);
  return nearestOf(patterns.map((pattern) => nearestOf(wordingsOf(pattern, choices))[0]!.wording))
    .filter(({ distance }) => distance <= farthest)
    .slice(0, MOST_SUGGESTIONS)
    .map(({ wording }) => wording);
}
