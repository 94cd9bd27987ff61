import { basename, resolve } from 'node:path';
import type { Profile } from '../../../devices/profile.js';
import { InputError } from '../../../files/errors.js';
import { suggestion } from '../../../files/text.js';
import { Sensor, type SensorOptions } from '../sensor/sensor.js';
import { parseSize, splitValue } from '../sizes.js';
import type { Variant } from '../variants/variant.js';
import { FAULTS } from './catalogue.js';
import type { Fault } from './fault.js';
import { SOAK_FAULTS } from './machine.js';
import { modified } from './modifiers.js';
import { BROKEN_UNITS } from './unit.js';

export interface PlantedFault {
  fault: Fault;
  size: number;
  /** As the record gives it. */
  text: string;
}

export function appliesTo(fault: Pick<Fault, 'appliesTo'>, profile: Profile): boolean {
  return fault.appliesTo?.(profile) ?? true;
}

/** Reads `ID` or `ID=VALUE`, with an optional `@MODIFIER` or `@MODIFIER=VALUE` after it. */
export function parseFault(text: string, profile: Profile): PlantedFault {
  // The path of a file may hold an @ too.
  const [, steady = text, modifier] = /^(.*)@([a-z-]+(?:=[^@/\\]*)?)$/.exec(text) ?? [];
  const planted = parseSteadyFault(steady, profile);
  if (modifier === undefined) return planted;
  const { fault, suffix } = modified(planted.fault, modifier);
  return { ...planted, fault, text: planted.text + suffix };
}

function parseSteadyFault(text: string, profile: Profile): PlantedFault {
  const [id, value] = splitValue(text);
  const fault = [...FAULTS, ...SOAK_FAULTS, ...BROKEN_UNITS].find((candidate) => candidate.id === id);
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
  if (fault.fromFile && value !== undefined) {
    if (value === '') throw new InputError(`The fault ${id} takes the path of a file, as in ${id}=curve.csv.`);
    return { fault: { ...fault, plant: fault.fromFile(value) }, size: 0, text: `${id}=${basename(value)}` };
  }
  const size = parseSize(`fault ${id}`, fault.size, value);
  return { fault, size, text: fault.size ? `${id}=${size}` : id };
}

/** Makes the path in `ID=FILE` absolute, for a lot that may be resumed from another folder. */
export function withAbsolutePath(text: string): string {
  const [head, value] = splitValue(text);
  const takesFile = FAULTS.some(({ id, fromFile }) => fromFile && id === head.split(':').at(-1));
  return takesFile && value ? `${head}=${resolve(value)}` : text;
}

export function buildSensor(
  options: SensorOptions,
  faults: readonly PlantedFault[],
  variants: readonly Variant[] = [],
): Sensor {
  const changes = [...variants.map((variant) => ({ fault: variant, size: 0 })), ...faults];
  const profile = changes.some(({ fault }) => fault.build) ? structuredClone(options.profile) : options.profile;
  for (const { fault, size } of changes) fault.build?.(profile, size);
  const sensor = new Sensor({ ...options, profile });
  for (const { fault, size } of changes) fault.plant?.(sensor, size);
  return sensor;
}
