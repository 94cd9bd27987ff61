import type { Profile } from '../../../devices/profile.js';
import { InputError } from '../../../files/errors.js';
import { suggestion } from '../../../files/text.js';
import { Sensor, type SensorOptions } from '../sensor/sensor.js';
import { FAULTS } from './catalogue.js';
import type { Fault } from './fault.js';
import { BROKEN_UNITS } from './unit.js';

export interface PlantedFault {
  fault: Fault;
  size: number;
}

export function appliesTo(fault: Fault, profile: Profile): boolean {
  return fault.appliesTo?.(profile) ?? true;
}

/** Reads `ID` or `ID=VALUE`. */
export function parseFault(text: string, profile: Profile): PlantedFault {
  const [id = '', ...rest] = text.split('=');
  const fault = [...FAULTS, ...BROKEN_UNITS].find((candidate) => candidate.id === id);
  if (!fault)
    throw new InputError(
      `Unknown fault "${id}".${suggestion(
        id,
        FAULTS.map((known) => known.id),
      )} "tiltbench faults" lists them.`,
    );
  if (!appliesTo(fault, profile))
    throw new InputError(
      `The fault ${id} does not apply to ${profile.id}. "tiltbench faults --device ${profile.id}" lists those that do.`,
    );
  if (rest.length === 0) return { fault, size: fault.size?.usual ?? 0 };
  if (!fault.size) throw new InputError(`The fault ${id} takes no value.`);
  const { min, max, unit } = fault.size;
  const size = Number(rest.join('=').replace(',', '.').trim() || NaN);
  if (size >= min && size <= max) return { fault, size };
  throw new InputError(`The fault ${id} takes a number from ${min} to ${max} (${unit}), not "${rest.join('=')}".`);
}

export function describePlanted({ fault, size }: PlantedFault): string {
  return fault.size ? `${fault.id}=${size}` : fault.id;
}

export function buildSensor(options: SensorOptions, faults: readonly PlantedFault[]): Sensor {
  const profile = faults.some(({ fault }) => fault.build) ? structuredClone(options.profile) : options.profile;
  for (const { fault, size } of faults) fault.build?.(profile, size);
  const sensor = new Sensor({ ...options, profile });
  for (const { fault, size } of faults) fault.plant?.(sensor, size);
  return sensor;
}
