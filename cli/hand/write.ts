import { SensorRefusal, withBench } from '../../bench/index.js';
import { checkWrite } from '../../bench/objects.js';
import type { RigFlags } from '../../bench/setup.js';
import { planBench } from '../../bench/with-bench.js';
import { describeObject, findObject } from '../../devices/object-names.js';
import { isBusSetting, isCommand, isReadable } from '../../devices/profile.js';
import { isAsHeld } from '../../lab/state/settings.js';
import { ExitCode } from '../../record/exit-code.js';
import { complain, say } from '../support/terminal.js';
import { byHand, simulatedNote } from './by-hand.js';

export async function write(object: string, value: string, flags: RigFlags): Promise<number> {
  const options = byHand(flags, 'sensor');
  const { profile, allowed } = planBench(options);
  const address = findObject(profile, object);
  checkWrite(profile, allowed, address, value);
  const entry = profile.objects.get(address);
  const holdsValue = !isCommand(profile, address) && (!entry || isReadable(entry));
  return withBench(options, async (bench) => {
    const before = holdsValue ? await bench.inspect(object) : undefined;
    const sent = await bench.write(object, value);
    const name = describeObject(profile, address);
    if (!before) {
      say(`The sensor confirmed the write of ${name}${simulatedNote(bench)}.`);
      return ExitCode.pass;
    }
    const after = await bench.inspect(object);
    say(`${name} = ${after.text}. It was ${before.text}${bench.simulated ? ', on the simulated sensor' : ''}.`);
    if (entry && !isAsHeld(address, after.value, sent))
      say(`The sensor confirmed the write of ${sent}, but a read does not return that value.`, 'open');
    if (isBusSetting(profile, address))
      say(
        'On most models this acts only after a store and a reset. "tiltbench configure" does all three, and verifies.',
      );
    return ExitCode.pass;
  }).catch((error: unknown) => {
    if (!(error instanceof SensorRefusal)) throw error;
    complain(error.message);
    return ExitCode.fail;
  });
}
