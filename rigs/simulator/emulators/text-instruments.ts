// Instruments that speak in whatever lines the rig file gives them.
import type { Axis } from '../../../canopen/objects.js';
import type { Cancel, Clock } from '../../../canopen/ports.js';
import {
  angleRequest,
  CELSIUS,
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

type OnFault = (error: Error) => void;

interface Reading extends Query {
  value: () => Promise<string> | string;
}

const UNASKED_PERIOD_MS = 50;
const CHAMBER_STEP_MS = 50;
/** Far quicker than a real one, so that a run can be watched. */
const CHAMBER_K_PER_S = 40;

function repeat(clock: Clock, periodMs: number, action: () => void): Cancel {
  const tick = (): void => {
    action();
    cancel = clock.after(periodMs, tick);
  };
  let cancel = clock.after(periodMs, tick);
  return () => cancel();
}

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

const temperatureOf = ({ table }: SimulatedRig, config: ThermometerConfig): Reading => ({
  ...config,
  value: () => (table.temperatureC / config.scale).toFixed(2),
});

export function serveThermometer(line: Line, rig: SimulatedRig, config: ThermometerConfig, onFault: OnFault): Cancel {
  return serve(line, rig.clock, [temperatureOf(rig, config)], onFault);
}

export function serveChamber(line: Line, rig: SimulatedRig, config: ChamberConfig, onFault: OnFault): Cancel {
  const { start, set, stop } = config.commands;
  let [setPointC, isRunning] = [rig.table.temperatureC, start.length === 0];
  const obey = (text: string): boolean => {
    const [before = '', after = ''] = set.find((command) => command.includes(CELSIUS))!.split(CELSIUS);
    const value =
      text.startsWith(before) && text.endsWith(after)
        ? Number(text.slice(before.length, text.length - after.length))
        : NaN;
    if (Number.isFinite(value)) setPointC = value * config.scale;
    else if (![...start, ...set, ...stop].includes(text)) return false;
    isRunning = start.length === 0 || start.includes(text) || (isRunning && !stop.includes(text));
    if (config.acknowledgement !== undefined) line.write(`${config.acknowledgement.replaceAll('*', '0')}\r\n`);
    return true;
  };
  const stopServing = serve(line, rig.clock, config.request ? [temperatureOf(rig, config)] : [], onFault, obey);
  const stopHeating = repeat(rig.clock, CHAMBER_STEP_MS, () => {
    const gapK = (isRunning ? setPointC : rig.reference.ambientC) - rig.table.temperatureC;
    const stepK = Math.sign(gapK) * Math.min(Math.abs(gapK), (CHAMBER_K_PER_S * CHAMBER_STEP_MS) / 1000);
    if (stepK !== 0) rig.stimulus.setTemperature(rig.table.temperatureC + stepK);
  });
  return () => (stopServing(), stopHeating());
}
