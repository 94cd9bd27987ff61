import type { Bus } from '../../canopen/ports.js';
import { InputError } from '../../files/errors.js';
import { claimInterface } from '../lock.js';
import type { RealClock } from '../real-clock.js';
import type { BusConfig } from '../rig-file.js';
import { onLine, openLineOf } from '../serial/line.js';
import { PythonCanBus } from './python-can.js';
import { SlcanBus } from './slcan.js';
import { busOff, type InterfaceState, interfaceState, setUpCommand, SocketCanBus } from './socketcan.js';

/** The bit rate at which a kernel interface can be used now. */
export function usableBitRate(name: string, state: InterfaceState, wanted: number | undefined, usual: number): number {
  const bitRate = state.bitRate ?? wanted ?? usual;
  if (wanted && bitRate !== wanted)
    throw new InputError(
      `${name} is set to ${bitRate} bit/s, not ${wanted}. Change it with: ${setUpCommand(name, wanted)}`,
    );
  if (state.isBusOff) throw busOff(name, bitRate);
  return bitRate;
}

async function claimed(name: string, open: () => Promise<Bus> | Bus): Promise<Bus> {
  const release = await claimInterface(name);
  try {
    const bus = await open();
    const close = bus.close.bind(bus);
    bus.close = () => close().finally(release);
    return bus;
  } catch (error) {
    release();
    throw error;
  }
}

/** `usualBitRate` is used where neither the rig nor the interface gives one. */
export async function openBus(config: BusConfig, usualBitRate: number, clock: RealClock): Promise<Bus> {
  const { driver, path } = config;
  const wanted = { ...config, bitRate: config.bitRate ?? usualBitRate };
  if (driver === 'slcan')
    return onLine(await openLineOf(config, { lowLatency: true }), (line) => SlcanBus.open(line, clock, wanted));
  const name = driver === 'socketcan' ? path : /^socketcan:(.+)/i.exec(path)?.[1];
  if (name === undefined) return claimed(path, () => PythonCanBus.open(clock, wanted));
  const state = interfaceState(name);
  const bitRate = usableBitRate(name, state, config.bitRate, usualBitRate);
  const bus = await claimed(name, () =>
    driver === 'socketcan' ? new SocketCanBus(name, bitRate, clock) : PythonCanBus.open(clock, { ...wanted, bitRate }),
  );
  const advice = `${name} would stay bus-off until someone restarts it. Run: ${setUpCommand(name, bitRate)}`;
  return state.restartsByItself ? bus : Object.assign(bus, { advice: [advice] });
}
