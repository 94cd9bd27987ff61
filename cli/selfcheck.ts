import { DEFAULT_DEVICE } from '../bench/setup.js';
import { loadProfile } from '../devices/load.js';
import { plural } from '../files/text.js';
import { ExitCode } from '../record/exit-code.js';
import { selfcheckChecks } from '../runner/selfcheck/checks.js';
import {
  type RestoreResult,
  type MishapsResult,
  selfcheckRestore,
  selfcheckMishaps,
  selfcheckVariants,
  type VariantsResult,
} from '../runner/selfcheck/sound-sensors.js';
import type { Job } from '../runner/selfcheck/jobs.js';
import { type LotsResult, selfcheckLots } from '../runner/selfcheck/lots.js';
import { builtInModels, modelWithoutManual } from '../runner/selfcheck/models.js';
import { Suite } from '../runner/suite/suite.js';
import { say, sayJson, showStatus } from './support/terminal.js';

export async function selfcheck({ device, json }: { device?: string; json?: boolean }): Promise<number> {
  const models = device === undefined ? builtInModels(DEFAULT_DEVICE) : [{ device, profile: loadProfile(device) }];
  const withGeneric = device === undefined ? [...models, modelWithoutManual()] : models;
  const onProgress = (text: string): unknown => json || showStatus(text);
  const onJob = ({ ids }: Job): unknown => onProgress(ids.join(', '));
  const onThreads = async (): Promise<LotsResult & VariantsResult & MishapsResult & RestoreResult> => ({
    ...(await selfcheckLots(
      models.map((model) => model.device),
      onProgress,
    )),
    ...(await selfcheckVariants(withGeneric, onJob)),
    ...(await selfcheckMishaps(models, onJob)),
    ...(await selfcheckRestore(withGeneric, onJob)),
  });
  const [{ wronglyRestored, ...checks }, jobs] = await Promise.all([
    selfcheckChecks(
      withGeneric.map(({ profile }) => profile),
      new Suite(),
      onProgress,
    ),
    onThreads(),
  ]);
  const changedUnits = [...jobs.changedUnits, ...wronglyRestored];
  const result = { ...checks, ...jobs, leftChanged: changedUnits.length, changedUnits };
  const problems = [
    ...result.missed.map((miss) => `missed  ${miss}`),
    ...result.neverFailed.map((id) => `no fault makes this check fail: ${id}`),
    ...result.misjudged.map((unit) => `misjudged in a batch  ${unit}`),
    ...result.variantsFailed.map((variant) => `a correct sensor does not pass  ${variant}`),
    ...result.mishandled.map((mishap) => `mishandled  ${mishap}`),
    ...changedUnits.map((unit) => `left changed  ${unit}`),
  ];
  if (json) sayJson(result);
  else {
    for (const problem of problems) say(`✗ ${problem}`, 'bad');
    const counts = [
      `${result.caught} of ${result.faults} faults caught, ${result.onlyDeviations.length} of them only as a deviation`,
      `${result.checksSeenFailing} of ${result.checks} checks seen to fail`,
      `${result.variantsPassed} of ${result.variants} variants passed`,
      `${result.mishapsHandled} of ${result.mishaps} bench faults handled`,
      `${plural(result.leftChanged, 'sensor')} left changed`,
      `in batches, ${result.badUnitsFailed} of ${result.badUnits} bad units failed and ${result.goodUnitsPassed} of ${result.goodUnits} good ones passed`,
    ];
    say(`${problems.length === 0 ? '✓' : '✗'} ${counts.join('; ')}`, problems.length === 0 ? 'good' : 'bad');
  }
  return problems.length === 0 ? ExitCode.pass : ExitCode.fail;
}
