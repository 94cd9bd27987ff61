import type { ChildProcess } from 'node:child_process';
import { statfsSync } from 'node:fs';
import { describeError, InputError } from '../files/errors.js';
import { MEGABYTE, plural, printable } from '../files/text.js';
import { describeDamage, requireIntact } from '../record/integrity/verify.js';
import { labelOf } from '../record/lot.js';
import { describeNote } from '../reports/lot/plain-words.js';
import { type Delivery, type LotSetup, readSetup } from '../runner/batch/lot-folder.js';
import { cleanSerial } from '../runner/batch/note/serials.js';
import { borrowsFromPlan, deliveryFrom, stillPlanned } from './delivery.js';
import type { Command, Ending, LoadOrder, LotForm } from './messages.js';
import { OpenLot } from './open-lot.js';
import { RunningLoad } from './running-load.js';
import { type Listing, type Shelf, usualNameOf } from './shelf.js';
import { Slots } from './slots.js';
import { cleanLine, EFFECTS, type Input, interpret, type StateName, wordIn } from './states.js';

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

/** A load exists only within a lot. */
type Work = { lot?: undefined; load?: undefined } | { lot: OpenLot; load?: RunningLoad };

const MOST_ROWS_NAMED = 4;
const ROOM_BYTES = { forLoad: 20 * MEGABYTE, forUnit: 3 * MEGABYTE };

/** A serial number or a file's name at the start keeps its case. */
const asSentence = (text: string): string =>
  text.replace(/^[a-z]+ /, (word) => word.charAt(0).toUpperCase() + word.slice(1)).replace(/\.?$/, '.');

/** The state of the operator's work. Every page shows this one state, so a reload or a second tab changes nothing. */
export class Station {
  slots: Slots;
  /** How many loads have been started. A Start names the one that its page saw, and so counts only once. */
  turn = 0;
  mayRetest = false;
  operator: string | undefined;
  /** The next command replaces it. */
  notice: Notice | undefined;
  /** These stay until the operator acknowledges them. */
  warnings: string[] = [];
  listing: Listing = { lots: [], problems: [] };
  /** Resolves once the load under way has ended and its results are read. */
  idle: Promise<void> = Promise.resolve();
  private queue: Promise<void> = Promise.resolve();
  private isClosing = false;
  private work: Work = {};
  /** The lot for which the operator has been asked to confirm the plan's supplier and date. */
  private confirmingLotId: string | undefined;

  constructor(readonly options: StationOptions) {
    this.slots = new Slots(options.slotCount);
    this.operator = options.planned.operator;
  }

  get lot(): OpenLot | undefined {
    return this.work.lot;
  }

  get load(): RunningLoad | undefined {
    return this.work.load;
  }

  get state(): StateName {
    return this.load?.state ?? (this.lot ? 'loading' : 'no lot');
  }

  /** What the plan still says of the next delivery. */
  get planned(): Partial<Delivery> {
    const { planned, device, isSimulated } = this.options;
    return stillPlanned(
      planned,
      this.listing.lots.filter(({ lot, simulated }) => lot.device === device && simulated === isSimulated),
    );
  }

  /** Commands take their turn, but Stop never waits. What goes wrong becomes the notice. */
  async obey(given: Command): Promise<void> {
    const [input, command] = interpret(given);
    if (input === 'stop') return this.react(input, command);
    return (this.queue = this.queue
      .then(() => this.react(input, command))
      .catch((error: unknown) => this.complain(error)));
  }

  complain(error: unknown): void {
    this.notice = { isProblem: true, text: asSentence(describeError(error)) };
  }

  async readShelf(): Promise<Listing> {
    return (this.listing = await this.options.shelf.list());
  }

  /** Without an operator's name, the lot keeps the one that it had. */
  resume(name: string, operator?: string): void {
    const { shelf, isSimulated, device } = this.options;
    if (!shelf.names().includes(name))
      throw new InputError('That lot is no longer in the results folder. Choose another lot.');
    const setup = readSetup(shelf.folderOf(name));
    if ((setup.simulation !== undefined) !== isSimulated)
      throw new InputError('A lot cannot mix simulated and real units.');
    if (setup.lot.device !== device)
      throw new InputError(
        `Lot ${setup.lot.id} is of the model ${setup.lot.device}, and this station tests ${device}.`,
      );
    const damage = requireIntact(shelf.folderOf(name));
    shelf.catchUp(name);
    const lot = new OpenLot(name, setup, shelf.recordOf(name));
    [this.work, this.slots] = [{ lot }, new Slots(this.options.slotCount)];
    this.operator = operator || (lot.record?.units.at(-1)?.operator ?? setup.lot.operator ?? this.operator);
    if (damage[0]) this.warn(`In lot ${setup.lot.id}, ${describeDamage(damage[0])} after the test. Tell the engineer.`);
    this.tell(`Lot ${setup.lot.id} is resumed, under the rules that it was started with.`);
  }

  async shutDown(): Promise<void> {
    this.isClosing = true;
    this.load?.end();
    await this.idle;
  }

  private tell(text: string): void {
    this.notice = { isProblem: false, text };
  }

  private warn(text: string): void {
    if (!this.warnings.includes(text)) this.warnings.push(text);
  }

  private async react(input: Input, command: Command): Promise<void> {
    // A page that shows an earlier load or question must not act on this one.
    const isStale = 'turn' in command && command.turn !== this.turn;
    if (command.type !== 'enter' ? input !== 'stop' && isStale : this.missesQuestion(command, input, isStale)) return;
    const effect = EFFECTS[this.state][input];
    if (typeof effect === 'object') throw new InputError(effect.refuse);
    const line = command.type === 'enter' ? cleanLine(command.text) : '';
    switch (effect) {
      case 'halt':
        return this.load!.stop();
      case 'answer':
        if (input === 'done' && !this.load!.question!.mayEnd) return;
        this.notice = undefined;
        return this.load!.answer(input === 'ok' ? '' : line);
      case 'acknowledge':
        return void (this.warnings = []);
      case 'take unit':
        return this.takeUnit(this.lot!, line);
      case 'obey':
        return this.carryOut(command);
    }
  }

  private missesQuestion({ question }: { question?: number | undefined }, input: Input, isStale: boolean): boolean {
    const asked = this.load?.question?.number;
    if (question !== undefined) return isStale || question !== asked;
    return asked !== undefined && EFFECTS[this.state][input] === 'answer';
  }

  private async carryOut(command: Command): Promise<void> {
    if (command.type === 'open') return this.open(command);
    if (command.type === 'resume') return this.resume(command.name, command.operator);
    this.notice = undefined;
    switch (command.type) {
      case 'start':
        return this.start(this.lot!);
      case 'remove':
        return this.remove(command.slot);
      case 'undo':
        return this.remove([...this.slots.filled.keys()].at(-1));
      case 'retest':
        return void (this.mayRetest = !this.mayRetest);
      case 'next':
        return this.slots.filled.clear();
      case 'fill':
        return this.fill(this.lot!);
      case 'close':
        await this.readShelf();
        [this.work, this.mayRetest] = [{}, false];
    }
  }

  /** The folder of the lot with this number. One that cannot be read is found too, so that it is not started anew. */
  private async find(id: string): Promise<string | undefined> {
    const { shelf, device, isSimulated } = this.options;
    const { lots } = await this.readShelf();
    const alike = lots.filter(
      ({ lot, simulated }) => lot.id.toUpperCase() === id.toUpperCase() && simulated === isSimulated,
    );
    const unreadable = shelf.names().find((name) => name === usualNameOf(id) && !lots.some((lot) => lot.name === name));
    return (alike.find(({ lot }) => lot.device === device) ?? alike[0])?.name ?? unreadable;
  }

  private async open(form: LotForm): Promise<void> {
    const { shelf, serialColumn, setupFor } = this.options;
    const word = wordIn(form.id);
    if (word === 'ok') return void (this.warnings = []);
    if (word)
      throw new InputError(`${word.toUpperCase()} is a command, and no lot is open. Scan or type the lot's number.`);
    if (form.id === '') throw new InputError("Scan or type the lot's number.");
    const earlier = await this.find(form.id);
    if (earlier && (form.note ?? form.size))
      throw new InputError(
        `Lot ${form.id} exists, and keeps the delivery note and the size that it was started with. Resume it from the list below, or give this delivery another number.`,
      );
    if (earlier) return this.resume(earlier, form.operator);
    const { planned } = this;
    if (borrowsFromPlan(form, planned) && this.confirmingLotId !== form.id) {
      this.confirmingLotId = form.id;
      throw new InputError(
        `The form still has the details of lot ${planned.id}. Correct them, or press Enter again if they hold for lot ${form.id} too.`,
      );
    }
    const setup = setupFor(deliveryFrom(form, planned, serialColumn));
    this.resume(shelf.add(setup), form.operator);
    const [read = '', ...leftOut] = describeNote(setup.lot);
    if (leftOut.length > 0)
      this.warn(
        `Check that no serial number is among these rows of the delivery note. ${leftOut.slice(0, MOST_ROWS_NAMED).join(' ')}${leftOut.length > MOST_ROWS_NAMED ? ' The others are listed under "This lot".' : ''}`,
      );
    this.tell(`Lot ${form.id} is started. ${read}`.trim());
  }

  private takeUnit(lot: OpenLot, line: string): void {
    const serial = cleanSerial(printable(line), (cause) => {
      throw new InputError(`That scan was not taken: ${cause}`);
    });
    if (serial !== '') this.scan(lot, serial);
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
        `The disk is full: ${Math.floor((bavail * bsize) / MEGABYTE)} MB are free, and this load needs ${neededBytes / MEGABYTE} MB. Free some disk space, and press Start again. The scans are kept.`,
      );
    const load = new RunningLoad(this.options.startLoad({ folder, operator: this.operator, slots }));
    [this.work, this.turn] = [{ lot, load }, this.turn + 1];
    this.idle = load.ended
      .then((ending) => this.takeResults(lot, load.isStopping, ending))
      .catch((error: unknown) => this.complain(error))
      .finally(() => (this.work = { lot: this.lot! }));
  }

  private takeResults(before: OpenLot, wasStopped: boolean, { error, interrupted }: Ending): void {
    const { shelf } = this.options;
    const record = shelf.recordOf(before.name);
    const earlierLoads = new Set(before.record?.units.map(({ load }) => load));
    const tests = record?.units.filter(({ load }) => !earlierLoads.has(load)) ?? [];
    this.work = { lot: new OpenLot(before.name, before.setup, record) };
    const strangers = this.slots.settle(tests, error === undefined);
    const left = this.slots.untested.length;
    const next =
      left > 0 ? `Press Start to test the ${plural(left, 'unit')} that ${left > 1 ? 'are' : 'is'} left.` : '';
    this.notice = undefined;
    if (wasStopped && interrupted) this.tell(`Stopped, and the sensors are restored. ${next}`);
    else if (error !== undefined) {
      this.warn(`The load was not finished. ${asSentence(error)}`);
      if (next) this.tell(next);
    } else if (strangers.length > 0)
      this.warn(`Tested, but not scanned: ${strangers.map(labelOf).join(', ')}. Check the labels.`);
    const changed = tests.filter(({ restored }) => restored === false).map(labelOf);
    if (changed.length > 0)
      this.warn(`Put ${changed.join(', ')} in the hold bin. The settings from the test may still be in the sensor.`);
    if (record) shelf.catchUp(before.name);
  }
}
