// Makes any fault come and go. The methods that a fault has replaced are switched between the faulty and the healthy one.
import { InputError } from '../../../files/errors.js';
import { suggestion } from '../../../files/text.js';
import { Random } from '../random.js';
import type { Sensor } from '../sensor/sensor.js';
import { parseSize, type Size, splitValue } from '../sizes.js';
import { type Fault, patch } from './fault.js';

/** What has happened to the sensor since it last restarted. */
interface Life {
  /** Calls of the methods that the fault has replaced, with this one. */
  uses: number;
  uptimeMs: number;
  isFromPowerOn: boolean;
  random: Random;
}

export interface Modifier {
  id: string;
  description: string;
  size?: Size;
  isActive: (life: Life, size: number) => boolean;
}

export const MODIFIERS: Modifier[] = [
  {
    id: 'one-in',
    description: 'At random, one time in so many',
    size: { unit: 'times', usual: 10, min: 1, max: 1e6 },
    isActive: ({ random }, count) => random.fraction() * count < 1,
  },
  {
    id: 'after-uses',
    description: 'Once the faulty function has run so many times since the last restart',
    size: { unit: 'uses', usual: 4, min: 0, max: 1e9 },
    isActive: ({ uses }, count) => uses > count,
  },
  {
    id: 'after-s',
    description: 'From this time after the last restart',
    size: { unit: 's', usual: 65.536, min: 0, max: 1e7 },
    isActive: ({ uptimeMs }, seconds) => uptimeMs >= 1000 * seconds,
  },
  {
    id: 'after-power-on',
    description: 'From power-on until the first Reset Node',
    isActive: ({ isFromPowerOn }) => isFromPowerOn,
  },
];

type Method = (...args: unknown[]) => unknown;
type Part = Record<string, unknown>;

function partsOf(sensor: Sensor): Part[] {
  const { port, dictionary, signal, vendor, inclinometer, sdo, lss, errorControl, emergency, identifiers, storage } =
    sensor;
  const services = [dictionary, signal, vendor, inclinometer, sdo, lss, errorControl, emergency, identifiers, storage];
  return [sensor, port, ...services, ...sensor.tpdos] as unknown as Part[];
}

function follow(sensor: Sensor, faultId: string): () => Life {
  const random = new Random(faultId, sensor.seed, sensor.slot);
  let [uses, bootMs, isFromPowerOn] = [0, sensor.clock.nowMs(), true];
  patch(sensor, 'resetNode', (healthy) => {
    [uses, bootMs, isFromPowerOn] = [0, sensor.clock.nowMs(), sensor.state === 'off'];
    healthy();
  });
  return () => ({ uses: ++uses, uptimeMs: sensor.clock.nowMs() - bootMs, isFromPowerOn, random });
}

/** Gives the fault as `@MODIFIER` or `@MODIFIER=VALUE` changes it, and that text as the record has it. */
export function modified(fault: Fault, text: string): { fault: Fault; suffix: string } {
  const [id, value] = splitValue(text);
  const modifier = MODIFIERS.find((candidate) => candidate.id === id);
  const ids = MODIFIERS.map((known) => known.id);
  if (!modifier) throw new InputError(`Unknown modifier "${id}".${suggestion(id, ids)} There are ${ids.join(', ')}.`);
  const size = parseSize(`modifier ${id}`, modifier.size, value);
  const refusal = new InputError(`The fault ${fault.id} is in the sensor's tables, so it cannot come and go.`);
  if (fault.build) throw refusal;

  const plant = (sensor: Sensor, faultSize: number): void => {
    const parts = partsOf(sensor);
    const before = parts.map((part) => ({ ...part }));
    fault.plant?.(sensor, faultSize);
    const changes = parts.flatMap((part, position) =>
      Object.keys(part)
        .filter((name) => !Object.is(part[name], before[position]![name]))
        .map((name) => ({ part, name, healthy: before[position]![name] ?? Object.getPrototypeOf(part)[name] })),
    );
    if (changes.length === 0 || changes.some(({ healthy }) => typeof healthy !== 'function')) throw refusal;
    // One method may call another, and the two must agree.
    let isActive: boolean | undefined;
    for (const { part, name, healthy } of changes) {
      const faulty = part[name] as Method;
      part[name] = (...args: unknown[]): unknown => {
        const outer = isActive;
        isActive ??= modifier.isActive(nextUse(), size);
        try {
          return (isActive ? faulty : (healthy as Method)).apply(part, args);
        } finally {
          isActive = outer;
        }
      };
    }
    const nextUse = follow(sensor, fault.id);
  };
  return { fault: { ...fault, plant }, suffix: `@${id}${modifier.size ? `=${size}` : ''}` };
}
