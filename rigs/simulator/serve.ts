import type { Bus, Clock } from '../../canopen/ports.js';
import { InputError } from '../../files/errors.js';
import { PythonCanBus } from '../bus/python-can.js';
import { SocketCanBus } from '../bus/socketcan.js';
import type { Port } from '../bus/wire.js';
import { describeConnection, type HardwareFile } from '../hardware.js';
import { RealClock } from '../real-clock.js';
import type { BusConfig, TableConfig } from '../rig-file.js';
import { type Line, type LineConfig, openLineOf } from '../serial/line.js';
import { isTcp, serveTcp } from '../serial/tcp.js';
import { DRIVES } from '../table/open.js';
import { DescribedController } from './emulators/described-table.js';
import { GrblController } from './emulators/grbl-controller.js';
import { serveModbus } from './emulators/modbus-instruments.js';
import { serveLcusRelays, serveScpiSupply } from './emulators/power-switches.js';
import { serveReferenceNode } from './emulators/reference-node.js';
import { serveSlcanAdapter } from './emulators/slcan-adapter.js';
import { Smc100Controller } from './emulators/smc100-controller.js';
import { serveAngleLine, serveChamber, serveThermometer } from './emulators/text-instruments.js';
import { ZaberController } from './emulators/zaber-controller.js';
import type { Platform } from './platform.js';
import { type SimulatedRig, simulatedRig, type SimulatedRigOptions } from './rig.js';

const CATCH_UP_MS = 25;
const USUAL_INSTRUMENT_ACCURACY_DEG = 0.002;

type OnFault = (error: Error) => void;

const CONTROLLERS: Record<
  keyof typeof DRIVES,
  new (line: Line, clock: Clock, platform: Platform, onFault: OnFault, config: TableConfig) => unknown
> = {
  grbl: GrblController,
  zaber: ZaberController,
  smc100: Smc100Controller,
  line: DescribedController,
};

export type Connections = Pick<HardwareFile, 'bus'> &
  Partial<Pick<HardwareFile, 'table' | 'power' | 'thermometer' | 'chamber' | 'reference'>>;

/** A sensor's controller on a real interface, whose bit rate the sensor cannot change. */
function portOn(bus: Bus, onFault: OnFault): Port {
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
function bridge(socket: Bus, { bus }: SimulatedRig, onFault: OnFault): void {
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

function openAdapter({ driver, path, options }: BusConfig, bitRate: number, clock: RealClock): Promise<Bus> | Bus {
  return driver === 'socketcan'
    ? new SocketCanBus(path, bitRate, clock)
    : PythonCanBus.open(clock, { path, bitRate, options });
}

export interface ServedRig {
  rig: SimulatedRig;
  /** Where each part can be reached, as its flag would give it. */
  addresses: { part: string; address: string }[];
  close(): Promise<void>;
}

/** Runs the simulated bench in real time, behind the same ports as a real one. */
export async function serveRig(
  options: Omit<SimulatedRigOptions, 'clock'>,
  connections: Connections,
  onFault: OnFault,
): Promise<ServedRig> {
  const { bus, table, power, thermometer, chamber, reference: { instrument } = {} } = connections;
  if ([table, power, instrument, thermometer, chamber].some((part) => part?.driver === 'manual'))
    throw new InputError('"manual" is a person, and cannot be simulated.');
  const clock = new RealClock();
  const opened: { close(): unknown }[] = [clock];
  const keep = <T extends { close(): unknown }>(part: T): T => (opened.push(part), part);
  const addresses = bus.driver === 'slcan' ? [] : [{ part: 'bus', address: describeConnection(bus) }];
  const lineFor = async (
    name: string,
    part: LineConfig & { driver: string },
    usualBaudRate?: number,
  ): Promise<Line> => {
    const line = keep(await (isTcp(part.path!) ? serveTcp(part.path!) : openLineOf(part, { baudRate: usualBaudRate })));
    addresses.push({ part: name, address: `${part.driver}:${line.name}` });
    return line;
  };
  let rig: SimulatedRig | undefined;
  const close = async (): Promise<void> => {
    for (const sensor of rig?.sensors ?? []) sensor.powerOff();
    await Promise.all(opened.splice(0).map((part) => part.close()));
  };
  try {
    const bitRate = options.bitRate ?? options.profile.bus.bitRate;
    const socket = bus.driver === 'slcan' ? undefined : keep(await openAdapter(bus, bitRate, clock));
    const isDirect = socket && !options.mishaps?.length;
    rig = simulatedRig({
      ...options,
      clock,
      instrumentAccuracyDeg: instrument && (instrument.accuracyDeg ?? USUAL_INSTRUMENT_ACCURACY_DEG),
      connect: isDirect ? () => portOn(socket, onFault) : undefined,
    });
    if (socket && !isDirect) bridge(socket, rig, onFault);
    keep(keepSignalsCurrent(rig));
    if (!socket) serveSlcanAdapter(await lineFor('bus', bus), rig.bus, onFault);
    if (table && table.driver !== 'manual')
      new CONTROLLERS[table.driver](
        await lineFor('table', table, DRIVES[table.driver].baudRate),
        clock,
        rig.table,
        onFault,
        table,
      );
    if (power)
      (power.driver === 'lcus' ? serveLcusRelays : serveScpiSupply)(await lineFor('power', power), rig.power, onFault);
    if (instrument?.driver === 'line')
      keep({ close: serveAngleLine(await lineFor('reference', instrument), rig, instrument, onFault) });
    if (instrument?.driver === 'canopen') {
      serveReferenceNode(isDirect ? portOn(socket, onFault) : rig.wire.connect(bitRate), rig.instrument!, instrument);
      addresses.push({ part: 'reference', address: describeConnection(instrument) });
    }
    for (const [part, config] of Object.entries({ thermometer, chamber })) {
      if (config?.driver !== 'modbus') continue;
      keep(await serveModbus(rig, config));
      addresses.push({ part, address: describeConnection(config) });
    }
    if (thermometer?.driver === 'line')
      keep({ close: serveThermometer(await lineFor('thermometer', thermometer), rig, thermometer, onFault) });
    if (chamber?.driver === 'line')
      keep({ close: serveChamber(await lineFor('chamber', chamber), rig, chamber, onFault) });
    return { rig, addresses, close };
  } catch (error) {
    await close();
    throw error;
  }
}
