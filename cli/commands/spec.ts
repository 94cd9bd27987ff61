import type { Option } from 'commander';
import type { OPTIONS } from '../support/options.js';

export type Shared = keyof typeof OPTIONS;

export const CONNECTIONS: Shared[] = [
  'device',
  'rig',
  'bus',
  'bitrate',
  'node',
  'table',
  'power',
  'reference',
  'thermometer',
  'chamber',
];
export const JUDGING: Shared[] = ['tags', 'features', 'limits', 'strict', 'firmware', 'allow', 'prompt'];
export const BUILD: Shared[] = ['label', 'meta', 'waivers', 'baseline', 'tolerance'];
export const SIMULATION: Shared[] = ['fault', 'variant', 'mishap', 'unit', 'seed'];

export interface CommandSpec {
  /** Its name, and then its arguments. */
  usage: string;
  job: string;
  options?: (Shared | Option)[];
  /** An argument such as -1.5deg is no option. */
  hasSignedArgument?: boolean;
  examples: string[];
  /** Imported on use, so that --help and the small commands start at once. */
  load: () => Promise<(...args: never[]) => Promise<number> | number>;
}
