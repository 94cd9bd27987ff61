// Every filled row of a delivery note gives serial numbers, is listed as left out, or has the note refused.
import { basename } from 'node:path';
import { InputError } from '../../../files/errors.js';
import { MEGABYTE, readBytes } from '../../../files/text.js';
import type { Row, Sheet } from '../../../files/workbook.js';
import type { Lot } from '../../../record/schema.js';
import { cleanSerial, formOf, hasHyphenatedSerials, isPlainSerial, rangeIn } from './serials.js';
import { sheetsOf } from './sheets.js';

export interface ListedSerial {
  /** As written, leading zeros included. */
  serial: string;
  slot: number | undefined;
}

export interface DeliveryNote {
  serials: ListedSerial[];
  reading: NonNullable<Lot['note']>;
}

/** A cell under a heading of serial numbers. */
interface Candidate {
  sheet: Sheet;
  row: Row;
  column: number;
  slotColumn: number | undefined;
  text: string;
}

export const MAX_NOTE_BYTES = 8 * MEGABYTE;
const MAX_SERIALS = 100_000;
const MOST_LISTED = 50;
const LONGEST_HEADING = 500;
const SERIAL_HEADING =
  /^((sensor|device|unit) ?)?(serials?( ?(no|nos|nr|num|numbers?|id))?|s ?n|ser ?(no|nr)|serien ?(nummern?|nr)|(numero|no|n) de serie|matricola)( \d)?$/;
const SLOT_HEADING = /^(fixture )?(slot|steckplatz)( ?(no|nr|number))?( \d)?$/;
const MORE_SERIALS = /\b(serials?|serien\w*|s ?n|cont(inued)?)\b|^(to|bis|until|last|end)$/;
const SUM_LABEL = /^((grand |sub ?)?totals?|summe?|gesamt(summe)?|anzahl|count)( (units|pcs|qty|quantity))?:?$/i;

const plainHeading = (cell: string): string =>
  cell
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, ' ')
    .trim();

const columnsWhere = ({ cells }: Row, fits: (cell: string) => boolean): number[] =>
  [...cells].flatMap(([column, cell]) => (fits(cell) ? column : []));

class NoteReader {
  private readonly serials: ListedSerial[] = [];
  private readonly places = new Set<string>();
  private readonly leftOut: string[] = [];
  private leftOutCount = 0;
  private countAtLastSum = 0;

  constructor(
    private readonly path: string,
    private readonly heading: string | undefined,
  ) {}

  private readonly isHeading = (cell: string): boolean => {
    if (cell.length > LONGEST_HEADING) return false;
    if (this.heading !== undefined) return plainHeading(cell) === plainHeading(this.heading);
    // "SN 7" is a serial number where "Serial 2" is a heading.
    return /[a-z]/i.test(cell) && !/^sn.\d$/i.test(cell) && SERIAL_HEADING.test(plainHeading(cell));
  };

  read(bytes: Buffer): DeliveryNote {
    const sheets = sheetsOf(this.path, bytes, this.isHeading).filter(({ rows }) => rows.length > 0);
    const headed = sheets.filter(({ rows }) => rows.some(({ cells }) => [...cells.values()].some(this.isHeading)));
    const hidden = headed.find(({ isHidden }) => isHidden);
    if (hidden)
      this.refuse(hidden, undefined, 'this hidden sheet has serial numbers. Show it if they count, or else delete it.');
    const used = headed.length > 0 ? headed : sheets.filter(({ isHidden }) => !isHidden);
    this.sort(used.flatMap((sheet) => (headed.length > 0 ? this.underHeadings(sheet) : this.inOnlyColumn(sheet))));
    if (this.serials.length === 0) throw InputError.at(this.path, undefined, 'it holds no serial numbers');

    const forms = new Set(this.serials.map(({ serial }) => formOf(serial)));
    for (const sheet of sheets.filter((one) => !used.includes(one))) {
      const isList =
        sheet.rows.filter(({ cells }) => [...cells.values()].some((cell) => forms.has(formOf(cell)))).length >
        sheet.rows.length / 2;
      if (isList && !sheet.isHidden)
        this.refuse(
          sheet,
          undefined,
          'this sheet seems to list serial numbers, but has no heading for them. Add one, or delete the sheet.',
        );
      this.leaveOut(`the ${sheet.isHidden ? 'hidden ' : ''}sheet "${sheet.name}" has no heading for serial numbers`);
    }
    const { serials, leftOut, leftOutCount } = this;
    return {
      serials,
      reading: { file: basename(this.path), places: [...this.places].slice(0, MOST_LISTED), leftOut, leftOutCount },
    };
  }

  private refuse({ name }: Sheet, line: number | undefined, cause: string): never {
    throw InputError.at(this.path, line, name === undefined ? cause : `sheet "${name}": ${cause}`);
  }

  private leaveOut(text: string): void {
    if (this.leftOutCount++ < MOST_LISTED) this.leftOut.push(text);
  }

  private leaveOutCells({ name }: Sheet, { line }: Row, cells: Iterable<string>, why: string): void {
    const place = `${name === undefined ? '' : `sheet "${name}" `}row ${line}`;
    this.leaveOut(`${place}, "${[...cells].slice(0, 6).join('; ').slice(0, 60)}", ${why}`);
  }

  /** A heading may come again further down, with other columns. */
  private underHeadings(sheet: Sheet): Candidate[] {
    let [heading, columns, slotColumns]: [Row | undefined, number[], number[]] = [undefined, [], []];
    let form: string | undefined;
    return sheet.rows.flatMap((row) => {
      const own = columnsWhere(row, this.isHeading);
      if (own.length > 0) {
        const beside = own.map((column) => row.cells.get(column + 1) ?? '').find((cell) => /^\d{3,}$/.test(cell));
        if (beside)
          this.refuse(sheet, row.line, `"${beside}" stands beside the heading. List the serial numbers under it.`);
        [heading, columns, slotColumns] = [
          row,
          own,
          columnsWhere(row, (cell) => SLOT_HEADING.test(plainHeading(cell))),
        ];
        if (slotColumns.length > 0 && slotColumns.length !== columns.length)
          this.refuse(sheet, row.line, 'each column of serial numbers needs its own column of slots.');
        return [];
      }
      const filled = columns.filter((column) => row.cells.has(column));
      form =
        filled
          .map((column) => row.cells.get(column)!)
          .filter(isPlainSerial)
          .map(formOf)[0] ?? form;
      if (heading && form) this.lookBeside(sheet, heading, row, columns, form);
      if (filled.length === 0) {
        this.leaveOutCells(
          sheet,
          row,
          row.cells.values(),
          heading ? 'has no serial number' : 'stands above the heading',
        );
        return [];
      }
      const unheaded = [...row.cells].filter(([column]) => !heading!.cells.has(column)).map(([, cell]) => cell);
      const isSerialRow = filled.some((column) => isPlainSerial(row.cells.get(column)!));
      const lastColumn = [...row.cells.keys()].at(-1)!;
      if (isSerialRow && sheet.name === undefined && lastColumn > [...heading!.cells.keys()].at(-1)!)
        this.refuse(sheet, row.line, 'this row has more cells than the header. Is there a separator inside a value?');
      if (isSerialRow && unheaded.length > 0) this.leaveOutCells(sheet, row, unheaded, 'stands under no heading');
      return filled.map((column) => ({
        sheet,
        row,
        column,
        slotColumn: slotColumns[columns.indexOf(column)],
        text: row.cells.get(column)!,
      }));
    });
  }

  /** Another column may hold more serial numbers, or the ends of ranges. It may as well hold article numbers. */
  private lookBeside(sheet: Sheet, heading: Row, row: Row, columns: readonly number[], form: string): void {
    for (const [column, cell] of row.cells) {
      if (columns.includes(column) || form.length < 3 || cell.length !== form.length || formOf(cell) !== form) continue;
      const title = heading.cells.get(column);
      if (title === undefined || (this.heading === undefined && MORE_SERIALS.test(plainHeading(title))))
        this.refuse(
          sheet,
          row.line,
          `${cell} in column ${column + 1} looks like a serial number. Head that column "Serial", write a range in one cell, or name the one column that counts as serialColumn in the plan.`,
        );
      const remark = `the column "${title.slice(0, 40)}" has values of the same form as the serial numbers`;
      if (!this.leftOut.includes(remark) && this.leftOutCount < MOST_LISTED) this.leaveOut(remark);
    }
  }

  private inOnlyColumn(sheet: Sheet): Candidate[] {
    const columns = new Set(sheet.rows.flatMap((row) => columnsWhere(row, isPlainSerial)));
    const [column = 0] = columns;
    if (this.heading !== undefined || columns.size > 1)
      this.refuse(
        sheet,
        sheet.rows[0]!.line,
        `no column is headed "${this.heading ?? 'Serial'}". Put that heading above the serial numbers, or name their column in the plan as serialColumn.`,
      );
    return sheet.rows.flatMap((row) => {
      const others = [...row.cells].filter(([other]) => other !== column).map(([, cell]) => cell);
      if (others.length > 0) this.leaveOutCells(sheet, row, others, 'is no serial number');
      return row.cells.has(column) ? { sheet, row, column, slotColumn: undefined, text: row.cells.get(column)! } : [];
    });
  }

  /** Text with spaces is a serial number where most cells have its form, and else a title or a footer. */
  private sort(candidates: readonly Candidate[]): void {
    const texts = candidates.map(({ text }) => text);
    const plainForms = new Set(texts.filter(isPlainSerial).map(formOf));
    const counts = new Map<string, number>();
    for (const form of texts.map(formOf)) counts.set(form, (counts.get(form) ?? 0) + 1);
    const hasHyphens = hasHyphenatedSerials(texts);
    for (const candidate of candidates) {
      const { sheet, row, text } = candidate;
      const refuse = (cause: string): never => this.refuse(sheet, row.line, cause);
      const isLong = /\s/.test(text) && text.length > 64;
      const serial = isLong ? text : cleanSerial(text, refuse);
      const range = isLong || (hasHyphens && /^\d+-\d+$/.test(serial)) ? undefined : rangeIn(serial);
      const isList = /^\d{4,}([\s,;]+\d{4,})+$/.test(serial) && new Set(serial.split(/[\s,;]+/).map(formOf)).size === 1;
      const isUsual = !isLong && /^[^#]*\d/.test(serial) && !isList && counts.get(formOf(text))! > texts.length / 2;
      if (range) this.take(candidate, range.count, range.serials);
      else if (this.isSum(candidate, serial)) this.leaveOutCells(sheet, row, row.cells.values(), 'is a sum');
      else if (isPlainSerial(serial) || isUsual) this.take(candidate, 1, () => [serial]);
      else if (isList || serial.split(/[\s,;]+/).some((word) => word.length > 2 && plainForms.has(formOf(word))))
        refuse(
          `"${serial.slice(0, 60)}" seems to hold a serial number beside other text. Give each one a cell of its own, or delete this row.`,
        );
      else this.leaveOutCells(sheet, row, [text], 'is no serial number');
    }
  }

  /** A customer may be called Total too, so a sum must also have the right count. */
  private isSum({ sheet, row }: Candidate, text: string): boolean {
    if (!/^\d+$/.test(text) || ![...row.cells.values()].some((cell) => SUM_LABEL.test(cell))) return false;
    const count = this.serials.length;
    if (count > 0 && [count, count - this.countAtLastSum].includes(Number(text)))
      return Boolean((this.countAtLastSum = count));
    if (count > 0 && formOf(text) !== formOf(this.serials.at(-1)!.serial))
      this.refuse(sheet, row.line, `the sum is ${text}, but ${count} serial numbers stand above it.`);
    return false;
  }

  private take({ sheet, row, column, slotColumn, text }: Candidate, count: number, serials: () => string[]): void {
    const slot = (row.cells.get(slotColumn ?? -1) ?? '').replace(/[.,]0+$/, '');
    if (!/^\d*$/.test(slot)) this.refuse(sheet, row.line, `the slot "${slot}" is not a whole number`);
    if (count > 1 && slot !== '') this.refuse(sheet, row.line, `the range ${text} cannot be in one slot`);
    if (this.serials.length + count > MAX_SERIALS)
      this.refuse(sheet, row.line, `a list is limited to ${MAX_SERIALS} serial numbers`);
    for (const serial of serials()) this.serials.push({ serial, slot: slot === '' ? undefined : Number(slot) });
    this.places.add(`column ${column + 1}${sheet.name === undefined ? '' : ` of sheet "${sheet.name}"`}`);
    if (count > 1) this.places.add(`the range ${text} in row ${row.line}`);
  }
}

/** Reads a delivery note: CSV, XLSX, or one serial number on each line as a scanner types them. */
export const readSerialList = (path: string, column?: string): DeliveryNote =>
  parseSerialList(path, readBytes(path, MAX_NOTE_BYTES), column);

/** `path` names the note in messages. */
export function parseSerialList(path: string, bytes: Buffer, column?: string): DeliveryNote {
  if (bytes.length > MAX_NOTE_BYTES)
    throw InputError.at(path, undefined, `the limit is ${MAX_NOTE_BYTES / MEGABYTE} MB`);
  return new NoteReader(path, column).read(bytes);
}
