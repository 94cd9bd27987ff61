// Runs one test file. To trace an uncaught error to its test, node:test hooks every promise, and a simulated run makes a
// million. The hook is switched off once the tests are declared; an uncaught error then fails the whole file.
import asyncHooks from 'node:async_hooks';
import { pathToFileURL } from 'node:url';

const { createHook } = asyncHooks;
const hooks = [];
asyncHooks.createHook = (callbacks) => {
  hooks.push(createHook(callbacks));
  return hooks.at(-1);
};
await import('node:test');
asyncHooks.createHook = createHook;

await import(pathToFileURL(process.argv[2]));
for (const hook of hooks) hook.disable();
