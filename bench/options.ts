import type { Permission } from '../lab/state/state.js';
import type { Operator } from '../rigs/rig.js';
import type { RigFlags } from './setup.js';

/** The options of `tiltbench run` that name the sensor and the bench. Without a bus or rig file, both are simulated. */
export interface BenchOptions extends Omit<RigFlags, 'allow'> {
  /** On hardware, what may be changed beyond RAM. */
  allow?: readonly Permission[] | undefined;
  /** False leaves each change in place, as `tiltbench write` does. The sensor is then not reset at the start either. */
  restore?: boolean | undefined;
  /** The parts of a real bench to open. Another program can use the others meanwhile. Without it, all. */
  parts?: readonly ('sensor' | 'table' | 'power')[] | undefined;
  /** You have seen that a table without a home switch stands where its controller says. */
  atZero?: boolean | undefined;
  /** How many times as fast as real time the built-in simulator may run. Without it, as fast as it can. */
  speed?: number | undefined;
  /** Ends the work early. The sensor is still restored. */
  signal?: AbortSignal | undefined;
  /** Gets the lines that are meant for the person at the bench. Without it, they go to the standard error. */
  say?: ((text: string) => void) | undefined;
  /** Asks the person at the bench. Without it, the terminal does. */
  operator?: Operator | undefined;
}

export interface RecipeOptions {
  /** A check restarts the sensor, compares what it has stored, and restores it. A dry run only reads. */
  mode?: 'configure' | 'check' | 'dry run' | undefined;
  /** In place of the recipe's own. */
  nodeIds?: readonly number[] | undefined;
  /** The serial number that the sensor must have, or the name of one that has none. */
  serial?: string | undefined;
  /** The sensor is new, and so has no zero point that restoring its defaults could erase. */
  asDelivered?: boolean | undefined;
  /** The folder for the record. Without it, none is written. */
  out?: string | undefined;
}
