import type { Clock } from '../../canopen/ports.js';
import { RigError } from '../errors.js';
import type { Chamber, Operator, Thermometer } from '../rig.js';
import { openLineOf } from '../serial/line.js';
import { CELSIUS, type ChamberConfig, type ThermometerConfig } from './config.js';
import { TextInstrument } from './text-instrument.js';
import { askNumber } from './typed.js';

/** An open thermocouple reads far beyond this. */
const POSSIBLE_C = [-110, 260] as const;

function typedThermometer({ accuracyC }: ThermometerConfig, operator: Operator): Thermometer {
  const isPossible = (temperatureC: number): boolean => temperatureC >= POSSIBLE_C[0] && temperatureC <= POSSIBLE_C[1];
  return {
    accuracyC,
    isTyped: true,
    read: () => askNumber(operator, 'What is the temperature beside the sensor, in °C?', isPossible),
    close: async () => {},
  };
}

function textThermometer(config: ThermometerConfig, text: TextInstrument): Thermometer {
  const { accuracyC, scale } = config;
  return {
    accuracyC,
    isTyped: false,
    read: async () => scale * (await text.read(config, [POSSIBLE_C[0] / scale, POSSIBLE_C[1] / scale])).value,
    close: () => text.close(),
  };
}

export async function openThermometer(
  config: ThermometerConfig,
  clock: Clock,
  operator: Operator,
): Promise<Thermometer> {
  if (config.driver === 'manual') return typedThermometer(config, operator);
  return textThermometer(config, new TextInstrument(await openLineOf(config), clock, 'The thermometer', config));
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
  const { commands, acknowledgement, scale } = config;
  const text = new TextInstrument(await openLineOf(config), clock, 'The chamber', config);
  const own = textThermometer(config, text);
  let isStarted = false;
  return {
    setup: config,
    thermometer: thermometer ?? own,
    ownThermometer: config.request || !thermometer ? own : undefined,
    set: async (temperatureC) => {
      const value = (within(temperatureC) / scale).toFixed(scale < 1 ? 0 : 1);
      const setLines = commands.set.map((line) => line.replaceAll(CELSIUS, value));
      // The set point comes first, so that it does not start towards an old one.
      const lines = [...setLines, ...(isStarted ? [] : commands.start)];
      isStarted = true;
      try {
        for (const line of lines) await text.order(line, acknowledgement);
      } catch (error) {
        // One that answers badly may still obey, and this may be the way back to room temperature.
        for (const line of setLines) text.tell(line);
        throw error;
      }
      // Many chambers acknowledge nothing, so this is what shows a dead one at once.
      if (config.request) await own.read();
    },
    close: async () => {
      for (const line of isStarted ? commands.stop : [])
        await text.order(line, acknowledgement).catch(() => text.tell(line));
      await text.close();
    },
  };
}
