import type { Clock } from '../../../canopen/ports.js';
import type { Profile } from '../../../devices/profile.js';
import type { VirtualBus } from '../../bus/virtual.js';
import type { VirtualWire } from '../../bus/wire.js';
import type { Power, Reference } from '../../rig.js';
import type { Platform } from '../platform.js';
import type { Random } from '../random.js';
import type { Sensor } from '../sensor/sensor.js';
import type { Size } from '../sizes.js';

/** All that a mishap can befall. */
export interface Surroundings {
  clock: Clock;
  wire: VirtualWire;
  adapter: VirtualBus;
  platform: Platform;
  power: Power;
  reference: Reference;
  sensors: Sensor[];
  /** The sensors', as they arrive. */
  nodeId: number;
  random: Random;
  /** Puts a sensor on the wire that is not in the fixture. It is still switched off. */
  addStranger: (nodeId: number) => Sensor;
}

export type Part = 'adapter' | 'computer' | 'wire' | 'master' | 'neighbour' | 'supply' | 'table' | 'room';

/** Trouble of the bench that the rig file does not own up to. It knows nothing of the checks. */
export interface Mishap {
  id: string;
  description: string;
  part: Part;
  size?: Size;
  /** The models that it troubles. Without this, all. */
  appliesTo?: (profile: Profile) => boolean;
  plant: (surroundings: Surroundings, size: number) => void;
}

export interface PlantedMishap {
  mishap: Mishap;
  size: number;
  /** As the record gives it. */
  text: string;
}

export const mishapsOf = (part: Part, mishaps: Omit<Mishap, 'part'>[]): Mishap[] =>
  mishaps.map((mishap) => ({ ...mishap, part }));

export const oneIn = (usual: number): Size => ({ unit: 'frames', usual, min: 2, max: 1_000_000 });
export const milliseconds = (usual: number): Size => ({ unit: 'ms', usual, min: 1, max: 60_000 });
export const seconds = (usual: number): Size => ({ unit: 's', usual, min: 0, max: 100_000 });

export function every(clock: Clock, periodMs: number, action: () => void): void {
  clock.after(periodMs, () => {
    action();
    every(clock, periodMs, action);
  });
}
