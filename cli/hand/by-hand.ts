import type { BenchOptions } from '../../bench/index.js';
import { permissionsOf, type RigFlags } from '../../bench/setup.js';
import { complain } from '../support/terminal.js';

/** The commands leave their changes in place, and open only the parts that they use, so that two can run at once. */
export function byHand(flags: RigFlags, ...parts: NonNullable<BenchOptions['parts']>): BenchOptions {
  return { ...flags, allow: [...permissionsOf(flags, true)], restore: false, parts, say: complain };
}

export const simulatedNote = ({ simulated }: { simulated: boolean }): string => (simulated ? ' (simulated)' : '');
