// Defines steps and parameters with cucumber, and remembers what the docs and the suggestions need to know about them.
import { defineParameterType, defineStep } from '@cucumber/cucumber';
import { compileFunction } from 'node:vm';
import type { BenchWorld } from './world.js';

/** What may stand in the place of each parameter. */
export const PARAMETER_HELP = new Map([
  ['int', 'a whole number'],
  ['float', 'a number, such as 0.5'],
  ['string', 'a text in double quotes'],
]);
/** The phrases of each parameter that is a choice. */
export const CHOICES = new Map<string, string[]>();
/** Each wording that is only kept for older feature files, with the one that replaces it. */
export const ALIASES = new Map<string, string>();

function callerOf(callee: (...args: never[]) => void): NodeJS.CallSite | undefined {
  const { prepareStackTrace } = Error;
  const trace: { stack?: NodeJS.CallSite[] } = {};
  Error.prepareStackTrace = (_, sites) => sites;
  Error.captureStackTrace(trace, callee);
  const caller = trace.stack?.[0];
  Error.prepareStackTrace = prepareStackTrace;
  return caller;
}

/** Cucumber takes a step's location from whoever calls it. So the call is compiled with the place of our own caller. */
function defineAt(caller: NodeJS.CallSite | undefined, ...args: [pattern: string, code: () => unknown]): void {
  const place = {
    filename: caller?.getFileName() ?? 'unknown',
    lineOffset: (caller?.getLineNumber() ?? 1) - 1,
    columnOffset: (caller?.getColumnNumber() ?? 1) - 1,
  };
  compileFunction('define(...args)', ['define', 'args'], place)(defineStep, args);
}

type Body<Args extends unknown[]> = (bench: BenchWorld, ...args: Args) => unknown;

function define<Args extends unknown[]>(caller: NodeJS.CallSite | undefined, pattern: string, body: Body<Args>): void {
  function run(this: BenchWorld, ...args: Args): ReturnType<BenchWorld['perform']> {
    return this.perform(() => body(this, ...args));
  }
  // Cucumber counts a step's parameters to tell whether it wants a callback.
  defineAt(
    caller,
    pattern,
    Object.defineProperty(run, 'length', { value: Math.max(0, body.length - 1) }) as () => unknown,
  );
}

/** Defines a step. Its body gets the bench, then the step's arguments. */
export function step<Args extends unknown[]>(pattern: string, body: Body<Args>): void {
  define(callerOf(step), pattern, body);
}

// Editors look for these names. As in cucumber, a step works after any keyword.
export const [Given, When, Then] = [step, step, step];

export function alias<Args extends unknown[]>(pattern: string, successor: string, body: Body<Args>): void {
  ALIASES.set(pattern, successor);
  define(callerOf(alias), pattern, body);
}

export function defineParameter<T>(
  name: string,
  help: string,
  regexp: RegExp | RegExp[],
  transformer: (this: BenchWorld, text: string) => T,
): void {
  PARAMETER_HELP.set(name, help);
  defineParameterType({ name, regexp, transformer, useForSnippets: name === 'object' || name === 'angle' });
}

/** A parameter that is one of a few phrases. */
export function defineChoice<T>(name: string, choices: Record<string, T>): void {
  const phrases = Object.keys(choices);
  CHOICES.set(name, phrases);
  const longestFirst = phrases.toSorted((a, b) => b.length - a.length);
  const regexp = new RegExp(longestFirst.map((phrase) => phrase.replace(/[.*+?^${}()|[\]\\]/g, '\\$&')).join('|'));
  defineParameter(name, `one of: ${phrases.join('; ')}`, regexp, (phrase) => choices[phrase]);
}

export function defineWords(name: string, words: readonly string[]): void {
  defineChoice(name, Object.fromEntries(words.map((word) => [word, word])));
}
