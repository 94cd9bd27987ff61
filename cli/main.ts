#!/usr/bin/env node
import { CommanderError } from 'commander';
import module from 'node:module';
import { describeError, InputError, messageOf } from '../files/errors.js';
import { ExitCode } from '../record/exit-code.js';
import { RigError } from '../rigs/errors.js';
import { buildProgram } from './program.js';
import { complain } from './support/terminal.js';

function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? ExitCode.pass : ExitCode.badInput;
  const { path, syscall } = error as NodeJS.ErrnoException;
  if (error instanceof InputError || error instanceof RigError) complain(error.message);
  else if (path && syscall) complain(describeError(error));
  else if (process.env.TILTBENCH_DEBUG) complain(String((error as Error).stack));
  else complain(`tiltbench had an unexpected error: ${messageOf(error)}. Set TILTBENCH_DEBUG=1 to see where.`);
  return error instanceof InputError ? ExitCode.badInput : ExitCode.noVerdict;
}

// From Node 22.8 on, a command's modules need be compiled only once.
(module as { enableCompileCache?: () => unknown }).enableCompileCache?.();
// A closed pipe or terminal must not end a run before the sensor is restored.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
// Node's own exit code for a crash is 1, which would blame the sensor.
process.on('uncaughtException', (error) => process.exit(exitCodeFor(error)));
// If the event loop runs dry before a command has ended, there is no verdict.
process.exitCode = ExitCode.noVerdict;

function finish(code: number): void {
  process.exitCode = code;
  // A driver's thread or a user's step may leave a handle open.
  process.stdout.write('', () => process.stderr.write('', () => process.exit()));
}

buildProgram(finish)
  .parseAsync()
  .catch((error: unknown) => finish(exitCodeFor(error)));
