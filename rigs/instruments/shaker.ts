import type { Clock } from '../../canopen/ports.js';
import { RigError } from '../errors.js';
import type { Operator, Shaker } from '../rig.js';
import { openLineOf } from '../serial/line.js';
import { fillIn } from './command-form.js';
import { type ShakerConfig, shakeProblem, voltsFor } from './shaker-config.js';
import { TextInstrument } from './text-instrument.js';

type Drive = Omit<Shaker, 'setup'>;

function promptedDrive(operator: Operator): Drive {
  return {
    shake: async (frequencyHz, levelMg) =>
      void (await operator.ask(
        `Set the shaker to a sine of ${frequencyHz} Hz and ${levelMg} mg RMS, then press Enter.`,
      )),
    stop: async () => void (await operator.ask('Stop the shaker, then press Enter.')),
    close: async () => {},
  };
}

async function generatorDrive(config: ShakerConfig, clock: Clock): Promise<Drive> {
  const { commands, acknowledgement } = config;
  const text = new TextInstrument(await openLineOf(config), clock, "The shaker's generator", config);
  let stops = 0;
  const send = async (lines: readonly string[]): Promise<void> => {
    for (const line of lines) await text.order(line, acknowledgement);
    if (config.request) await text.order(config.request, config.reply);
  };
  return {
    shake: async (frequencyHz, levelMg) => {
      const stopsBefore = stops;
      // Rounded down, so that it never passes maxVolts.
      const volts = Math.floor(1e4 * voltsFor(config, frequencyHz, levelMg)) / 1e4;
      const fields = { hertz: { value: frequencyHz, decimals: 2 }, volts: { value: volts, decimals: 4 } };
      // With the output on, the old voltage would meet the new frequency for a moment.
      await send([...commands.off, ...commands.start, ...commands.set.map((line) => fillIn(line, fields))]);
      if (stops === stopsBefore) await send(commands.on);
    },
    stop: async () => {
      stops++;
      await send(commands.off).catch((error: unknown) => {
        // One that no longer answers may still obey.
        for (const line of commands.off) text.tell(line);
        throw error;
      });
    },
    close: () => text.close(),
  };
}

/** It leaves the generator alone until it is asked to shake. */
export async function openShaker(config: ShakerConfig, clock: Clock, operator: Operator): Promise<Shaker> {
  const drive = config.driver === 'manual' ? promptedDrive(operator) : await generatorDrive(config, clock);
  let mayShake = false;
  const stop = async (): Promise<void> => {
    if (!mayShake) return;
    await drive.stop();
    mayShake = false;
  };
  return {
    setup: config,
    shake: async (frequencyHz, levelMg) => {
      const problem = shakeProblem(config, frequencyHz, levelMg);
      if (problem) throw new RigError(`The shaker: ${problem}.`);
      mayShake = true;
      await drive.shake(frequencyHz, levelMg);
    },
    stop,
    close: () => stop().finally(() => drive.close()),
  };
}
