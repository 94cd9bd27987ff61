import { builtInProfiles, loadProfile } from '../devices/load.js';
import { ExitCode } from '../record/exit-code.js';
import { selfcheckChecks } from '../runner/selfcheck/checks.js';
import { selfcheckLots } from '../runner/selfcheck/lots.js';
import { Suite } from '../runner/suite/suite.js';
import { DEFAULT_DEVICE } from './support/options.js';
import { say, sayJson, showStatus } from './support/terminal.js';

export async function selfcheck({ device, json }: { device?: string; json?: boolean }): Promise<number> {
  const profiles =
    device === undefined
      ? builtInProfiles().sort((a, b) => Number(b.id === DEFAULT_DEVICE) - Number(a.id === DEFAULT_DEVICE))
      : [loadProfile(device)];
  const onProgress = (text: string): unknown => json || showStatus(text);
  const [checks, lots] = await Promise.all([
    selfcheckChecks(profiles, new Suite(), onProgress),
    selfcheckLots(device === undefined ? profiles.map(({ id }) => id) : [device], onProgress),
  ]);
  const result = { ...checks, ...lots };
  const isSound = result.missed.length + result.neverFailed.length + result.misjudged.length === 0;
  if (json) sayJson(result);
  else {
    for (const miss of result.missed) say(`✗ missed  ${miss}`, 'bad');
    for (const id of result.neverFailed) say(`✗ no fault makes this check fail: ${id}`, 'bad');
    for (const unit of result.misjudged) say(`✗ misjudged in a batch  ${unit}`, 'bad');
    say(
      `${isSound ? '✓' : '✗'} ${result.caught} of ${result.faults} faults caught; ${result.checksSeenFailing} of ${result.checks} checks seen to fail; in batches, ${result.badUnitsFailed} of ${result.badUnits} bad units failed and ${result.goodUnitsPassed} of ${result.goodUnits} good ones passed`,
      isSound ? 'good' : 'bad',
    );
  }
  return isSound ? ExitCode.pass : ExitCode.fail;
}
