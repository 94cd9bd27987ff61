import type { Check, Claim } from '../../record/schema.js';

export type Tone = 'good' | 'bad' | 'open' | 'plain';

/** Each has a symbol and a word, so that nothing rests on colour. */
export const MARKS = {
  pass: ['✓', 'good'],
  accept: ['✓', 'good'],
  better: ['▲', 'good'],
  fail: ['✗', 'bad'],
  reject: ['✗', 'bad'],
  worse: ['▼', 'bad'],
  error: ['!', 'bad'],
  deviation: ['≠', 'open'],
  inconclusive: ['?', 'open'],
  undecided: ['?', 'open'],
  changed: ['≠', 'open'],
  waived: ['~', 'open'],
  measured: ['•', 'plain'],
  skipped: ['–', 'plain'],
} satisfies Record<string, [symbol: string, tone: Tone]>;

export type MarkName = keyof typeof MARKS;

export const markOf = ({ verdict, waiver }: Check): MarkName => (waiver ? 'waived' : verdict);

export const CLAIM_MARKS = {
  proven: MARKS.pass,
  screened: ['○', 'plain'],
  disproven: MARKS.fail,
  'not-shown': MARKS.inconclusive,
} satisfies Record<Claim['status'], [symbol: string, tone: Tone]>;
