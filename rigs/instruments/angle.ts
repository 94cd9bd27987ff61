import type { Axis } from '../../canopen/objects.js';
import type { Bus, Clock } from '../../canopen/ports.js';
import type { AngleInstrument, Operator, Position } from '../rig.js';
import { openLineOf } from '../serial/line.js';
import { CanopenAngle } from './canopen-angle.js';
import { angleRequest, type InstrumentConfig } from './config.js';
import { TextInstrument } from './text-instrument.js';
import { askNumber } from './typed.js';

/** In the instrument's own sense of turning, and from its own zero. */
interface Source {
  isEncoder?: boolean;
  read(axis: Axis, isLikely: (angleDeg: number) => boolean): Promise<Position>;
  close(): Promise<void>;
}

export interface InstrumentSurroundings {
  clock: Clock;
  operator: Operator;
  bus: Bus;
}

const LIKELY_DEG = 1;
const LARGEST_DEG = 720;

async function openSource(config: InstrumentConfig, { clock, operator, bus }: InstrumentSurroundings): Promise<Source> {
  const scaleOf = (axis: Axis): number => config.axes[axis]!.scale ?? 1;
  if (config.driver === 'canopen') return CanopenAngle.open(bus, clock, config);
  if (config.driver === 'manual')
    return {
      read: async (axis, isLikely) => {
        const question = `What does the reference read for the table's ${axis} axis?`;
        const value = await askNumber(operator, question, (typed) => isLikely(typed * scaleOf(axis)));
        return { angleDeg: value * scaleOf(axis), timeMs: clock.nowMs() };
      },
      close: async () => {},
    };
  const text = new TextInstrument(await openLineOf(config, { lowLatency: true }), clock, 'The reference', config);
  return {
    read: async (axis) => {
      const [setup, most] = [config.axes[axis]!, LARGEST_DEG / scaleOf(axis)];
      const { value, timeMs } = await text.read({ ...setup, request: angleRequest(axis, setup) }, [-most, most]);
      return { angleDeg: value * scaleOf(axis), timeMs };
    },
    close: () => text.close(),
  };
}

export async function openAngleInstrument(
  config: InstrumentConfig,
  surroundings: InstrumentSurroundings,
): Promise<AngleInstrument> {
  const source = await openSource(config, surroundings);
  return {
    axes: (['x', 'y'] as const).filter((axis) => config.axes[axis]),
    accuracyDeg: config.accuracyDeg,
    settleMs: config.settleMs,
    isRelative: config.relative ?? source.isEncoder ?? false,
    isTyped: config.driver === 'manual',
    read: async (axis, nearDeg) => {
      const { reversed, offsetDeg } = config.axes[axis]!;
      const inTableTerms = (ownDeg: number): number => (reversed ? -1 : 1) * (ownDeg - offsetDeg);
      const isLikely = (ownDeg: number): boolean =>
        nearDeg === undefined || 180 - Math.abs((Math.abs(inTableTerms(ownDeg) - nearDeg) % 360) - 180) <= LIKELY_DEG;
      const { angleDeg, timeMs } = await source.read(axis, isLikely);
      return { angleDeg: inTableTerms(angleDeg), timeMs };
    },
    close: () => source.close(),
  };
}
