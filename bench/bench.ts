import type { NmtCommandName, NmtStateName } from '../canopen/nmt.js';
import type { Axis, Value } from '../canopen/objects.js';
import type { Profile } from '../devices/profile.js';
import type { Configuration } from '../record/configuration.js';
import type { Reading } from './objects.js';
import type { RecipeOptions } from './options.js';
import type { WatchEvent } from './watch.js';

/**
 * One sensor on its bench. An object is given by its address, such as "1800h:05", or by its name in the profile or EDS.
 * Calls that use the sensor run one after another. The table may move meanwhile.
 */
export interface Bench {
  readonly profile: Profile;
  readonly simulated: boolean;
  readonly nodeId: number;
  /** The object's value as the sensor holds it. Throws a SensorRefusal if the sensor aborts. */
  read(object: string): Promise<Value>;
  /** The value with its name, unit, meaning and defaults. An abort is given, and not thrown. */
  inspect(object: string): Promise<Reading>;
  /** The same for each object of the profile that can be read. */
  inspectAll(): Promise<Reading[]>;
  /** Writes RAM. Text may be hexadecimal, have a unit as in "1.5°", or be "save". Gives the value as it was sent. */
  write(object: string, value: number | string | boolean): Promise<Value>;
  /** The mean of a few readings in degrees, once the sensor's filter has settled. */
  readAngle(axis: Axis): Promise<number>;
  /** Tilts the sensor's own axis, as the rig file mounts it. Ends when the table has arrived. */
  tiltTo(axis: Axis, angleDeg: number): Promise<void>;
  /** After a reset, it waits for the boot. */
  nmt(command: NmtCommandName): Promise<void>;
  /** From a heartbeat or a guarding reply. Undefined where the sensor has neither. */
  nmtState(): Promise<NmtStateName | undefined>;
  /** Without a slot, it switches all. */
  setPower(isOn: boolean, slot?: number): Promise<void>;
  /** Switches the supply off and on, and waits for the boot. */
  cyclePower(): Promise<void>;
  /** Sends a frame in the notation of cansend, such as "080#". Gives the frames that others sent within `listenMs`. */
  send(frame: string, listenMs?: number): Promise<string[]>;
  /** Reports angles, PDOs, states and EMCYs for so long. */
  watch(durationMs: number, onEvent: (event: WatchEvent) => void): Promise<void>;
  /** Waits on the bench's clock, which runs faster than real time on the simulator. */
  wait(durationMs: number): Promise<void>;
  nowMs(): number;
  /** Applies a recipe or DCF. Its changes stay, and later changes are restored to them. See `outcome` in the result. */
  configure(recipePath: string, options?: RecipeOptions): Promise<Configuration>;
}
