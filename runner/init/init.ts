// From what is plugged in and what the user says to the content of a rig file. It opens no table.
import { sleep } from '../../canopen/ports.js';
import type { Profile } from '../../devices/profile.js';
import { InputError } from '../../files/errors.js';
import { RigError } from '../../rigs/errors.js';
import { describeConnection, type HardwareFile, isBusShared, openBus, openPower } from '../../rigs/hardware.js';
import { RealClock } from '../../rigs/real-clock.js';
import type { Operator } from '../../rigs/rig.js';
import { type ConnectionFlags, type RigFile, withFlags } from '../../rigs/rig-file.js';
import { type FoundNode, scanBus } from '../scan.js';
import { canInterfaces, type Kind, occupantOf, serialPorts } from './ports.js';
import { Questions } from './questions.js';

export interface InitOptions {
  /** What the flags have said. */
  file: RigFile;
  bitRate: number | undefined;
  ports: string[] | undefined;
  profiles: readonly Profile[];
  operator: Operator;
  say: (message: string) => void;
}

type Role = 'bus' | 'table' | 'power';

const ROLES: Record<Kind, Role> = { slcan: 'bus', grbl: 'table', zaber: 'table', smc100: 'table', scpi: 'power' };
const NAMES: Record<Role, string> = { bus: 'the CAN adapter', table: 'the table', power: 'the power switch' };
const FORMS: Record<Role, string> = {
  bus: 'slcan:PORT, socketcan:can0 or python-can:INTERFACE:CHANNEL',
  table: 'grbl:PORT, zaber:PORT, smc100:PORT or manual',
  power: 'lcus:PORT, scpi:PORT or manual',
};
const SUPPLY_MAKERS = {
  rigol: /rigol|rohde|hameg/i,
  keysight: /keysight/i,
  'keysight-rs232': /agilent|hewlett/i,
  siglent: /siglent/i,
};
const USUAL_BIT_RATE = 125000;
const USUAL_TILT_DEG = 30;
/** The slowest built-in model boots for 4 s. */
const BOOT_MS = 4500;

export class Interview {
  readonly questions: Questions;
  private readonly clock = new RealClock();
  private readonly found: Record<Role, string[]> = { bus: [], table: [], power: [] };
  private readonly answers = new Map<string, string>();
  private readonly silentPorts: string[] = [];
  private file: RigFile;

  constructor(private readonly options: InitOptions) {
    this.questions = new Questions(options.operator);
    this.file = options.file;
  }

  async run(): Promise<HardwareFile> {
    try {
      await this.lookAtPorts();
      for (const role of ['bus', 'table', 'power'] as const) await this.settle(role);
      const { bus } = this.file;
      if (!bus) throw new InputError(`No CAN adapter was found or named. Plug it in, or give --bus with ${FORMS.bus}.`);
      await this.findSensor({ ...this.file, bus });
      await this.describeTable();
      return this.file as HardwareFile;
    } finally {
      this.clock.close();
    }
  }

  private async lookAtPorts(): Promise<void> {
    const { file, options } = this;
    const { say } = options;
    const taken = [file.bus, file.table, file.power, file.thermometer, file.chamber, file.reference.instrument].map(
      (part) => part?.path,
    );
    const ports = (options.ports ?? (await serialPorts())).filter((path) => !taken.includes(path));
    this.found.bus.push(...canInterfaces().map((name) => `socketcan:${name}`));
    if (ports.length === 0 || (file.bus && file.table && file.power)) return;
    say(`Ports: ${ports.join(', ')}`);
    const question =
      'Ask each port which device is on it? Nothing moves, but an Arduino restarts. If a GRBL table has no homing, level it first.';
    if (!(await this.questions.agrees(question, true))) return;
    for (const path of ports) {
      try {
        const occupant = await occupantOf(path, this.clock);
        say(
          `  ${path}: ${occupant ? `${occupant.driver}, which says "${occupant.answer}"` : 'no answer, as from a relay board'}`,
        );
        if (!occupant) this.silentPorts.push(path);
        else this.found[ROLES[occupant.driver]].push(`${occupant.driver}:${path}`);
        if (occupant) this.answers.set(path, occupant.answer);
      } catch (error) {
        if (!(error instanceof RigError)) throw error;
        say(`  ${error.message}`);
      }
    }
  }

  private async settle(role: Role): Promise<void> {
    if (this.file[role]) return;
    const { questions } = this;
    const withPart = (text: string): RigFile => withFlags(this.file, { [role]: text } satisfies ConnectionFlags);
    let chosen =
      this.found[role].length > 0 ? await questions.choose(`Which is ${NAMES[role]}?`, this.found[role]) : undefined;
    for (const path of role === 'power' ? this.silentPorts : [])
      if (!chosen && (await questions.agrees(`Is ${path} an LCUS relay board that switches the sensor?`, false)))
        chosen = `lcus:${path}`;
    const read = (text: string): RigFile | undefined => {
      try {
        return withPart(text);
      } catch {
        return undefined;
      }
    };
    const question = `Name ${NAMES[role]} as ${FORMS[role]}${role === 'bus' ? '' : ', or press Enter if there is none'}.`;
    this.file = chosen
      ? withPart(chosen)
      : ((await questions.ask(question, read, 'The answer has none of these forms.')) ?? this.file);
    const { power } = this.file;
    const maker = Object.entries(SUPPLY_MAKERS).find(([, name]) =>
      name.test(this.answers.get(power?.path ?? '') ?? ''),
    );
    if (role === 'power' && power && maker) power.dialect = maker[0] as keyof typeof SUPPLY_MAKERS;
  }

  private async scan(file: HardwareFile): Promise<FoundNode[]> {
    const { bitRate, profiles } = this.options;
    const { instrument } = file.reference;
    const bus = await openBus({ ...file.bus, bitRate }, USUAL_BIT_RATE, this.clock);
    const found = await scanBus(bus, this.clock, profiles, bitRate === undefined && !isBusShared(file)).finally(() =>
      bus.close(),
    );
    return found.filter(({ nodeId }) => (file.node ?? nodeId) === nodeId && nodeId !== instrument?.node);
  }

  private async findSensor(file: HardwareFile): Promise<void> {
    const { questions, options, clock } = this;
    options.say(`Looking for the sensor on ${describeConnection(file.bus)}.`);
    let nodes = await this.scan(file);
    if (
      nodes.length === 0 &&
      file.power &&
      (await questions.agrees('No sensor answers. Switch its supply on?', true))
    ) {
      const power = await openPower(file.power, clock, options.operator);
      await sleep(clock, BOOT_MS);
      nodes = await this.scan(file).finally(() => power.close());
    }
    if (nodes.length === 0) {
      this.file = { ...file, bus: { ...file.bus, bitRate: options.bitRate } };
      return options.say(
        'No sensor answers. Check its supply, CAN-H and CAN-L, and the termination, and then run the doctor.',
      );
    }
    const chosen = await questions.choose(
      'Which is the sensor?',
      nodes.map(({ nodeId }) => `node ${nodeId}`),
    );
    const { nodeId, bitRate, matches } = nodes.find((node) => `node ${node.nodeId}` === chosen)!;
    options.say(
      `Node ${nodeId} at ${bitRate / 1000} kbit/s matches ${matches.join(', ') || 'no built-in model, so give its EDS as the device'}.`,
    );
    const device =
      file.device ??
      (matches.length > 0 ? await questions.choose('Which model does its label name?', matches) : undefined);
    this.file = { ...file, device, node: nodeId, bus: { ...file.bus, bitRate } };
  }

  private async describeTable(): Promise<void> {
    const { questions } = this;
    const { table, reference } = this.file;
    if (!table) return;
    const travelOf = (tiltDeg: number): typeof table.axes.x => ({ ...table.axes.x, minDeg: -tiltDeg, maxDeg: tiltDeg });
    const first = await questions.number(
      `How many degrees may the table tilt to each side, with the cables on? [${USUAL_TILT_DEG}]`,
      [1, 360],
    );
    const second = await questions.number(
      'How many degrees may its second axis tilt? Press Enter if it has none.',
      [1, 360],
    );
    table.axes = { x: travelOf(first ?? USUAL_TILT_DEG), ...(second !== undefined && { y: travelOf(second) }) };
    reference.accuracyDeg = await questions.number(
      'How accurate is the table, in degrees? Press Enter if you do not know.',
      [0, 5],
    );
    if (reference.instrument)
      reference.instrument.accuracyDeg = await questions.number('How accurate is the reference, in degrees?', [0, 5]);
  }
}
