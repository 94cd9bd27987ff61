import { Interrupted, RigError } from '../../rigs/errors.js';
import { replyPattern, VALUE, valueIn } from '../../rigs/instruments/reply-form.js';
import type { Operator } from '../../rigs/rig.js';

const MOST_ASKS = 5;

/** Questions that Enter answers in the usual way. Once the input has ended, so does silence, but it agrees to nothing. */
export class Questions {
  constructor(private readonly operator: Operator) {}

  /** Gives undefined for Enter. `read` gives undefined for an answer that will not do. */
  async ask<T>(question: string, read: (answer: string) => T | undefined, advice: string): Promise<T | undefined> {
    return (await this.answerTo(question, read, advice))?.value;
  }

  async agrees(question: string, usual: boolean): Promise<boolean> {
    const read = (answer: string): boolean | undefined =>
      /^y(es)?$/i.test(answer) ? true : /^no?$/i.test(answer) ? false : undefined;
    const answer = await this.answerTo(`${question} ${usual ? '[Y/n]' : '[y/N]'}`, read, 'Type y or n.');
    return answer ? (answer.value ?? usual) : false;
  }

  number(question: string, [least, most]: [number, number]): Promise<number | undefined> {
    const read = (answer: string): number | undefined =>
      [valueIn(replyPattern(VALUE), answer.replace('±', ''))].find(
        (value) => value !== undefined && value >= least && value <= most,
      );
    return this.ask(question, read, `Type a number from ${least} to ${most}.`);
  }

  /** By its number or its name. Enter takes the first. */
  async choose(question: string, choices: readonly string[]): Promise<string> {
    const list = choices.map((choice, position) => `${position + 1}) ${choice}`).join('  ');
    const read = (answer: string): string | undefined =>
      choices.find((choice, position) => [choice.toLowerCase(), String(position + 1)].includes(answer.toLowerCase()));
    return (
      (choices.length > 1 ? await this.ask(`${question} ${list} [1]`, read, 'Type one of the numbers.') : undefined) ??
      choices[0]!
    );
  }

  private async answerTo<T>(
    question: string,
    read: (answer: string) => T | undefined,
    advice: string,
  ): Promise<{ value: T | undefined } | undefined> {
    for (let asks = 0; asks < MOST_ASKS; asks++) {
      const answer = await this.operator
        .ask(asks === 0 ? question : `${advice} ${question}`)
        .catch((error: unknown) => {
          if (error instanceof Interrupted || !(error instanceof RigError)) throw error;
        });
      if (answer === undefined) return undefined;
      const value = answer === '' ? undefined : read(answer);
      if (answer === '' || value !== undefined) return { value };
    }
    throw new RigError(`No usable answer in ${MOST_ASKS} tries: ${question}`);
  }
}
