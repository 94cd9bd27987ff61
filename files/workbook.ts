// The filled cells of an XLSX workbook. Readers that build the whole grid cannot survive one stray cell at its far end.
import { posix } from 'node:path';
import { Unzip, UnzipInflate } from 'fflate';
import { Parser } from 'saxen';
import { InputError, messageOf } from './errors.js';
import { MEGABYTE } from './text.js';
import { localName } from './xml.js';

export interface Row {
  line: number;
  /** The filled cells, by their column from 0. */
  cells: Map<number, string>;
}

export interface Sheet {
  /** Undefined for a text file. */
  name: string | undefined;
  isHidden: boolean;
  rows: Row[];
}

export const MOST_ROWS = 200_000;
export const MOST_CELLS = 1_500_000;
const MOST_UNPACKED_BYTES = 64 * MEGABYTE;
const MOST_PARTS = 5000;
/** Deflate packs at most about 1,000 to 1, so this bounds what one step can unpack. */
const STEP_BYTES = 8192;

/** The sizes that the archive states are not trusted: the bytes are counted as they come. */
function unpack(zip: Buffer): Map<string, Buffer[]> {
  const parts = new Map<string, Buffer[]>();
  let [total, count] = [0, 0];
  const unzip = new Unzip((file) => {
    if (++count > MOST_PARTS) throw new InputError(`this workbook has more than the limit of ${MOST_PARTS} parts`);
    if (!/^\/?xl\/.*\.(xml|rels)$/i.test(file.name)) return;
    const chunks: Buffer[] = [];
    parts.set(file.name.replace(/^\//, '').toLowerCase(), chunks);
    file.ondata = (error, chunk) => {
      if (error) throw error;
      if ((total += chunk.length) > MOST_UNPACKED_BYTES)
        throw new InputError(`unpacked, this workbook is over the limit of ${MOST_UNPACKED_BYTES / MEGABYTE} MB`);
      chunks.push(Buffer.from(chunk));
    };
    file.start();
  });
  unzip.register(UnzipInflate);
  for (let at = 0; at < zip.length; at += STEP_BYTES)
    unzip.push(zip.subarray(at, at + STEP_BYTES), at + STEP_BYTES >= zip.length);
  return parts;
}

interface Listener {
  open?(tag: string, attribute: (name: string) => string | undefined): void;
  text?(text: string): void;
  close?(tag: string): void;
}

/** The parser knows no DTD, so no entity can swell or reach outside. */
function readXml(chunks: Buffer[] | undefined, listener: Listener): void {
  if (!chunks) throw new Error('a part of it is missing');
  const parser = new Parser();
  parser.on('openTag', (name, attributes, decode) =>
    listener.open?.(localName(name), (wanted) => {
      const all = attributes() || {};
      // Only the link to a sheet has a prefix.
      const value = wanted === 'id' ? Object.entries(all).find(([key]) => localName(key) === wanted)?.[1] : all[wanted];
      return value && decode(value);
    }),
  );
  parser.on('text', (text, decode) => listener.text?.(decode(text)));
  parser.on('cdata', (text) => listener.text?.(text));
  parser.on('closeTag', (name) => listener.close?.(localName(name)));
  parser.parse(Buffer.concat(chunks.splice(0)).toString());
}

/** Gathers the text of the tags t and v, apart from the reading aids of East Asian text. */
class CellText implements Listener {
  private value = '';
  private isInside = false;
  private isAid = false;

  open(tag: string): void {
    this.isAid ||= tag === 'rPh';
    this.isInside = (tag === 't' || tag === 'v') && !this.isAid;
  }

  text(text: string): void {
    if (this.isInside) this.value += text;
  }

  close(tag: string): void {
    this.isInside = false;
    this.isAid &&= tag !== 'rPh';
  }

  take(): string {
    const { value } = this;
    this.value = '';
    return value.trim();
  }
}

function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; at < 3 && reference.charCodeAt(at) >= 65; at++) column = 26 * column + reference.charCodeAt(at) - 64;
  return column - 1;
}

/** A spreadsheet keeps 15 digits of a number. A longer one is shown as rounded. */
const numberText = (text: string): string =>
  Math.abs(Number(text)) >= 1e15 ? Number(text).toExponential(2) : String(Number(text));

class WorkbookReader {
  private readonly strings: string[] = [];
  private cellCount = 0;
  private rowCount = 0;

  constructor(private readonly parts: Map<string, Buffer[]>) {}

  sheets(): Sheet[] {
    const { parts } = this;
    const targets = new Map<string | undefined, string>();
    readXml(parts.get('xl/_rels/workbook.xml.rels'), {
      open: (tag, attribute) => {
        if (tag !== 'Relationship') return;
        const path = posix
          .resolve('/xl', attribute('Target') ?? '')
          .slice(1)
          .toLowerCase();
        targets.set(attribute('Id'), path);
        if (attribute('Type')?.endsWith('/sharedStrings')) this.readStrings(parts.get(path));
      },
    });
    const sheets: Sheet[] = [];
    readXml(parts.get('xl/workbook.xml'), {
      open: (tag, attribute) => {
        if (tag !== 'sheet') return;
        const rows = this.readRows(parts.get(targets.get(attribute('id')) ?? ''));
        sheets.push({ name: attribute('name'), isHidden: (attribute('state') ?? 'visible') !== 'visible', rows });
      },
    });
    return sheets;
  }

  private readStrings(chunks: Buffer[] | undefined): void {
    const content = new CellText();
    readXml(chunks, {
      open: (tag) => content.open(tag),
      text: (text) => content.text(text),
      close: (tag) => {
        content.close(tag);
        if (tag === 'si' && this.strings.push(content.take()) > MOST_CELLS) throw tooManyCells();
      },
    });
  }

  private readRows(chunks: Buffer[] | undefined): Row[] {
    const [rows, content] = [[] as Row[], new CellText()];
    let [line, column, type, hasFormula] = [0, -1, 'n', false];
    readXml(chunks, {
      open: (tag, attribute) => {
        content.open(tag);
        if (tag === 'row') [line, column] = [Number(attribute('r') ?? line + 1), -1];
        hasFormula = tag === 'f' || (hasFormula && tag !== 'c');
        if (tag !== 'c') return;
        const reference = attribute('r');
        [column, type] = [reference ? columnOf(reference) : column + 1, attribute('t') ?? 'n'];
      },
      text: (text) => content.text(text),
      close: (tag) => {
        content.close(tag);
        const raw = tag === 'c' ? content.take() : '';
        const value = raw && (type === 's' ? this.strings[Number(raw)] : type === 'n' ? numberText(raw) : raw);
        // A formula that was never worked out must not pass for an empty cell.
        const text = tag === 'c' && hasFormula && type === 'n' && !value ? '#NOTCALCULATED!' : value;
        if (!text) return;
        if (rows.at(-1)?.line !== line && rows.push({ line, cells: new Map() }) && ++this.rowCount > MOST_ROWS)
          throw new InputError(`this workbook has more than the limit of ${MOST_ROWS} filled rows`);
        if (++this.cellCount > MOST_CELLS) throw tooManyCells();
        rows.at(-1)!.cells.set(column, text);
      },
    });
    return rows;
  }
}

const tooManyCells = (): InputError =>
  new InputError(`this workbook has more than the limit of ${MOST_CELLS} filled cells`);

export function readWorkbook(path: string, bytes: Buffer): Sheet[] {
  try {
    return new WorkbookReader(unpack(bytes)).sheets();
  } catch (error) {
    const cause =
      error instanceof InputError
        ? error.message
        : `this is not a readable XLSX workbook (${messageOf(error).slice(0, 80)})`;
    throw InputError.at(path, undefined, cause);
  }
}
