// Instruments that speak in whatever lines the rig file gives them.
import type { Axis } from '../../../canopen/objects.js';
import type { Cancel, Clock } from '../../../canopen/ports.js';
import { matchLine } from '../../instruments/command-form.js';
import {
  angleRequest,
  type ChamberConfig,
  type InstrumentAxis,
  type InstrumentConfig,
  type ThermometerConfig,
} from '../../instruments/config.js';
import { VALUE } from '../../instruments/reply-form.js';
import type { Query } from '../../instruments/text-instrument.js';
import type { AngleInstrument } from '../../rig.js';
import { type Line, splitLines } from '../../serial/line.js';
import type { SimulatedRig } from '../rig.js';
import { ChamberAir, repeat, shownTemperature } from './chamber-air.js';

type OnFault = (error: Error) => void;

interface Reading extends Query {
  value: () => Promise<string> | string;
}

const UNASKED_PERIOD_MS = 50;

/** `obey` gives whether it knows a line that is no request. */
function serve(
  line: Line,
  clock: Clock,
  readings: Reading[],
  onFault: OnFault,
  obey?: (text: string) => boolean,
): Cancel {
  const answer = async ({ reply, value }: Reading): Promise<void> =>
    line.write(`${reply.replaceAll('*', '0').replace(VALUE, await value())}\r\n`);
  const answerAll = (request: string): number =>
    readings.filter((reading) => reading.request === request).map((reading) => void answer(reading)).length;
  line.listen(
    splitLines(/[\r\n]/, (text) => {
      if (text !== '' && answerAll(text) === 0 && !obey?.(text)) line.write('ERROR\r\n');
    }),
    onFault,
  );
  return repeat(clock, UNASKED_PERIOD_MS, () => void answerAll(''));
}

/** What the instrument would show, mounted as the rig file says. */
export async function shownDeg(
  instrument: AngleInstrument,
  axis: Axis,
  { reversed, offsetDeg }: InstrumentAxis,
): Promise<number> {
  return (reversed ? -1 : 1) * (await instrument.read(axis)).angleDeg + offsetDeg;
}

export function serveAngleLine(
  line: Line,
  { clock, instrument }: SimulatedRig,
  { axes }: InstrumentConfig,
  onFault: OnFault,
): Cancel {
  const readings = (Object.entries(axes) as [Axis, InstrumentAxis][]).map(([axis, setup]) => ({
    request: angleRequest(axis, setup),
    reply: setup.reply,
    value: async () => ((await shownDeg(instrument!, axis, setup)) / (setup.scale ?? 1)).toFixed(6),
  }));
  return serve(line, clock, readings, onFault);
}

const temperatureOf = (rig: SimulatedRig, config: ThermometerConfig): Reading => ({
  ...config,
  value: () => shownTemperature(rig, config).toFixed(2),
});

export function serveThermometer(line: Line, rig: SimulatedRig, config: ThermometerConfig, onFault: OnFault): Cancel {
  return serve(line, rig.clock, [temperatureOf(rig, config)], onFault);
}

export function serveChamber(line: Line, rig: SimulatedRig, config: ChamberConfig, onFault: OnFault): Cancel {
  const { start, set, stop } = config.commands;
  const air = new ChamberAir(rig, config, start.length === 0);
  const obey = (text: string): boolean => {
    const fields = set.map((form) => matchLine(form, text)).find(Boolean);
    if (!fields && ![...start, ...stop].includes(text)) return false;
    for (const value of Object.values(fields ?? {})) air.setPoint = Number(value);
    air.isRunning = start.length === 0 || start.includes(text) || (air.isRunning && !stop.includes(text));
    if (config.acknowledgement !== undefined) line.write(`${config.acknowledgement.replaceAll('*', '0')}\r\n`);
    return true;
  };
  const stopServing = serve(line, rig.clock, config.request ? [temperatureOf(rig, config)] : [], onFault, obey);
  return () => (stopServing(), air.close());
}
