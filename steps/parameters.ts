import { defineParameterType } from '@cucumber/cucumber';
import { NmtCommand, NmtState } from '../canopen/nmt.js';
import { type Address, parseAddress } from '../canopen/objects.js';
import { servedObjects } from '../lab/unit/angles.js';
import type { BenchWorld } from './world.js';

/** A parameter that is one of a few phrases. */
export function defineChoice<T>(name: string, choices: Record<string, T>): void {
  const phrases = Object.keys(choices).sort((a, b) => b.length - a.length);
  const regexp = new RegExp(phrases.map((phrase) => phrase.replace(/[.*+?^${}()|[\]\\]/g, '\\$&')).join('|'));
  defineParameterType({ name, regexp, useForSnippets: false, transformer: (phrase: string) => choices[phrase] });
}

export function defineWords(name: string, words: readonly string[]): void {
  defineChoice(name, Object.fromEntries(words.map((word) => [word, word])));
}

export function parseValue(text: string): number {
  return text.endsWith('h') ? parseInt(text, 16) : Number(text);
}

const AXES = { longitudinal: 'x', lateral: 'y' } as const;
const AXIS_OBJECTS = { 'slope object': 'slope', 'operating parameter': 'operating' } as const;

defineParameterType({
  name: 'object',
  regexp: [/[0-9A-F]{4}h(?::[0-9A-F]{2})?/, /the (?:longitudinal|lateral) (?:slope object|operating parameter)/],
  // A name stands for the 16-bit object, or for the 32-bit one where the sensor has only that.
  transformer(this: BenchWorld, text: string): Address {
    const [, axis, name] = /^the (\w+) (.+)/.exec(text) ?? [];
    if (!axis) return parseAddress(text)!;
    return servedObjects(this.unit, AXES[axis as keyof typeof AXES])[AXIS_OBJECTS[name as keyof typeof AXIS_OBJECTS]];
  },
});
defineParameterType({
  name: 'value',
  regexp: /[0-9A-F]+h|-?\d+(?:\.\d+)?/,
  useForSnippets: false,
  transformer: parseValue,
});
defineParameterType({ name: 'angle', regexp: /-?\d+(?:\.\d+)?°/, transformer: parseFloat });
defineParameterType({
  name: 'codes',
  regexp: /[0-9A-F]{8}h(?:(?:,| or) [0-9A-F]{8}h)*/,
  useForSnippets: false,
  transformer: (text: string) => text.split(/, | or /).map(parseValue),
});
defineChoice('axis', AXES);
defineWords('state', Object.keys(NmtState));
defineWords('command', Object.keys(NmtCommand));
defineChoice('restart', {
  'reset the node': 'reset node',
  'reset communication': 'reset communication',
  'cycle the power': 'power cycle',
});
defineChoice('area', {
  'communication setting': 'communication',
  'manufacturer setting': 'manufacturer',
  'application setting': 'application',
  setting: 'all',
});
