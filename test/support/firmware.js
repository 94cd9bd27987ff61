import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { ROOT, scratch } from './tools.js';

export const EXAMPLE = join(ROOT, 'examples', 'firmware');
export const EXAMPLE_EDS = join(EXAMPLE, 'inclinometer.eds');

/** Compiles the example firmware, and gives the options that run it. */
export function exampleFirmware(...flags) {
  const program = join(scratch(), 'my firmware');
  const strict = ['-std=c99', '-O2', '-Wall', '-Wextra', '-pedantic', '-Werror'];
  execFileSync('cc', [...strict, ...flags, join(EXAMPLE, 'inclinometer.c'), '-lm', '-o', program]);
  return ['--device', EXAMPLE_EDS, '--bus', `exec:"${program}"`];
}
