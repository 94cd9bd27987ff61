import { type Clock, sleep } from '../../canopen/ports.js';
import type { Power } from '../rig.js';
import { Dialog } from '../serial/dialog.js';
import type { Line } from '../serial/line.js';
import type { SerialSettings } from '../serial/port.js';

export interface SupplyCommands {
  /** Each is a list of lines, in which {channel} and {volts} are filled in. */
  start: string[];
  volts: string[];
  on: string[];
  off: string[];
}

const PLAIN: SupplyCommands = { start: [], volts: ['VOLT {volts}'], on: ['OUTP ON'], off: ['OUTP OFF'] };
const select = (commands: string[]): string[] => ['INST:NSEL {channel}', ...commands];

export const SUPPLY_DIALECTS = {
  plain: PLAIN,
  rigol: { start: ['SYST:REM'], volts: select(PLAIN.volts), on: select(PLAIN.on), off: select(PLAIN.off) },
  keysight: {
    start: [],
    volts: ['VOLT {volts}, (@{channel})'],
    on: ['OUTP 1, (@{channel})'],
    off: ['OUTP 0, (@{channel})'],
  },
  'keysight-rs232': { ...PLAIN, start: ['SYST:REM'] },
  siglent: {
    start: [],
    volts: ['CH{channel}:VOLT {volts}'],
    on: ['OUTP CH{channel},ON'],
    off: ['OUTP CH{channel},OFF'],
  },
  korad: { start: [], volts: ['VSET{channel}:{volts}'], on: ['OUT1'], off: ['OUT0'] },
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

const REPLY_MS = 2000;
const MOST_QUEUED_ERRORS = 30;
/** A Korad supply takes no terminator, so only a pause ends a command. */
const KORAD_GAP_MS = 100;

export class ScpiSupply implements Power {
  readonly slotCount: number;
  readonly advice: string[] = [];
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
    const channels = this.options.channels.slice(0, this.slotCount);
    return this.run(
      on ? this.commands.on : this.commands.off,
      slot === undefined ? channels : channels.slice(slot - 1, slot),
    );
  }

  close(): Promise<void> {
    return this.dialog.line.close();
  }

  private async run(templates: string[], channels: number[]): Promise<void> {
    const { dialog, options } = this;
    const lines = channels.flatMap((channel) =>
      templates.map((template) =>
        template.replaceAll('{channel}', String(channel)).replaceAll('{volts}', options.volts?.toFixed(2) ?? ''),
      ),
    );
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
