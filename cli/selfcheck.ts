import { builtInProfiles, loadProfile } from '../devices/load.js';
import { ExitCode } from '../record/exit-code.js';
import { selfcheck as plantEveryFault } from '../runner/selfcheck.js';
import { Suite } from '../runner/suite/suite.js';
import { DEFAULT_DEVICE } from './support/options.js';
import { say, sayJson, showStatus } from './support/terminal.js';

export async function selfcheck({ device, json }: { device?: string; json?: boolean }): Promise<number> {
  const profiles =
    device === undefined
      ? builtInProfiles().sort((a, b) => Number(b.id === DEFAULT_DEVICE) - Number(a.id === DEFAULT_DEVICE))
      : [loadProfile(device)];
  const result = await plantEveryFault(profiles, new Suite(), (id) => json || showStatus(id));
  const isSound = result.missed.length === 0 && result.neverFailed.length === 0;
  if (json) sayJson(result);
  else {
    for (const miss of result.missed) say(`✗ missed  ${miss}`, 'bad');
    for (const id of result.neverFailed) say(`✗ no fault makes this check fail: ${id}`, 'bad');
    say(
      `${isSound ? '✓' : '✗'} ${result.caught} of ${result.faults} faults caught; ${result.checksSeenFailing} of ${result.checks} checks seen to fail`,
      isSound ? 'good' : 'bad',
    );
  }
  return isSound ? ExitCode.pass : ExitCode.fail;
}
