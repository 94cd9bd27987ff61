// What each input does in each state of the station. docs/station.md has the same table.
import type { Command } from './messages.js';

export type StateName = 'no lot' | 'loading' | 'testing' | 'confirming' | 'asking' | 'stopping';

/** A scanner that reads one of these words gives the command. None is ever the name of a lot or a unit. */
export const COMMAND_WORDS = ['start', 'stop', 'undo', 'next', 'retest', 'close', 'ok', 'done'] as const;
export type CommandWord = (typeof COMMAND_WORDS)[number];

/** `enter` is the Enter key alone, and `scan` any text that is no command word. */
export type Input = 'stop' | 'enter' | 'ok' | 'done' | 'scan' | 'choose lot' | 'work on lot';

export type Effect = 'nothing' | 'halt' | 'answer' | 'acknowledge' | 'take unit' | 'obey' | { refuse: string };

const UNDER_TEST = { refuse: 'A load is under test. Wait for its end, or press Stop.' };
const NO_LOT = { refuse: 'Start or resume a lot first.' };
const NOT_NOW = { refuse: 'That scan was not taken, since a load is under test. Scan it again afterwards.' };
const NO_CONFIRMATION = { refuse: 'A scan does not confirm this. Do what is asked, and then press Enter or scan OK.' };
const LOT_IS_OPEN = { refuse: 'A lot is open. Close it first.' };

const AT_REST = { stop: 'nothing', enter: 'nothing', ok: 'acknowledge', done: 'nothing' } as const;
const BUSY = { ...AT_REST, stop: 'halt', scan: NOT_NOW, 'choose lot': UNDER_TEST, 'work on lot': UNDER_TEST } as const;

export const EFFECTS: Record<StateName, Record<Input, Effect>> = {
  'no lot': { ...AT_REST, scan: NO_LOT, 'choose lot': 'obey', 'work on lot': NO_LOT },
  loading: { ...AT_REST, scan: 'take unit', 'choose lot': LOT_IS_OPEN, 'work on lot': 'obey' },
  testing: BUSY,
  confirming: { ...BUSY, enter: 'answer', ok: 'answer', done: 'answer', scan: NO_CONFIRMATION },
  asking: { ...BUSY, enter: 'answer', ok: 'answer', done: 'answer', scan: 'answer' },
  stopping: { ...BUSY, stop: 'nothing' },
};

export const cleanLine = (text: string): string => text.replace(/\p{Cc}/gu, '').trim();

export const wordIn = (text: string): CommandWord | undefined =>
  COMMAND_WORDS.find((word) => word === cleanLine(text).toLowerCase());

/** A command word becomes its command. */
export function interpret(command: Command): [Input, Command] {
  if (command.type === 'open' || command.type === 'resume') return ['choose lot', command];
  if (command.type === 'stop') return ['stop', command];
  if (command.type !== 'enter') return ['work on lot', command];
  const word = wordIn(command.text);
  if (word === undefined) return [cleanLine(command.text) === '' ? 'enter' : 'scan', command];
  return word === 'ok' || word === 'done' ? [word, command] : interpret({ type: word, turn: command.turn });
}
