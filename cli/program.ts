import { Command } from 'commander';
import { toolVersion } from '../files/package.js';
import { BENCH_COMMANDS } from './commands/bench.js';
import { HAND_COMMANDS } from './commands/hand.js';
import { LOT_COMMANDS } from './commands/lots.js';
import { EDS_COMMANDS, REFERENCE_COMMANDS } from './commands/reference.js';
import { SENSOR_COMMANDS } from './commands/sensors.js';
import type { CommandSpec } from './commands/spec.js';
import { OPTIONS } from './support/options.js';

const GROUPS: Record<string, CommandSpec[]> = {
  'Test a sensor or its firmware, and compare:': SENSOR_COMMANDS,
  'Accept a lot:': LOT_COMMANDS,
  'Work a sensor by hand:': HAND_COMMANDS,
  'Set up a bench:': BENCH_COMMANDS,
  'Models, checks and the simulator:': REFERENCE_COMMANDS,
};

const examplesText = (examples: string[]): string =>
  `\nExamples:\n${examples.map((example) => `  tiltbench ${example}`).join('\n')}`;

export function buildProgram(finish: (exitCode: number) => void): Command {
  const add = (
    parent: Command,
    { usage, job, options = [], hasSignedArgument = false, examples, load }: CommandSpec,
  ): void => {
    const command = parent
      .command(usage)
      .description(job)
      .allowUnknownOption(hasSignedArgument)
      .addHelpText('after', examplesText(examples));
    for (const option of options) command.addOption(typeof option === 'string' ? OPTIONS[option]() : option);
    command.action(async (...args: unknown[]) => finish(await (await load())(...(args as never[]))));
  };
  const program = new Command('tiltbench')
    .description('Checks CANopen inclinometers against their manuals and CiA 301, 305 and 410.')
    .version(toolVersion())
    .exitOverride()
    .showHelpAfterError('Add --help to see the options.')
    .addHelpText(
      'after',
      `${examplesText([SENSOR_COMMANDS[0]!, LOT_COMMANDS[0]!, SENSOR_COMMANDS[2]!].map(({ examples }) => examples[0]!))}\n\nExit codes: 0 pass, 1 a sensor failed or regressed, 2 bad usage or input, 3 no verdict.`,
    );
  for (const [heading, specs] of Object.entries(GROUPS)) {
    program.commandsGroup(heading);
    for (const spec of specs) add(program, spec);
  }
  const eds = program.command('eds').description('lint an EDS, draft a profile from one, or write one');
  for (const spec of EDS_COMMANDS) add(eds, spec);
  return program;
}
