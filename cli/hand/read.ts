import { type Reading, withBench } from '../../bench/index.js';
import type { RigFlags } from '../../bench/setup.js';
import { planBench } from '../../bench/with-bench.js';
import { formatterOf, parseAddress } from '../../canopen/objects.js';
import { findObject } from '../../devices/object-names.js';
import { ExitCode } from '../../record/exit-code.js';
import { complain, say, sayColumns, sayJson } from '../support/terminal.js';
import { byHand, simulatedNote } from './by-hand.js';

export const nameOf = ({ address, name }: Reading): string => (name ? `${address} (${name})` : address);

function rowOf({ address, name = '', access = '', value, text, defaults }: Reading): string[] {
  const isDefault = (one: unknown): boolean => one === value || (typeof one === 'number' && Math.fround(one) === value);
  const differs = value !== undefined && defaults.length > 0 && !defaults.some(isDefault);
  return [
    differs ? '*' : '',
    address,
    name,
    access,
    text,
    defaults.map(formatterOf(parseAddress(address))).join(' or '),
  ];
}

export async function read(object: string | undefined, flags: RigFlags & { json?: boolean }): Promise<number> {
  const options = byHand(flags, 'sensor');
  if (object !== undefined) findObject(planBench(options).profile, object);
  return withBench(options, async (bench) => {
    if (object === undefined) {
      const readings = await bench.inspectAll();
      if (flags.json) sayJson(readings);
      else {
        sayColumns([['', 'Object', 'Name', 'Access', 'Value', 'Default'], ...readings.map(rowOf)]);
        say(
          `These are the objects of ${bench.profile.id} on node ${bench.nodeId}${simulatedNote(bench)}. A * marks a value that is not the default.`,
        );
      }
      return ExitCode.pass;
    }
    const reading = await bench.inspect(object);
    if (flags.json) sayJson(reading);
    else if (reading.abort) complain(`The sensor refused to read ${nameOf(reading)}: ${reading.text}.`);
    else say(`${nameOf(reading)} = ${reading.text}${bench.simulated ? ', on the simulated sensor' : ''}`);
    return reading.abort ? ExitCode.fail : ExitCode.pass;
  });
}
