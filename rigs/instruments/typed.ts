import { RigError } from '../errors.js';
import type { Operator } from '../rig.js';
import { replyPattern, VALUE, valueIn } from './reply-form.js';

const MOST_ASKS = 4;

/** Asks for a number. One that is not `likely` counts only once it has been typed twice. */
export async function askNumber(
  operator: Operator,
  question: string,
  isLikely: (value: number) => boolean = () => true,
): Promise<number> {
  let [advice, earlier]: [string, number | undefined] = ['', undefined];
  for (let asks = 0; asks < MOST_ASKS; asks++) {
    const value = valueIn(
      replyPattern(VALUE),
      (await operator.ask(advice + question, { takesText: true })).replace('\u2212', '-'),
    );
    if (value !== undefined && (isLikely(value) || value === earlier)) return value;
    advice = value === undefined ? 'That is not a number. ' : `${value} is unlikely; type it again if it is right. `;
    earlier = value;
  }
  throw new RigError(`No usable number was typed in ${MOST_ASKS} tries: ${question}`);
}
