// The commands that send an NMT command, move the table and switch the power.
import { UnknownZero } from '../../bench/errors.js';
import { type Axis, type BenchOptions, type NmtCommandName, withBench } from '../../bench/index.js';
import { rigFileOf, type RigFlags } from '../../bench/setup.js';
import { AXIS_NAMES } from '../../canopen/objects.js';
import { parseNumeral } from '../../devices/given-values.js';
import { InputError } from '../../files/errors.js';
import { suggestion } from '../../files/text.js';
import { ExitCode } from '../../record/exit-code.js';
import { interruption } from '../support/interruption.js';
import { say } from '../support/terminal.js';
import { byHand, simulatedNote } from './by-hand.js';

const NMT_WORDS: Record<string, NmtCommandName> = {
  start: 'start',
  stop: 'stop',
  'pre-operational': 'enter pre-operational',
  'reset-node': 'reset node',
  'reset-communication': 'reset communication',
};
const AXIS_WORDS: Record<string, Axis> = { x: 'x', y: 'y', longitudinal: 'x', lateral: 'y' };
const POWER_WORDS = { on: [true], off: [false], cycle: [false, true] };
const POWER_OFF_MS = 1000;

function choose<T>(word: string, choices: Record<string, T>): T {
  const [key, words] = [word.trim().toLowerCase().replace(/[ _]/g, '-'), Object.keys(choices)];
  if (Object.hasOwn(choices, key)) return choices[key]!;
  throw new InputError(`"${word}" is not one of ${words.join(', ')}.${suggestion(key, words)}`);
}

export function nmt(word: string, flags: RigFlags): Promise<number> {
  const command = choose(word, NMT_WORDS);
  return withBench(byHand(flags, 'sensor'), async (bench) => {
    await bench.nmt(command);
    const state = await bench.nmtState();
    say(
      `Sent "${command}". Node ${bench.nodeId}${simulatedNote(bench)} ${state ? `is ${state}` : 'does not report its state, since it sends no heartbeat'}.`,
    );
    return ExitCode.pass;
  });
}

export async function tilt(
  axisWord: string,
  angleText: string,
  flags: RigFlags & { atZero?: boolean },
): Promise<number> {
  const axis = choose(axisWord, AXIS_WORDS);
  const angleDeg = parseNumeral(angleText.replace(/(°|deg)$/i, ''));
  if (angleDeg === undefined) throw new InputError(`"${angleText}" is not an angle in degrees, such as 10 or -2.5.`);
  const signal = interruption();
  const move = (options: BenchOptions): Promise<void> =>
    withBench({ ...options, signal }, async (bench) => {
      await bench.tiltTo(axis, angleDeg);
      say(`The table${simulatedNote(bench)} has tilted the ${AXIS_NAMES[axis]} axis to ${angleDeg}°.`);
    });
  await move(byHand(flags, 'table')).catch((error: unknown) => {
    const { bus, device } = rigFileOf(flags);
    if (!(error instanceof UnknownZero) || !bus || !device) throw error;
    return move(byHand(flags, 'table', 'sensor'));
  });
  return ExitCode.pass;
}

export function power(word: string, flags: RigFlags & { slot?: number }): Promise<number> {
  const steps = choose(word, POWER_WORDS);
  return withBench(byHand(flags, 'power'), async (bench) => {
    for (const [position, isOn] of steps.entries()) {
      if (position > 0) await bench.wait(POWER_OFF_MS);
      await bench.setPower(isOn, flags.slot);
      say(
        `The power${flags.slot ? ` of slot ${flags.slot}` : ''}${simulatedNote(bench)} is switched ${isOn ? 'on' : 'off'}.`,
      );
    }
    return ExitCode.pass;
  });
}
