import { printable } from '../../files/text.js';

const COLOURS = { good: 32, bad: 31, open: 33, plain: 2 } as const;

export const isInteractive = (): boolean =>
  process.stdout.isTTY === true && !process.env.CI && process.env.TERM !== 'dumb';

let statusShown = false;

/** One line that the next output replaces. Only a terminal gets it. */
export function showStatus(text: string): void {
  if (!isInteractive()) return;
  process.stdout.write(`\r\x1b[K${oneLine(text).slice(0, (process.stdout.columns || 80) - 1)}`);
  statusShown = text !== '';
}

/** Text from a sensor or a file must not be able to fake a line of ours. */
export function oneLine(text: string): string {
  return printable(text).replace(/[\n\t]+/g, ' ');
}

export function say(text = '', tone?: keyof typeof COLOURS): void {
  if (statusShown) showStatus('');
  const coloured = tone && isInteractive() && !process.env.NO_COLOR;
  process.stdout.write(`${coloured ? `\x1b[${COLOURS[tone]}m${oneLine(text)}\x1b[0m` : oneLine(text)}\n`);
}

export function complain(text: string): void {
  if (statusShown) showStatus('');
  process.stderr.write(`tiltbench: ${printable(text)}\n`);
}

/** JSON leaves some control characters as they are, so those are escaped here. */
export function sayJson(value: unknown): void {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  process.stdout.write(
    `${JSON.stringify(value, null, 2).replace(/[\u007F-\u009F\u202A-\u202E\u2066-\u2069]/g, escape)}\n`,
  );
}

export function sayColumns(rows: readonly string[][]): void {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0))) ?? [];
  for (const row of rows)
    say(
      row
        .map((cell, column) => cell.padEnd(widths[column]!))
        .join('  ')
        .trimEnd(),
    );
}
