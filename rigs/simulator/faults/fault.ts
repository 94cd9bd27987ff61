import type { Address, Value } from '../../../canopen/objects.js';
import type { Profile } from '../../../devices/profile.js';
import type { Sensor, SensorState } from '../sensor/sensor.js';
import type { Size } from '../sizes.js';

/** A named firmware fault. It changes how one sensor is built or behaves, and knows nothing of the checks. */
export interface Fault {
  id: string;
  description: string;
  size?: Size;
  /** For a fault whose value is a file: reads it, and gives what to plant in place of the usual shape. */
  fromFile?: (path: string) => (sensor: Sensor) => void;
  /** Set where a machine would get a grossly wrong angle from the sensor as delivered: always, or from this size on. */
  gross?: true | number;
  /** Whether the model has the behaviour that the fault spoils. Without this, all have. */
  appliesTo?: (profile: Profile) => boolean;
  /** The models on which it is no fault after all, since nothing there promises otherwise. */
  lawfulOn?: (profile: Profile) => boolean;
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

/** A fault that comes in sizes. */
export function sized(
  id: string,
  description: string,
  size: Size,
  plant: NonNullable<Fault['plant']>,
  ...conditions: Applies[]
): Fault {
  return { id, description, size, plant, appliesTo: (profile) => conditions.every((holds) => holds(profile)) };
}

/** Marks a fault as one that spoils the delivered angle grossly. */
export function gross(spoiling: Fault, fromSize?: number): Fault {
  return { ...spoiling, gross: fromSize ?? true };
}

export function lawfulOn(holds: Applies, elsewhereFaulty: Fault): Fault {
  return { ...elsewhereFaulty, lawfulOn: holds };
}

/** Changes or drops the frames that the sensor sends on one of its own identifiers. */
export function onSend(sensor: Sensor, baseId: number, change: (data: Buffer) => Uint8Array | undefined): void {
  patch(sensor, 'transmit', (healthy, frame) => {
    const data = frame.id === baseId + sensor.nodeId ? change(Buffer.from(frame.data)) : frame.data;
    if (data) healthy({ id: frame.id, data });
  });
}

/** Changes what one object reads. */
export function onValue(sensor: Sensor, address: Address, change: (value: number) => Value): void {
  patch(sensor.dictionary, 'value', (healthy, asked) =>
    asked === address ? change(Number(healthy(asked))) : healthy(asked),
  );
}

/** Changes the value with which one object is written; undefined drops the write. */
export function onApply(sensor: Sensor, address: Address, change: (value: number) => number | undefined): void {
  patch(sensor.dictionary, 'apply', (healthy, asked, value) => {
    const changed = asked === address ? change(value) : value;
    if (changed !== undefined) healthy(asked, changed);
  });
}

/** Runs `action` with the sensor seeming to be in another state. */
export function asIf<T>(sensor: Sensor, state: SensorState, action: () => T): T {
  const actual = sensor.state;
  sensor.state = state;
  try {
    return action();
  } finally {
    sensor.state = actual;
  }
}

/** Gives a function that tells whether one of these methods is running. */
export function whileIn<T extends object>(targets: T[], name: keyof T): () => boolean {
  let depth = 0;
  for (const target of targets) {
    const healthy = (target[name] as (...args: unknown[]) => unknown).bind(target);
    const watched = (...args: unknown[]): unknown => {
      depth++;
      try {
        return healthy(...args);
      } finally {
        depth--;
      }
    };
    Object.assign(target, { [name]: watched });
  }
  return () => depth > 0;
}
