import type { ResolveHook } from 'node:module';

const SHARED = ['@cucumber/cucumber', 'chai'];

/** Lets a user's step files import tiltbench from any folder, and gives them the same cucumber as ours. */
export const resolve: ResolveHook = (specifier, context, next) => {
  if (specifier === 'tiltbench') return next(new URL('../../index.js', import.meta.url).href, context);
  return next(specifier, SHARED.includes(specifier) ? { ...context, parentURL: import.meta.url } : context);
};
