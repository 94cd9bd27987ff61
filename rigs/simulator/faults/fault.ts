import type { Profile } from '../../../devices/profile.js';
import type { Sensor } from '../sensor.js';

/** A named firmware fault. It changes how one sensor is built or behaves, and knows nothing of the checks. */
export interface Fault {
  id: string;
  description: string;
  /** For faults that come in sizes, as in `--fault noise=0.05`. */
  size?: { unit: string; usual: number; min: number; max: number };
  /** Whether the model has the behaviour that the fault spoils. Without this, all have. */
  appliesTo?: (profile: Profile) => boolean;
  /** Changes the sensor's own copy of the profile, as a wrong table in its firmware would. */
  build?: (profile: Profile, size: number) => void;
  plant?: (sensor: Sensor, size: number) => void;
}

type MethodName<T> = { [Key in keyof T]: T[Key] extends (...args: never[]) => unknown ? Key : never }[keyof T];
type Replacement<Method> = Method extends (...args: infer Args) => infer Result
  ? (healthy: Method, ...args: Args) => Result
  : never;

/** Replaces a method on these objects alone. The replacement gets the healthy method first. */
export function patch<T extends object, Name extends MethodName<T>>(
  targets: T | T[],
  name: Name,
  replacement: Replacement<T[Name]>,
): void {
  for (const target of Array.isArray(targets) ? targets : [targets]) {
    const healthy = (target[name] as (...args: unknown[]) => unknown).bind(target);
    Object.assign(target, {
      [name]: (...args: unknown[]) => (replacement as (...all: unknown[]) => unknown)(healthy, ...args),
    });
  }
}

/** Makes a method that returns nothing do nothing. */
export function disable<T extends object>(targets: T | T[], name: MethodName<T>): void {
  for (const target of Array.isArray(targets) ? targets : [targets]) Object.assign(target, { [name]: () => {} });
}

/** Multiplies what a method returns. */
export function scale<T extends object>(targets: T | T[], name: MethodName<T>, factor: number): void {
  for (const target of Array.isArray(targets) ? targets : [targets]) {
    const healthy = (target[name] as (...args: unknown[]) => number).bind(target);
    Object.assign(target, { [name]: (...args: unknown[]) => factor * healthy(...args) });
  }
}

type Applies = NonNullable<Fault['appliesTo']>;

/** The usual form: a fault without a size, planted in the running sensor. */
export function fault(
  id: string,
  description: string,
  plant: (sensor: Sensor) => void,
  ...conditions: Applies[]
): Fault {
  return { id, description, plant, appliesTo: (profile) => conditions.every((holds) => holds(profile)) };
}

/** A fault without a size, built into the firmware's tables. */
export function builtIn(
  id: string,
  description: string,
  build: (profile: Profile) => void,
  ...conditions: Applies[]
): Fault {
  return { id, description, build, appliesTo: (profile) => conditions.every((holds) => holds(profile)) };
}
