import { type Clock, sleep } from '../../canopen/ports.js';
import type { Profile } from '../../devices/profile.js';
import { ERROR_CONDITIONS } from '../../devices/schema.js';
import { VirtualBus } from '../bus/virtual.js';
import { type Port, VirtualWire } from '../bus/wire.js';
import { type Power, type Reference, type Rig, ROOM_TEMPERATURE_C, type Stimulus, STRAIGHT_MOUNTING } from '../rig.js';
import { buildSensor, type PlantedFault } from './faults/plant.js';
import { simulatedChamber, simulatedInstrument, simulatedShaker, simulatedSupply } from './instruments.js';
import type { PlantedMishap } from './mishaps/mishap.js';
import { Platform, type TableBuild } from './platform.js';
import { Random } from './random.js';
import { Bootloader } from './sensor/bootloader.js';
import type { Sensor } from './sensor/sensor.js';
import type { Variant } from './variants/variant.js';

export const SIMULATED_REFERENCE: Reference = {
  accuracyDeg: 0.003,
  backlashDeg: 0,
  levelDeg: 0.003,
  yawDeg: 0.02,
  reportDelayMs: 0.5,
  ambientC: ROOM_TEMPERATURE_C,
  isAmbientStated: false,
  calibration: 'simulated',
  confirmed: true,
  slotZeros: undefined,
};

export const SIMULATED_TABLE: TableBuild = { axes: ['x', 'y'], speedDegPerS: 30, accelerationDegPerS2: 200 };

const REMOUNT_MS = 5000;
const STRANGER_UNIT = 999_999;

export interface SimulatedUnit {
  unit: number;
  faults: PlantedFault[];
  /** Without it, the slots are filled in order. */
  slot?: number;
}

export interface SimulatedRigOptions {
  profile: Profile;
  clock: Clock;
  seed: number;
  /** One for each slot of the fixture. */
  units: SimulatedUnit[];
  mishaps?: PlantedMishap[];
  /** For all units, which share their firmware. */
  variants?: Variant[];
  nodeId?: number;
  bitRate?: number;
  reference?: Partial<Reference>;
  table?: Partial<TableBuild>;
  timestampStepMs?: number;
  /** Gives the bench a reference instrument. */
  instrumentAccuracyDeg?: number | undefined;
  /** Gives each sensor a bootloader, where its profile does not. */
  programDownload?: { program: number } | undefined;
  /** Connects a sensor to something other than the simulated wire. */
  connect?: () => Port;
}

/** The simulated bench. It shows its sensors, for tests and emulators; the checks see only `Rig`. */
export interface SimulatedRig extends Rig {
  readonly wire: VirtualWire;
  readonly bus: VirtualBus;
  readonly table: Platform;
  readonly power: Power;
  readonly stimulus: Stimulus;
  readonly sensors: Sensor[];
  /** The sensors on the wire that are not under test. */
  readonly strangers: Sensor[];
  /** The same bench with a new wire and adapter, and no other nodes. */
  mended(): SimulatedRig;
}

export function simulatedRig(options: SimulatedRigOptions): SimulatedRig {
  const { profile, clock, seed, mishaps = [], variants = [] } = options;
  const reference = {
    ...SIMULATED_REFERENCE,
    confirmed: mishaps.every(({ mishap }) => mishap.part === 'room'),
    ...options.reference,
  };
  const bus = { nodeId: options.nodeId ?? profile.bus.nodeId, bitRate: options.bitRate ?? profile.bus.bitRate };
  const wire = new VirtualWire(clock);
  const platform = new Platform(clock, { ...SIMULATED_TABLE, ...options.table }, reference, seed);
  const newSensor = ({ unit, faults }: SimulatedUnit, slot: number, nodeId = bus.nodeId): Sensor => {
    const port = options.connect?.() ?? wire.connect(bus.bitRate);
    return buildSensor({ profile, clock, port, platform, slot, unit, seed, bus: { ...bus, nodeId } }, faults, variants);
  };
  const sensors = options.units.map((unit, position) => newSensor(unit, unit.slot ?? position + 1));
  const download = options.programDownload ?? profile.programDownload;
  if (download) for (const sensor of sensors) new Bootloader(sensor, download.program);
  const adapter = new VirtualBus(wire, bus.bitRate, options.timestampStepMs);
  const strangers: Sensor[] = [];
  const addStranger = (nodeId: number): Sensor => {
    const stranger = newSensor({ unit: STRANGER_UNIT, faults: [] }, 0, nodeId);
    // It may be switched on late, and the oracle looks at its RAM from the start.
    stranger.storage.load();
    strangers.push(stranger);
    return stranger;
  };
  const power: Power = {
    slotCount: Math.max(0, ...sensors.map(({ slot }) => slot)),
    supply: simulatedSupply(sensors),
    set: async (on, slot) => {
      for (const sensor of sensors) if ((slot ?? sensor.slot) === sensor.slot) sensor[on ? 'powerOn' : 'powerOff']();
    },
    close: async () => {},
  };
  for (const { mishap, size } of mishaps) {
    const random = new Random('mishap', mishap.id, seed);
    mishap.plant(
      { clock, wire, adapter, platform, power, reference, sensors, nodeId: bus.nodeId, random, addStranger },
      size,
    );
  }
  for (const sensor of sensors) sensor.powerOn();

  const setTemperature = (temperatureC: number): void => {
    for (const sensor of sensors) sensor.signal.advance();
    platform.temperatureC = temperatureC;
    for (const sensor of sensors) sensor.onTemperatureChange();
  };
  const stimulus: Stimulus = {
    setTemperature,
    setCondition: (condition, active) => sensors.forEach((sensor) => sensor.setCondition(condition, active)),
    clear: () => {
      setTemperature(reference.ambientC);
      for (const condition of ERROR_CONDITIONS) stimulus.setCondition(condition, false);
    },
  };
  const { instrumentAccuracyDeg } = options;
  const rig: SimulatedRig = {
    simulated: true,
    description: {
      bus: 'simulated',
      table: 'simulated',
      power: 'simulated',
      ...(instrumentAccuracyDeg !== undefined && { instrument: 'simulated' }),
      ...(mishaps.length > 0 && { mishaps: mishaps.map(({ text }) => text) }),
    },
    clock,
    wire,
    bus: adapter,
    table: platform,
    power,
    mount: {
      turnTo: async (turn) => {
        platform.turnTo(turn);
        await sleep(clock, REMOUNT_MS);
      },
    },
    instrument:
      instrumentAccuracyDeg === undefined
        ? undefined
        : simulatedInstrument(clock, platform, instrumentAccuracyDeg, seed),
    chamber: simulatedChamber(platform, stimulus),
    shaker: simulatedShaker(platform, sensors),
    stimulus,
    sensors,
    reference,
    mounting: STRAIGHT_MOUNTING,
    sharedBus: false,
    poweredForMs: 0,
    close: async () => {},
    strangers,
    mended: () => {
      wire.renew(sensors.map(({ port }) => port));
      return { ...rig, bus: new VirtualBus(wire, bus.bitRate) };
    },
  };
  return rig;
}
