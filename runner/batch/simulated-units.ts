import type { Profile } from '../../devices/profile.js';
import { InputError } from '../../files/errors.js';
import { parseFault, type PlantedFault } from '../../rigs/simulator/faults/plant.js';
import type { SimulatedUnit } from '../../rigs/simulator/rig.js';
import { serialOfUnit } from '../../rigs/simulator/sensor/specimen.js';
import type { LotSetup } from './lot-folder.js';

type Simulation = NonNullable<LotSetup['simulation']>;

/** Reads `UNIT:FAULT[=VALUE]`, in which units count from 1. */
export function parsePlanting(
  text: string,
  count: number,
  profile: Profile,
): { position: number; fault: PlantedFault } {
  const [, position = '', fault = ''] = /^(\d+):(.+)$/.exec(text) ?? [];
  if (!(Number(position) >= 1 && Number(position) <= count))
    throw new InputError(
      `--plant takes UNIT:FAULT with a unit from 1 to ${count}, as in 3:gain-error=0.5, not "${text}".`,
    );
  return { position: Number(position), fault: parseFault(fault, profile) };
}

export function simulatedSerials({ count, firstUnit }: Pick<Simulation, 'count' | 'firstUnit'>): string[] {
  return Array.from({ length: count }, (_, offset) => String(serialOfUnit(firstUnit + offset)));
}

export function simulatedUnits(simulation: Simulation, profile: Profile): (SimulatedUnit & { label: string })[] {
  const plantings = simulation.planted.map((text) => parsePlanting(text, simulation.count, profile));
  const everywhere = simulation.faults.map((text) => parseFault(text, profile));
  return simulatedSerials(simulation).map((label, offset) => ({
    unit: simulation.firstUnit + offset,
    label,
    faults: [...everywhere, ...plantings.filter(({ position }) => position === offset + 1).map(({ fault }) => fault)],
  }));
}
