// What the page tells the station, and what passes between the station and the process that tests a load.
import { z } from 'zod';
import type { TimeLeft } from '../runner/batch/forecast.js';
import { MOST_FIELD_CHARACTERS } from '../runner/batch/plan.js';

const text = z.string().max(500).trim();

export const commandSchema = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('open'),
    id: text,
    operator: text.default(''),
    supplier: text.default(''),
    received: text.default(''),
    size: text.default(''),
    /** The values of the plan's free fields, in their order. */
    fields: z.array(z.string().max(MOST_FIELD_CHARACTERS).trim()).max(100).default([]),
    note: z.object({ name: text, base64: z.string() }).optional(),
  }),
  z.object({ type: z.literal('resume'), name: text, operator: text.default('') }),
  /** A line from the scanner or the keyboard. `turn` and `question` say what the page showed at that moment. */
  z.object({
    type: z.literal('enter'),
    text: z.string().max(10_000),
    turn: z.number(),
    question: z.number().optional(),
  }),
  z.object({ type: z.literal('remove'), slot: z.number(), turn: z.number() }),
  z.object({ type: z.literal('start'), turn: z.number() }),
  z.object({ type: z.enum(['stop', 'undo', 'next', 'retest', 'close', 'fill']) }),
]);

export type Command = z.output<typeof commandSchema>;

export type LotForm = Extract<Command, { type: 'open' }>;

export interface LoadOrder {
  folder: string;
  operator: string | undefined;
  /** The serial numbers to test, by slot. */
  slots: [slot: number, serial: string][];
}

export type ToLoad = { type: 'stop' | 'end' } | { type: 'answer'; text: string };

/** How a load has ended. `interrupted` says that the interruption is all that `error` has to tell. */
export interface Ending {
  error: string | undefined;
  interrupted: boolean;
}

/** Times are as the operator will wait them, which on a simulated bench is less than its own. */
export type FromLoad =
  | { type: 'say'; text: string }
  | { type: 'step'; title: string; left?: TimeLeft | undefined }
  | { type: 'warm-up'; durationS: number }
  | { type: 'point'; unit: string; axis: 'x' | 'y'; angleDeg: number; errorDeg: number }
  | { type: 'tested'; unit: string; slot: number | undefined }
  | { type: 'ask'; question: string; mayEnd: boolean; takesText: boolean }
  | ({ type: 'ended' } & Ending);
