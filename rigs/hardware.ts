// Opens what a rig file describes, and joins it into a rig.
import type { Axis } from '../canopen/objects.js';
import type { Clock } from '../canopen/ports.js';
import { openBus } from './bus/open.js';
import { VirtualBus } from './bus/virtual.js';
import { VirtualWire } from './bus/wire.js';
import { NoReply } from './errors.js';
import { openAngleInstrument } from './instruments/angle.js';
import { openChamber, openThermometer } from './instruments/climate.js';
import { openShaker } from './instruments/shaker.js';
import { promptedCable, promptedMount, promptedPower } from './operator.js';
import { LcusRelays } from './power/lcus.js';
import { ScpiSupply, SUPPLY_SERIAL_SETTINGS, supplySlotCount } from './power/scpi.js';
import { RealClock } from './real-clock.js';
import { type AxisMounting, type Operator, type Power, type Reference, type Rig, ROOM_TEMPERATURE_C } from './rig.js';
import type { BusConfig, PowerConfig, RigFile } from './rig-file.js';
import { onLine, openLineOf } from './serial/line.js';
import { isTcp } from './serial/tcp.js';
import { readCorrections } from './table/corrections.js';
import { openTable } from './table/open.js';

export { openBus, openTable };

/** What is assumed of a real bench until its rig file says better. */
const UNSTATED = { levelDeg: 0.02, yawDeg: 0.2, reportDelayMs: 10 };

/** How many slots the rig file's power switches apart, before it is opened; 0 without one. */
export function switchCountOf({ power }: RigFile): number {
  if (!power) return 0;
  return { manual: 1, lcus: power.channels.length, scpi: supplySlotCount(power) }[power.driver];
}

export async function openPower(
  config: PowerConfig,
  clock: Clock,
  operator: Operator,
  switchesOn = true,
): Promise<Power> {
  if (config.driver === 'manual') return promptedPower(operator);
  const usual = config.driver === 'scpi' ? SUPPLY_SERIAL_SETTINGS[config.dialect] : undefined;
  return onLine(await openLineOf(config, usual), async (line) => {
    const power =
      config.driver === 'lcus'
        ? new LcusRelays(line, clock, config.channels, config.normallyClosed)
        : await ScpiSupply.open(line, clock, config);
    if (switchesOn) await power.set(true);
    return power;
  });
}

export function describeConnection({
  driver,
  path,
  node,
}: {
  driver: string;
  path?: string | undefined;
  node?: number | undefined;
}): string {
  if (driver === 'canopen') return `${driver}:${node}`;
  return driver === 'manual' ? driver : `${driver}:${path}`;
}

/** The bounds that the rig file states, without those that it leaves out. */
export function statedReference({ reference, mounting, table }: RigFile): Partial<Reference> {
  const { accuracyDeg, backlashDeg, reportDelayMs, calibration, ambientC, confirmed } = reference;
  const { slotZeros } = mounting;
  const stated = {
    accuracyDeg,
    backlashDeg,
    reportDelayMs,
    calibration,
    ambientC,
    corrections:
      reference.corrections &&
      Object.fromEntries(
        Object.entries(reference.corrections).flatMap(([axis, path]) =>
          path === undefined ? [] : [[axis, readCorrections(path, table?.axes[axis as Axis])]],
        ),
      ),
    isAmbientStated: ambientC !== undefined,
    confirmed,
    slotZeros: Array.isArray(slotZeros)
      ? new Map(slotZeros.map(({ slot, xDeg, yDeg }) => [slot, { x: xDeg, y: yDeg }]))
      : slotZeros,
    levelDeg: mounting.levelDeg,
    yawDeg: mounting.yawDeg,
  };
  return Object.fromEntries(Object.entries(stated).filter(([, value]) => value !== undefined));
}

export function mountingOf({ mounting }: RigFile): Rig['mounting'] {
  const mounted = (axis: Axis): AxisMounting => ({ ...mounting[axis], sign: mounting[axis].reversed ? -1 : 1 });
  return { x: mounted('x'), y: mounted('y') };
}

/** A reference on the bus must be spared LSS and broadcasts, even while it is silent. */
export function isBusShared({ bus, reference }: RigFile): boolean {
  return bus?.shared === true || reference.instrument?.driver === 'canopen';
}

/** For a job that must not set anything going: opening a table may home it. */
export function withoutTable(file: RigFile): RigFile {
  const bus = file.bus && { ...file.bus, shared: isBusShared(file) };
  const reference = { ...file.reference, instrument: undefined, corrections: undefined };
  return { ...file, bus, reference, table: undefined, thermometer: undefined, chamber: undefined, shaker: undefined };
}

export type HardwareFile = RigFile & { bus: BusConfig };

const PART_NAMES = ['bus', 'power', 'table', 'instrument', 'thermometer', 'chamber', 'shaker'] as const;
export type PartName = (typeof PART_NAMES)[number];
export type Parts = { -readonly [Name in PartName]?: Rig[Name] };

export interface HardwareOptions {
  usualBitRate: number;
  operator: Operator;
  /** Ask the operator to cycle the power, turn the sensor and disturb the cable, where the rig cannot. */
  prompt: boolean;
  /** Ends the opening, and with it the homing. */
  signal?: AbortSignal | undefined;
  /** A line for the person at the bench. */
  say?: (message: string) => void;
}

/** The parts of one rig file, as they are opened. */
export class Hardware {
  readonly clock = new RealClock();
  readonly parts: Parts = {};
  readonly configs;
  private readonly reference: Reference;

  constructor(
    private readonly file: RigFile,
    private readonly options: HardwareOptions,
  ) {
    const { bus, power, table, thermometer, chamber, shaker } = file;
    this.configs = { bus, power, table, instrument: file.reference.instrument, thermometer, chamber, shaker };
    this.reference = {
      accuracyDeg: undefined,
      backlashDeg: 0,
      calibration: '',
      ambientC: ROOM_TEMPERATURE_C,
      isAmbientStated: false,
      confirmed: false,
      slotZeros: undefined,
      ...UNSTATED,
      ...statedReference(file),
    };
  }

  /** The bus comes first, since its lock keeps a second run from touching the table. The power may feed the rest. */
  get names(): PartName[] {
    return PART_NAMES.filter((name) => this.configs[name]);
  }

  async open(name: PartName): Promise<void> {
    const { clock, parts, configs } = this;
    const { usualBitRate, operator, signal, say } = this.options;
    const onHoming = (): void => say?.('The table is homing, which may take it past its limits. Ctrl-C stops it.');
    const openers = {
      bus: () => openBus(configs.bus!, usualBitRate, clock),
      power: () => openPower(configs.power!, clock, operator, configs.bus !== undefined),
      table: () => openTable(configs.table!, clock, operator, { signal, onHoming }),
      instrument: () => openAngleInstrument(configs.instrument!, { clock, operator, bus: parts.bus! }),
      thermometer: () => openThermometer(configs.thermometer!, clock, operator),
      chamber: () => openChamber(configs.chamber!, clock, operator, parts.thermometer),
      shaker: () => openShaker(configs.shaker!, clock, operator),
    };
    try {
      Object.assign(parts, { [name]: await openers[name]() });
    } catch (error) {
      if (error instanceof NoReply) error.message += this.hintAtSilence(name);
      throw error;
    }
  }

  /** It has the parts that are open. Without a bus, it gets one that has no nodes. */
  rig(): Rig {
    const { file, clock, parts, configs } = this;
    const { operator, prompt } = this.options;
    const described = this.names
      .filter((name) => parts[name])
      .map((name) => [name, describeConnection(configs[name]!)]);
    return {
      ...parts,
      simulated: false,
      description: { bus: 'none', ...Object.fromEntries(described) },
      clock,
      bus: parts.bus ?? new VirtualBus(new VirtualWire(clock), this.options.usualBitRate),
      power: parts.power ?? (prompt && !file.power ? promptedPower(operator) : undefined),
      thermometer: parts.thermometer ?? parts.chamber?.thermometer,
      mount: prompt && parts.table ? promptedMount(operator) : undefined,
      cable: prompt ? promptedCable(operator) : undefined,
      operator,
      reference: this.reference,
      mounting: mountingOf(file),
      sharedBus: isBusShared(file),
      poweredForMs: 1000 * file.reference.poweredForS,
      close: () => this.close(),
    };
  }

  async close(): Promise<void> {
    for (const name of this.names.toReversed()) await this.parts[name]?.close().catch(() => {});
    this.clock.close();
  }

  /** USB ports get their names in the order in which they are plugged in. */
  private hintAtSilence(name: PartName): string {
    const isSerial = (part: PartName): boolean => {
      const { driver, path } = this.configs[part]!;
      return path !== undefined && !isTcp(path) && !['socketcan', 'python-can', 'canopen', 'manual'].includes(driver);
    };
    if (!isSerial(name)) return '';
    if (name === 'power' && this.file.power?.dialect === 'siglent')
      return " Siglent's SPD supplies have no serial port. Use their LAN port, as in tcp://192.0.2.7:5025.";
    const others = this.names.filter((other) => other !== name && isSerial(other));
    return others.length === 0
      ? ''
      : ` Is its port swapped with that of the ${others.join(' or the ')}? "tiltbench init" shows what is on each.`;
  }
}

export async function openHardware(file: RigFile, options: HardwareOptions): Promise<Rig> {
  const hardware = new Hardware(file, options);
  try {
    for (const name of hardware.names) await hardware.open(name);
    return hardware.rig();
  } catch (error) {
    await hardware.close();
    throw error;
  }
}
