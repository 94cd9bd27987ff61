import type { ChildProcess } from 'node:child_process';
import { statfsSync } from 'node:fs';
import { fileProblem, InputError } from '../files/errors.js';
import { MEGABYTE, plural, printable } from '../files/text.js';
import { labelOf } from '../record/lot.js';
import { type Delivery, type LotSetup, readSetup } from '../runner/batch/lot-folder.js';
import { cleanSerial } from '../runner/batch/serial-list.js';
import { deliveryFrom } from './delivery.js';
import { type Command, type Ending, type LoadOrder } from './messages.js';
import { OpenLot } from './open-lot.js';
import { RunningLoad } from './running-load.js';
import type { Listing, Shelf } from './shelf.js';
import { Slots } from './slots.js';

export interface StationOptions {
  shelf: Shelf;
  device: string;
  isSimulated: boolean;
  slotCount: number;
  /** What the plan says of the delivery. */
  planned: Partial<Delivery>;
  serialColumn: string | undefined;
  usualLotId: () => string;
  setupFor: (delivery: Delivery) => LotSetup;
  startLoad: (order: LoadOrder) => ChildProcess;
}

export interface Notice {
  isProblem: boolean;
  text: string;
}

/** A scanner that reads one of these words gives the command. */
const COMMAND_WORDS = ['start', 'stop', 'undo', 'next', 'retest', 'close'] as const;
const ROOM_BYTES = { forLoad: 20 * MEGABYTE, forUnit: 3 * MEGABYTE };

/** A serial number or a file's name at the start keeps its case. */
const asSentence = (text: string): string =>
  text.replace(/^[a-z]+ /, (word) => word.charAt(0).toUpperCase() + word.slice(1)).replace(/\.?$/, '.');

/** The state of the operator's work. Every page shows this one state, so a reload or a second tab changes nothing. */
export class Station {
  lot: OpenLot | undefined;
  slots: Slots;
  load: RunningLoad | undefined;
  /** How many loads have been started. A Start names the one that its page saw, and so counts only once. */
  turn = 0;
  mayRetest = false;
  operator: string | undefined;
  notice: Notice | undefined;
  listing: Listing = { lots: [], problems: [] };
  /** Resolves once the load under way has ended and its results are read. */
  idle: Promise<void> = Promise.resolve();
  private queue: Promise<void> = Promise.resolve();
  private isClosing = false;

  constructor(readonly options: StationOptions) {
    this.slots = new Slots(options.slotCount);
    this.operator = options.planned.operator;
  }

  /** Commands take their turn, but Stop never waits. What goes wrong becomes the notice. */
  async obey(command: Command): Promise<void> {
    if (command.type === 'stop') return this.load?.stop();
    return (this.queue = this.queue.then(() => this.carryOut(command)).catch((error: unknown) => this.complain(error)));
  }

  complain(error: unknown): void {
    const { path, syscall } = error as NodeJS.ErrnoException;
    const words = syscall
      ? `The results cannot be written${path ? ` to ${path}` : ''}: ${fileProblem(error)}`
      : fileProblem(error);
    this.notice = { isProblem: true, text: asSentence(words) };
  }

  async readShelf(): Promise<Listing> {
    return (this.listing = await this.options.shelf.list());
  }

  resume(name: string): void {
    const { shelf, isSimulated } = this.options;
    if (!shelf.names().includes(name)) throw new InputError('That lot is no longer there.');
    const setup = readSetup(shelf.folderOf(name));
    if ((setup.simulation !== undefined) !== isSimulated)
      throw new InputError('A lot cannot mix simulated and real units.');
    this.lot = new OpenLot(name, setup, shelf.recordOf(name));
    this.slots = new Slots(this.options.slotCount);
    this.tell(`Lot ${setup.lot.id} is resumed, under the rules that it was started with.`);
    if (this.lot.record) shelf.catchUp(name, this.lot.record);
  }

  async shutDown(): Promise<void> {
    this.isClosing = true;
    this.load?.end();
    await this.idle;
  }

  private tell(text: string): void {
    this.notice = { isProblem: false, text };
  }

  private async carryOut(command: Command): Promise<void> {
    if (command.type === 'enter') return this.enter(command);
    if (command.type === 'stop') return this.load?.stop();
    if ('turn' in command && command.turn !== this.turn) return;
    if (this.load) throw new InputError('A load is under test. Wait for its end, or press Stop.');
    if (command.type === 'open' || command.type === 'resume') {
      if (this.lot) throw new InputError(`Lot ${this.lot.lot.id} is open. Close it first.`);
      this.operator = command.operator || undefined;
      return command.type === 'open' ? this.open(command) : this.resume(command.name);
    }
    const lot = this.requireLot();
    this.notice = undefined;
    switch (command.type) {
      case 'start':
        return this.start(lot);
      case 'remove':
        return this.remove(command.slot);
      case 'undo':
        return this.remove([...this.slots.filled.keys()].at(-1));
      case 'retest':
        return void (this.mayRetest = !this.mayRetest);
      case 'next':
        return this.slots.filled.clear();
      case 'fill':
        return this.fill(lot);
      case 'close':
        await this.readShelf();
        [this.lot, this.mayRetest] = [undefined, false];
    }
  }

  private requireLot(): OpenLot {
    if (!this.lot) throw new InputError('Start or resume a lot first.');
    return this.lot;
  }

  private async open(form: Extract<Command, { type: 'open' }>): Promise<void> {
    const { shelf, device, isSimulated, planned, serialColumn, setupFor } = this.options;
    if (form.id === '') throw new InputError("Scan or type the lot's number.");
    const { lots } = await this.readShelf();
    const earlier = lots.find(
      ({ lot, simulated }) =>
        lot.id.toUpperCase() === form.id.toUpperCase() && lot.device === device && simulated === isSimulated,
    );
    if (earlier) return this.resume(earlier.name);
    this.resume(shelf.add(setupFor(await deliveryFrom(form, planned, serialColumn))));
    this.tell(`Lot ${form.id} is started.`);
  }

  private async enter({ text, turn, question }: Extract<Command, { type: 'enter' }>): Promise<void> {
    const line = text.replace(/\p{Cc}/gu, '').trim();
    const word = COMMAND_WORDS.find((candidate) => candidate === line.toLowerCase());
    if (word) return this.carryOut({ type: word, turn });
    if (question !== undefined) {
      if (turn !== this.turn || question !== this.load?.question?.number) return;
      this.notice = undefined;
      return this.load.answer(line);
    }
    if (line === '') return;
    if (this.load)
      throw new InputError(`${line.slice(0, 64)} was not taken, since a load is under test. Scan it again afterwards.`);
    const serial = cleanSerial(printable(line), (cause) => {
      throw new InputError(`That scan was not taken: ${cause}`);
    });
    if (serial !== '') this.scan(this.requireLot(), serial);
  }

  private scan(lot: OpenLot, scanned: string): void {
    const { slots } = this;
    const earlier = slots.numberOf(scanned);
    if (earlier !== undefined && !slots.isFinished) throw new InputError(`${scanned} is already in slot ${earlier}.`);
    const serial = lot.admit(scanned, this.mayRetest);
    if (slots.isFinished) slots.filled.clear();
    this.tell(`Put ${serial} in slot ${slots.put(serial, lot.slotOnNote(serial))}.`);
  }

  /** Simulated units have no labels to scan. */
  private fill(lot: OpenLot): void {
    const { slots } = this;
    if (!this.options.isSimulated) throw new InputError('Real units must be scanned.');
    if (slots.isFinished) slots.filled.clear();
    for (const serial of this.mayRetest ? (lot.wanted ?? []) : lot.waiting) {
      if (slots.firstFree === undefined) break;
      if (slots.numberOf(serial) === undefined) this.scan(lot, serial);
    }
    this.notice = undefined;
  }

  private remove(number: number | undefined): void {
    const slot = this.slots.filled.get(number ?? 0);
    if (!slot || slot.test) return;
    this.slots.filled.delete(number!);
    this.tell(`Take ${slot.serial} out of slot ${number}.`);
  }

  private start(lot: OpenLot): void {
    const folder = this.options.shelf.folderOf(lot.name);
    const slots = this.slots.untested.map(([number, { serial }]): [number, string] => [number, serial]);
    if (slots.length === 0) throw new InputError('There is nothing to test. Scan a unit first.');
    if (this.isClosing) throw new InputError('The station is closing.');
    const { bavail, bsize } = statfsSync(folder);
    const neededBytes = ROOM_BYTES.forLoad + slots.length * ROOM_BYTES.forUnit;
    if (bavail * bsize < neededBytes)
      throw new InputError(
        `The disk is full: ${Math.floor((bavail * bsize) / MEGABYTE)} MB are free, and this load needs ${neededBytes / MEGABYTE} MB. Have room made on it, and press Start again. The scans are kept.`,
      );
    const load = new RunningLoad(this.options.startLoad({ folder, operator: this.operator, slots }));
    [this.load, this.turn] = [load, this.turn + 1];
    this.idle = load.ended
      .then((ending) => this.takeResults(lot, load.isStopping, ending))
      .catch((error: unknown) => this.complain(error))
      .finally(() => (this.load = undefined));
  }

  private takeResults(before: OpenLot, wasStopped: boolean, { error, interrupted }: Ending): void {
    const { shelf } = this.options;
    const record = shelf.recordOf(before.name);
    const earlierLoads = new Set(before.record?.units.map(({ load }) => load));
    const tests = record?.units.filter(({ load }) => !earlierLoads.has(load)) ?? [];
    this.lot = new OpenLot(before.name, before.setup, record);
    const strangers = this.slots.settle(tests, error === undefined);
    const left = this.slots.untested.length;
    const next =
      left > 0 ? `Press Start to test the ${plural(left, 'unit')} that ${left > 1 ? 'are' : 'is'} left.` : '';
    this.notice = undefined;
    if (wasStopped && interrupted) this.tell(`Stopped, and the sensors are back as they came. ${next}`);
    else if (error !== undefined)
      this.notice = { isProblem: true, text: `The load was not finished. ${asSentence(error)} ${next}` };
    else if (strangers.length > 0)
      this.notice = {
        isProblem: true,
        text: `Tested, but not scanned: ${strangers.map(labelOf).join(', ')}. Check the labels.`,
      };
    if (record) shelf.catchUp(before.name, record);
  }
}
