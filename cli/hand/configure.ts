import { resolve } from 'node:path';
import { type Configuration, withBench } from '../../bench/index.js';
import { rigFileOf, type RigFlags } from '../../bench/setup.js';
import { planBench } from '../../bench/with-bench.js';
import { isEdsPath } from '../../canopen/eds/reader.js';
import { InputError } from '../../files/errors.js';
import { plural } from '../../files/text.js';
import { parseRecipe, readRecipeText, recipeDevice } from '../../lab/configure/recipe-file.js';
import { parseNodeIds } from '../../lab/configure/recipe.js';
import {
  describeLocation,
  permissionsToApply,
  refuseImpossible,
  refuseUnpermitted,
} from '../../lab/configure/target.js';
import { listFindings } from '../../lab/outcomes.js';
import { ConfigurationFolder, exitCodeOfConfiguration } from '../../record/configuration.js';
import { ExitCode } from '../../record/exit-code.js';
import { Interrupted, RigError } from '../../rigs/errors.js';
import { TerminalOperator } from '../../rigs/operator.js';
import { interruption } from '../support/interruption.js';
import { makeOutFolder } from '../support/out-folder.js';
import { complain, say } from '../support/terminal.js';
import { byHand, simulatedNote } from './by-hand.js';

interface ConfigureFlags extends RigFlags {
  out?: string;
  dryRun?: boolean;
  check?: boolean;
  nodeIds?: string;
  series?: boolean;
  serial?: string;
  asDelivered?: boolean;
}

const NOT_DONE = { configure: 'is not configured', check: 'is not checked', 'dry run': 'would not be configured' };

function sayConfiguration(result: Configuration): void {
  const { outcome, mode, serial, differences, after, error, restored, problems = [], flashWrites, verifiedBy } = result;
  const who = `${serial === null ? 'The sensor' : `Unit ${serial}`}${simulatedNote(result)}`;
  if (differences.length > 0) say(`${who} ${mode === 'configure' ? 'differed' : 'differs'} from the recipe:`);
  for (const difference of differences) say(`  ${difference}`);
  if (outcome === 'configured') {
    const proof = verifiedBy === 'power cycle' ? 'a power cycle' : 'a reset, since the bench has no power switch';
    say(
      `✓ ${who} is configured as ${describeLocation(after!)}. That took ${plural(flashWrites, 'flash write')}, and was verified after ${proof}.`,
      'good',
    );
  } else if (outcome === 'unchanged')
    say(
      `✓ ${who} matches the recipe${mode === 'dry run' ? ' in RAM' : ''}, as ${describeLocation(after!)}. Nothing was stored.`,
      'good',
    );
  else if (outcome === 'differs')
    say(
      mode === 'check' ? `✗ ${who} does not match the recipe.` : 'This was a dry run, so nothing was written.',
      mode === 'check' ? 'bad' : undefined,
    );
  else
    say(
      `✗ ${who} ${NOT_DONE[mode]}: ${error?.replace(/\.$/, '')}.${restored ? ' Its earlier settings are restored.' : ''}`,
      'bad',
    );
  if (restored === false)
    complain(
      `The sensor is not known to be restored: ${listFindings(problems)}. Remove the cause, and then run "tiltbench recover".`,
    );
}

/** A unit that is not restored outweighs one that has failed, and that outweighs one that could not be begun. */
const GRAVEST_FIRST = [ExitCode.noVerdict, ExitCode.fail, ExitCode.badInput, ExitCode.pass];

export async function configure(path: string, flags: ConfigureFlags): Promise<number> {
  const mode = flags.dryRun ? 'dry run' : flags.check ? 'check' : 'configure';
  const file = readRecipeText(path);
  const device = rigFileOf(flags).device ?? (isEdsPath(path) ? path : recipeDevice(file));
  const options = byHand({ ...flags, device }, 'sensor', 'power');
  const plan = planBench(options);
  const { profile, isHardware } = plan;
  const recipe = parseRecipe(file, profile);
  if (flags.nodeIds !== undefined) recipe.nodeIds = parseNodeIds(flags.nodeIds);
  const from = { nodeId: plan.nodeId, bitRate: flags.bitrate ?? plan.file.bus?.bitRate ?? profile.bus.bitRate };
  if (mode !== 'check') refuseImpossible(profile, recipe, from);
  if (mode === 'configure') refuseUnpermitted(profile, recipe, from, plan.allowed);
  const count =
    mode === 'dry run'
      ? 1
      : recipe.nodeIds.length > 1
        ? recipe.nodeIds.length
        : flags.series && isHardware
          ? Infinity
          : 1;
  if (count > 1 && flags.serial !== undefined)
    throw new InputError('--serial names one unit. In a series, scan each serial number when you are asked.');
  const out = mode === 'dry run' ? flags.out : makeOutFolder(flags.out, `configure-${profile.id}`);
  if (recipe.leftOut.length > 0) say(`Left out of ${recipe.name}: ${listFindings(recipe.leftOut)}.`, 'open');
  if (mode === 'dry run' && isHardware)
    say(`To apply this recipe, add --allow ${permissionsToApply(profile, recipe, from).join(',')}.`);

  const signal = interruption();
  const operator = new TerminalOperator(process.stdin, process.stdout, signal);
  const nodeIds = recipe.nodeIds.length > 0 ? recipe.nodeIds : undefined;
  const configureOne = async (position: number, serial: string | undefined): Promise<Configuration> => {
    const unit = isHardware || plan.file.firmware ? flags.unit : (flags.unit ?? 1) + position;
    // An interruption ends the callback at once, while the record of the restore is still to come.
    let result: Promise<Configuration> | undefined;
    await withBench(
      { ...options, unit, signal, operator },
      (bench) => (result = bench.configure(path, { mode, nodeIds, serial, asDelivered: flags.asDelivered, out })),
    ).catch((error: unknown) => {
      if (!result || !(error instanceof Interrupted)) throw error;
    });
    return result!;
  };
  const hasFreeNodeId = (): boolean => {
    const given = new ConfigurationFolder(out!).givenNodeIds.map(({ nodeId }) => nodeId);
    return count === Infinity || mode === 'check' || recipe.nodeIds.some((nodeId) => !given.includes(nodeId));
  };

  const codes: number[] = [];
  try {
    for (
      let position = 0;
      position === 0 || (count > 1 && hasFreeNodeId() && !signal.aborted && (isHardware || position < count));
      position++
    ) {
      const question = `Connect the ${position === 0 ? 'first' : 'next'} unit. Then scan its serial number or press Enter, or type "done".`;
      const answer = count > 1 && isHardware ? await operator.ask(question) : (flags.serial ?? '');
      if (answer.toLowerCase() === 'done' && count > 1) break;
      const result = await configureOne(position, answer || undefined).catch((error: unknown) => {
        // In a series, a loose plug or a wrong unit is no reason to end.
        if (
          count === 1 ||
          !isHardware ||
          error instanceof Interrupted ||
          !(error instanceof RigError || error instanceof InputError)
        )
          throw error;
        complain(error.message);
        codes.push(error instanceof RigError ? ExitCode.noVerdict : ExitCode.badInput);
      });
      if (!result) continue;
      sayConfiguration(result);
      codes.push(exitCodeOfConfiguration(result));
      if (result.restored === false) break;
    }
  } finally {
    operator.close();
    if (mode !== 'dry run' && codes.length > 0) say(`Records: ${resolve(out!)}`);
  }
  return GRAVEST_FIRST.find((code) => codes.includes(code)) ?? ExitCode.noVerdict;
}
