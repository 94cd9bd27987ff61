// Node's hooks for a user's step files. They may import tiltbench from any folder, and may be written in TypeScript.
import { existsSync, readFileSync } from 'node:fs';
import type { LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { decodeText } from '../../files/text.js';

/** They must be the same as ours. */
const SHARED = ['@cucumber/cucumber', 'chai'];
const TYPESCRIPT = /^file:.*\.m?ts$/;

/** TypeScript names another file by its compiled name, or without an ending. */
function sourceOf(specifier: string, parentURL = ''): string | undefined {
  if (!TYPESCRIPT.test(parentURL) || !specifier.startsWith('.')) return undefined;
  return [specifier.replace(/\.(m?)js$/, '.$1ts'), `${specifier}.ts`, `${specifier}/index.ts`]
    .map((name) => new URL(name, parentURL))
    .find((url) => TYPESCRIPT.test(url.href) && existsSync(url))?.href;
}

export const resolve: ResolveHook = (specifier, context, next) => {
  if (specifier === 'tiltbench') return next(new URL('../../index.js', import.meta.url).href, context);
  if (SHARED.includes(specifier)) return next(specifier, { ...context, parentURL: import.meta.url });
  return next(sourceOf(specifier, context.parentURL) ?? specifier, context);
};

/** Types are removed and not checked. Every line stays where it is, so locations need no source map. */
export const load: LoadHook = async (url, context, next) => {
  if (!TYPESCRIPT.test(url)) return next(url, context);
  const { transform } = await import('sucrase');
  const filePath = fileURLToPath(url);
  const { code } = transform(decodeText(readFileSync(filePath)), {
    transforms: ['typescript'],
    disableESTransforms: true,
    filePath,
  });
  return { format: 'module', source: code, shortCircuit: true };
};
