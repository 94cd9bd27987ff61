import type { Clock } from '../../canopen/ports.js';
import { RigError } from '../errors.js';
import type { Chamber, Operator, Thermometer } from '../rig.js';
import { openLineOf } from '../serial/line.js';
import { fillIn } from './command-form.js';
import { type ChamberConfig, SET_POINT_FIELDS, type ThermometerConfig } from './config.js';
import { ModbusDevice } from './modbus.js';
import { fromCelsius, likelierUnit, TEMPERATURE_UNITS, toCelsius, UNIT_SIGNS } from './temperature-units.js';
import { TextInstrument } from './text-instrument.js';
import { askNumber } from './typed.js';

/** An open thermocouple reads far beyond this. */
const POSSIBLE_C = [-110, 260] as const;

const isPossible = (temperatureC: number): boolean => temperatureC >= POSSIBLE_C[0] && temperatureC <= POSSIBLE_C[1];

function typedThermometer({ accuracyC }: ThermometerConfig, operator: Operator): Thermometer {
  return {
    accuracyC,
    isTyped: true,
    read: () => askNumber(operator, 'What is the temperature beside the sensor, in °C?', isPossible),
    close: async () => {},
  };
}

/** A thermometer or a chamber as its connection shows it. Values are in the instrument's own counts. */
interface Port {
  /** An instrument may send its unit with the value. */
  read(): Promise<{ value: number; unit?: string | undefined }>;
  close(): Promise<void>;
}

interface ChamberPort extends Port {
  canRead: boolean;
  /** The set point comes first, so that the chamber does not start towards an old one. */
  set(value: number, starts: boolean): Promise<void>;
  stop(): Promise<void>;
}

const textPort = (config: ThermometerConfig, text: TextInstrument): Port => ({
  read: () => text.read(config, [-Infinity, Infinity], TEMPERATURE_UNITS.join('')),
  close: () => text.close(),
});

const modbusPort = ({ modbus }: ThermometerConfig, device: ModbusDevice): Port => ({
  read: async () => ({ value: await device.read(modbus!.reading) }),
  close: () => device.close(),
});

async function openTextChamber(config: ChamberConfig, clock: Clock): Promise<ChamberPort> {
  const { commands, acknowledgement, scale } = config;
  const text = new TextInstrument(await openLineOf(config), clock, 'The chamber', config);
  return {
    ...textPort(config, text),
    canRead: config.request !== '',
    set: async (value, starts) => {
      const fields = Object.fromEntries(SET_POINT_FIELDS.map((name) => [name, { value, decimals: scale < 1 ? 0 : 1 }]));
      const setLines = commands.set.map((line) => fillIn(line, fields));
      try {
        for (const line of [...setLines, ...(starts ? commands.start : [])]) await text.order(line, acknowledgement);
      } catch (error) {
        // One that answers badly may still obey, and this may be the way back to room temperature.
        for (const line of setLines) text.tell(line);
        throw error;
      }
    },
    stop: async () => {
      for (const line of commands.stop) await text.order(line, acknowledgement).catch(() => text.tell(line));
    },
  };
}

async function openModbusChamber(config: ChamberConfig): Promise<ChamberPort> {
  const { setPoint, start, stop } = config.modbus!;
  const device = await ModbusDevice.open(config, 'The chamber');
  return {
    ...modbusPort(config, device),
    canRead: true,
    set: async (value, starts) => {
      await device.write(setPoint, value);
      for (const write of starts ? start : []) await device.command(write);
    },
    stop: async () => {
      for (const write of stop) await device.command(write).catch(() => {});
    },
  };
}

/** A bare number does not show its unit. But a run starts at room temperature, so the first reading does. */
function thermometerOn(port: Port, config: ThermometerConfig, part: string): Thermometer {
  const { accuracyC, scale, unit, path } = config;
  const refusal = (problem: string): RigError => new RigError(`The ${part} on ${path}: ${problem}`);
  let isUnitKnown = false;
  return {
    accuracyC,
    isTyped: false,
    read: async () => {
      const reading = await port.read();
      const shown = Number((scale * reading.value).toPrecision(6));
      if (reading.unit !== undefined && reading.unit !== unit)
        throw refusal(
          `it reads ${shown} ${reading.unit}, but its unit in the rig file is ${unit}. Change one of them.`,
        );
      const likelier = isUnitKnown || reading.unit ? undefined : likelierUnit(shown, unit);
      if (likelier)
        throw refusal(
          `it reads ${shown} ${UNIT_SIGNS[unit]}, which would be room temperature in ${UNIT_SIGNS[likelier]}. If that is its unit, write "unit: ${likelier}" in the rig file. If not, let it come to room temperature first.`,
        );
      const temperatureC = toCelsius(scale * reading.value, unit);
      if (!isPossible(temperatureC))
        throw refusal(
          `it reads ${reading.value}, which is not a possible temperature. Check the unit and the scale in the rig file.`,
        );
      isUnitKnown = true;
      return temperatureC;
    },
    close: () => port.close(),
  };
}

export async function openThermometer(
  config: ThermometerConfig,
  clock: Clock,
  operator: Operator,
): Promise<Thermometer> {
  if (config.driver === 'manual') return typedThermometer(config, operator);
  const port =
    config.driver === 'modbus'
      ? modbusPort(config, await ModbusDevice.open(config, 'The thermometer'))
      : textPort(config, new TextInstrument(await openLineOf(config), clock, 'The thermometer', config));
  return thermometerOn(port, config, 'thermometer');
}

/** It leaves the chamber alone until a temperature is set. */
export async function openChamber(
  config: ChamberConfig,
  clock: Clock,
  operator: Operator,
  thermometer: Thermometer | undefined,
): Promise<Chamber> {
  const within = (temperatureC: number): number => {
    if (temperatureC >= config.minC && temperatureC <= config.maxC) return temperatureC;
    throw new RigError(`${temperatureC} °C is beyond the chamber's limits of ${config.minC} to ${config.maxC} °C.`);
  };
  if (config.driver === 'manual')
    return {
      setup: config,
      thermometer: thermometer ?? typedThermometer(config, operator),
      set: async (temperatureC) =>
        void (await operator.ask(`Set the chamber to ${within(temperatureC)} °C, and press Enter once it is there.`)),
      close: async () => {},
    };
  const port = await (config.driver === 'modbus' ? openModbusChamber(config) : openTextChamber(config, clock));
  const own = thermometerOn(port, config, 'chamber');
  let isStarted = false;
  return {
    setup: config,
    thermometer: thermometer ?? own,
    ownThermometer: port.canRead || !thermometer ? own : undefined,
    set: async (temperatureC) => {
      const [value, starts] = [fromCelsius(within(temperatureC), config.unit) / config.scale, !isStarted];
      // A set point in the wrong unit could destroy the sensors, and the first reading shows the unit.
      if (starts && port.canRead) await own.read();
      isStarted = true;
      await port.set(value, starts);
      // Many chambers acknowledge nothing, so this is what shows a dead one at once.
      if (port.canRead) await own.read();
    },
    close: async () => {
      if (isStarted) await port.stop();
      await port.close();
    },
  };
}
