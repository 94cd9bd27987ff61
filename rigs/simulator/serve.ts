import type { Clock } from '../../canopen/ports.js';
import { InputError } from '../../files/errors.js';
import { SocketCanBus } from '../bus/socketcan.js';
import type { Port } from '../bus/wire.js';
import { DRIVES } from '../hardware.js';
import { RealClock } from '../real-clock.js';
import type { BusConfig, PowerConfig, TableConfig } from '../rig-file.js';
import { type Line, openLine } from '../serial/line.js';
import { GrblController } from './emulators/grbl-controller.js';
import { serveLcusRelays, serveScpiSupply } from './emulators/power-switches.js';
import { serveSlcanAdapter } from './emulators/slcan-adapter.js';
import { Smc100Controller } from './emulators/smc100-controller.js';
import { ZaberController } from './emulators/zaber-controller.js';
import type { Platform } from './platform.js';
import { type SimulatedRig, simulatedRig, type SimulatedRigOptions } from './rig.js';

const CATCH_UP_MS = 25;

type OnFault = (error: Error) => void;

const CONTROLLERS: Record<
  keyof typeof DRIVES,
  new (line: Line, clock: Clock, platform: Platform, onFault: OnFault) => unknown
> = {
  grbl: GrblController,
  zaber: ZaberController,
  smc100: Smc100Controller,
};

export interface Connections {
  bus: BusConfig;
  table?: TableConfig | undefined;
  power?: PowerConfig | undefined;
}

/** A sensor's controller on a real interface, whose bit rate the sensor cannot change. */
function portOn(bus: SocketCanBus, onFault: OnFault): Port {
  const port: Port = {
    bitRate: bus.bitRate,
    isOnBus: () => true,
    terminates: () => false,
    receive: () => {},
    onSent: () => {},
    onError: () => {},
    transmit: (frame) => void bus.send(frame).catch(() => {}),
    flush: () => {},
  };
  bus.listen((frame) => frame.sent || port.receive(frame, bus.bitRate), onFault);
  return port;
}

/** Mishaps befall the simulated wire and adapter, so with any of them those stand between the sensors and the interface. */
function bridge(socket: SocketCanBus, { bus }: SimulatedRig, onFault: OnFault): void {
  socket.listen((frame) => void (frame.sent || frame.error || bus.send(frame).catch(() => {})), onFault);
  bus.listen((frame) => void (frame.sent || frame.error || socket.send(frame).catch(() => {})), onFault);
}

/** The signal chain works lazily. In real time it must keep up, or a reply would wait for the backlog. */
function keepSignalsCurrent({ clock, sensors }: SimulatedRig): { close(): void } {
  const catchUp = (): void => {
    for (const sensor of sensors) if (sensor.isRunning()) sensor.signal.advance();
    cancel = clock.after(CATCH_UP_MS, catchUp);
  };
  let cancel = clock.after(CATCH_UP_MS, catchUp);
  return { close: () => cancel() };
}

/** Runs the simulated bench in real time, behind the same ports as a real one. */
export async function serveRig(
  options: Omit<SimulatedRigOptions, 'clock'>,
  connections: Connections,
  onFault: OnFault,
): Promise<{ rig: SimulatedRig; close(): Promise<void> }> {
  const { bus, table, power } = connections;
  if (table?.driver === 'manual' || power?.driver === 'manual')
    throw new InputError('"manual" is a person, and cannot be simulated.');
  const clock = new RealClock();
  const opened: { close(): unknown }[] = [clock];
  const keep = <T extends { close(): unknown }>(part: T): T => (opened.push(part), part);
  let rig: SimulatedRig | undefined;
  const close = async (): Promise<void> => {
    await rig?.power.set(false);
    await Promise.all(opened.splice(0).map((part) => part.close()));
  };
  try {
    const socket =
      bus.driver === 'socketcan'
        ? keep(new SocketCanBus(bus.path, options.bitRate ?? options.profile.bus.bitRate, clock))
        : undefined;
    const isDirect = socket && !options.mishaps?.length;
    rig = simulatedRig({ ...options, clock, connect: isDirect ? () => portOn(socket, onFault) : undefined });
    if (socket && !isDirect) bridge(socket, rig, onFault);
    keep(keepSignalsCurrent(rig));
    if (!socket) serveSlcanAdapter(keep(await openLine(bus.path, bus.baudRate)), rig.bus, onFault);
    if (table)
      new CONTROLLERS[table.driver](
        keep(await openLine(table.path!, DRIVES[table.driver].baudRate)),
        clock,
        rig.table,
        onFault,
      );
    if (power)
      (power.driver === 'lcus' ? serveLcusRelays : serveScpiSupply)(
        keep(await openLine(power.path!, power.baudRate)),
        rig.power,
        onFault,
      );
    return { rig, close };
  } catch (error) {
    await close();
    throw error;
  }
}
