import type { Clock } from '../../canopen/ports.js';
import { Dialog } from '../serial/dialog.js';
import type { Line } from '../serial/line.js';
import { fits, replyPattern, unitIn, valueIn, withoutDegreeSigns } from './reply-form.js';

export const LINE_ENDS = { lf: '\n', cr: '\r', crlf: '\r\n' } as const;

export interface TextOptions {
  lineEnd: keyof typeof LINE_ENDS;
  replyMs: number;
}

export interface Query {
  /** Empty for an instrument that sends its readings unasked. */
  request: string;
  reply: string;
}

const SHOWN_CHARACTERS = 40;

/** An instrument that takes and gives lines of text, in forms that the rig file states. */
export class TextInstrument {
  readonly dialog: Dialog;
  private heard = '';

  constructor(
    line: Line,
    private readonly clock: Clock,
    name: string,
    private readonly options: TextOptions,
  ) {
    const listen: Line['listen'] = (onText, onFault) =>
      line.listen((text) => {
        this.heard = (this.heard + text).slice(-SHOWN_CHARACTERS);
        onText(withoutDegreeSigns(text));
      }, onFault);
    this.dialog = new Dialog({ ...line, listen }, clock, name);
    this.dialog.isAsciiOnly = false;
  }

  /** A value beyond `range` is refused, since many instruments give a huge one for "no reading". */
  async read(
    { request, reply }: Query,
    range: [number, number],
    units?: string,
  ): Promise<{ value: number; unit: string | undefined; timeMs: number }> {
    const [pattern, askedMs] = [replyPattern(reply, units), this.clock.nowMs()];
    const answer = await this.exchange(request, reply, (line) =>
      valueIn(pattern, line) === undefined ? undefined : line,
    );
    const value = valueIn(pattern, answer)!;
    if (value < range[0] || value > range[1])
      throw this.dialog.error(`it reads ${value}, which is not a possible value. Check the reply in the rig file.`);
    return {
      value,
      unit: unitIn(pattern, answer),
      timeMs: request ? (askedMs + this.clock.nowMs()) / 2 : this.clock.nowMs(),
    };
  }

  /** Whether the first line that answers the request has this form. An echo of the request is passed over. */
  answersWith({ request, reply }: Query): Promise<boolean> {
    const pattern = replyPattern(reply);
    return this.exchange(request, reply, (line) => (line.trim() === request ? undefined : fits(pattern, line)));
  }

  async order(command: string, acknowledgement: string | undefined): Promise<void> {
    if (acknowledgement === undefined) return this.write(command);
    const pattern = replyPattern(acknowledgement);
    await this.exchange(command, acknowledgement, (line) => fits(pattern, line) || undefined);
  }

  /** For a last command, which may get through although the instrument has failed. */
  tell(command: string): void {
    this.dialog.line.write(command + LINE_ENDS[this.options.lineEnd]);
  }

  close(): Promise<void> {
    return this.dialog.line.close();
  }

  private write(command: string): void {
    this.dialog.throwIfFailed();
    this.tell(command);
  }

  /** Other lines, such as an echo of the request, are passed over. */
  private exchange<T>(request: string, form: string, parse: (line: string) => T | undefined): Promise<T> {
    const { dialog, options } = this;
    return dialog.inTurn(async () => {
      this.heard = '';
      const reply = dialog.expect(parse, options.replyMs);
      if (request) this.tell(request);
      const value = await reply;
      if (value !== undefined) return value;
      const asked = request ? ` to ${JSON.stringify(request)}` : '';
      const error = this.heard.trim()
        ? dialog.error(
            `its answer${asked} ends in ${JSON.stringify(this.heard.trim())}, which is no line like ${JSON.stringify(form)}. Check the reply and the serial settings in the rig file.`,
          )
        : dialog.silence(`no reply${asked} within ${options.replyMs} ms`);
      // Its answer may yet come, and be taken for the next one.
      dialog.fail(error);
      throw error;
    });
  }
}
