import { type Clock, sleep } from '../../canopen/ports.js';
import type { Power, Supply } from '../rig.js';
import { Dialog } from '../serial/dialog.js';
import type { Line } from '../serial/line.js';
import type { SerialSettings } from '../serial/port.js';

export interface SupplyCommands {
  /** Each is a list of lines, in which {channel} and {volts} are filled in. */
  start: string[];
  volts: string[];
  on: string[];
  off: string[];
  /** The last line of each is a query. They are empty for a supply that cannot be asked. */
  measureVolts: string[];
  measureAmps: string[];
}

const PLAIN: SupplyCommands = {
  start: [],
  volts: ['VOLT {volts}'],
  on: ['OUTP ON'],
  off: ['OUTP OFF'],
  measureVolts: ['MEAS:VOLT?'],
  measureAmps: ['MEAS:CURR?'],
};
const select = (commands: string[]): string[] => ['INST:NSEL {channel}', ...commands];

export const SUPPLY_DIALECTS = {
  plain: PLAIN,
  rigol: {
    start: ['SYST:REM'],
    volts: select(PLAIN.volts),
    on: select(PLAIN.on),
    off: select(PLAIN.off),
    measureVolts: select(PLAIN.measureVolts),
    measureAmps: select(PLAIN.measureAmps),
  },
  keysight: {
    start: [],
    volts: ['VOLT {volts}, (@{channel})'],
    on: ['OUTP 1, (@{channel})'],
    off: ['OUTP 0, (@{channel})'],
    measureVolts: ['MEAS:VOLT? (@{channel})'],
    measureAmps: ['MEAS:CURR? (@{channel})'],
  },
  'keysight-rs232': { ...PLAIN, start: ['SYST:REM'] },
  siglent: {
    start: [],
    volts: ['CH{channel}:VOLT {volts}'],
    on: ['OUTP CH{channel},ON'],
    off: ['OUTP CH{channel},OFF'],
    measureVolts: ['MEAS:VOLT? CH{channel}'],
    measureAmps: ['MEAS:CURR? CH{channel}'],
  },
  korad: {
    start: [],
    volts: ['VSET{channel}:{volts}'],
    on: ['OUT1'],
    off: ['OUT0'],
    measureVolts: [],
    measureAmps: [],
  },
} satisfies Record<string, SupplyCommands>;

/** Keysight's supplies with RS-232, such as the E364xA, have two stop bits and the DTR/DSR handshake built in. */
export const SUPPLY_SERIAL_SETTINGS: Partial<Record<keyof typeof SUPPLY_DIALECTS, SerialSettings>> = {
  keysight: { stopBits: 2 },
  'keysight-rs232': { stopBits: 2, flowControl: 'dtr-dsr' },
};

export interface SupplyOptions {
  dialect: keyof typeof SUPPLY_DIALECTS;
  /** One for each fixture slot. */
  channels: number[];
  /** Left as it is set on the supply, unless given. */
  volts?: number | undefined;
  minVolts: number;
  maxVolts?: number | undefined;
  feedsOnlySensors: boolean;
  currentAccuracyMa: number;
  commands?: Partial<SupplyCommands> | undefined;
}

const commandsOf = ({ dialect, commands }: SupplyOptions): SupplyCommands => ({
  ...SUPPLY_DIALECTS[dialect],
  ...commands,
});

/** Commands that name no channel switch all outputs at once. */
export function supplySlotCount(options: SupplyOptions): number {
  const { on, off } = commandsOf(options);
  return [on, off].every((lines) => lines.some((text) => text.includes('{channel}'))) ? options.channels.length : 1;
}

/** Without `volts`, tiltbench would not know which voltage to go back to. */
export function supplyLimitsOf(options: SupplyOptions): Omit<Supply, 'setVoltage' | 'measure'> | undefined {
  const { volts: usualV, minVolts: minV, maxVolts, feedsOnlySensors, currentAccuracyMa } = options;
  if (usualV === undefined || commandsOf(options).volts.length === 0) return undefined;
  return { usualV, minV, maxV: maxVolts ?? usualV, feedsOnlySensors, currentAccuracyMa };
}

const filledIn = (template: string, channel: number, voltageV: number | undefined): string =>
  template.replaceAll('{channel}', String(channel)).replaceAll('{volts}', voltageV?.toFixed(2) ?? '');

const REPLY_MS = 2000;
const MOST_QUEUED_ERRORS = 30;
/** A Korad supply takes no terminator, so only a pause ends a command. */
const KORAD_GAP_MS = 100;

export class ScpiSupply implements Power {
  readonly slotCount: number;
  readonly advice: string[] = [];
  readonly supply: Supply | undefined;
  private readonly dialog: Dialog;
  private readonly commands: SupplyCommands;

  private constructor(
    line: Line,
    clock: Clock,
    private readonly options: SupplyOptions,
  ) {
    this.dialog = new Dialog(line, clock, 'The power supply');
    this.commands = commandsOf(options);
    this.slotCount = supplySlotCount(options);
    const limits = supplyLimitsOf(options);
    this.supply = limits && {
      ...limits,
      setVoltage: async (voltageV) => {
        if (!(voltageV >= limits.minV && voltageV <= limits.maxV))
          throw this.dialog.error(`${voltageV} V is outside the limits of the rig file.`);
        await this.run(this.commands.volts, options.channels, voltageV);
      },
      measure: (slot) => this.measure(slot),
    };
    if (this.slotCount < options.channels.length)
      this.advice.push(
        `the ${options.dialect} commands switch all outputs at once, so the ${options.channels.length} channels count as one switch.`,
      );
  }

  static async open(line: Line, clock: Clock, options: SupplyOptions): Promise<ScpiSupply> {
    const supply = new ScpiSupply(line, clock, options);
    if (options.dialect !== 'korad') {
      await supply.dialog.ask('*IDN?\n', String, REPLY_MS);
      await supply.takeErrors();
    }
    await supply.run(supply.commands.start, options.channels.slice(0, 1));
    if (options.volts !== undefined) await supply.run(supply.commands.volts, options.channels);
    supply.dialog.strict = true;
    return supply;
  }

  set(on: boolean, slot?: number): Promise<void> {
    return this.run(on ? this.commands.on : this.commands.off, this.channelsOf(slot));
  }

  close(): Promise<void> {
    return this.dialog.line.close();
  }

  private channelsOf(slot: number | undefined): number[] {
    const channels = this.options.channels.slice(0, this.slotCount);
    return slot === undefined ? channels : channels.slice(slot - 1, slot);
  }

  private async measure(slot: number | undefined): ReturnType<Supply['measure']> {
    const { measureVolts, measureAmps } = this.commands;
    if (measureVolts.length === 0 || measureAmps.length === 0) return undefined;
    const channels = this.channelsOf(this.slotCount > 1 ? slot : undefined);
    let currentMa = 0;
    for (const channel of channels) currentMa += 1000 * (await this.query(measureAmps, channel));
    return { voltageV: await this.query(measureVolts, channels[0]!), currentMa };
  }

  private async query(templates: string[], channel: number): Promise<number> {
    await this.run(templates.slice(0, -1), [channel]);
    const request = filledIn(templates.at(-1)!, channel, undefined);
    const reply = await this.dialog.ask(`${request}\n`, String, REPLY_MS);
    // SCPI gives 9.9E37 for a reading that is out of range.
    if (Math.abs(parseFloat(reply)) < 1e6) return parseFloat(reply);
    throw this.dialog.error(`it answered "${request}" with ${JSON.stringify(reply)}, which is no reading.`);
  }

  private async run(templates: string[], channels: number[], voltageV = this.options.volts): Promise<void> {
    const { dialog, options } = this;
    const lines = channels.flatMap((channel) => templates.map((template) => filledIn(template, channel, voltageV)));
    for (const line of lines) {
      dialog.throwIfFailed();
      dialog.line.write(options.dialect === 'korad' ? line : `${line}\n`);
      if (options.dialect === 'korad') await sleep(dialog.clock, KORAD_GAP_MS);
    }
    const errors = options.dialect === 'korad' || lines.length === 0 ? [] : await this.takeErrors();
    if (errors.length > 0)
      throw dialog.error(`it refused "${lines.join('; ')}" with ${errors.join('; ')}. Is the dialect right?`);
  }

  /** Only queries are answered, so the error queue is the one acknowledgement. */
  private async takeErrors(): Promise<string[]> {
    const errors: string[] = [];
    while (errors.length < MOST_QUEUED_ERRORS) {
      const reply = await this.dialog.ask('SYST:ERR?\n', String, REPLY_MS);
      if (parseInt(reply, 10) === 0) break;
      errors.push(reply);
    }
    return errors;
  }
}
