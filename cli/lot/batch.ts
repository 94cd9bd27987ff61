import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import {
  refuseMixture,
  requireBus,
  rigFileOf,
  simulatedRigOptions,
  withFirmware,
  withHardware,
} from '../../bench/setup.js';
import { toCsv } from '../../files/csv.js';
import { InputError } from '../../files/errors.js';
import { lockFolder } from '../../files/lock.js';
import { plural } from '../../files/text.js';
import { ExitCode } from '../../record/exit-code.js';
import { noteReports } from '../../record/integrity/manifest.js';
import { decisionOf, historiesOf, labelOf } from '../../record/lot.js';
import type { Lot, RunRecord, UnitRecord } from '../../record/schema.js';
import { exitCodeOf } from '../../record/verdicts.js';
import { describeClaim, tallyClaims } from '../../reports/claims.js';
import { formatDuration, simulatedNotice } from '../../reports/format.js';
import { CLAIM_MARKS, MARKS } from '../../reports/look/marks.js';
import { describeNote } from '../../reports/lot/plain-words.js';
import { lotWarnings } from '../../reports/lot/page.js';
import { describeRule, describeSample } from '../../reports/lot/sampling.js';
import { reasonsOf } from '../../reports/lot/statistics.js';
import { writeReports } from '../../reports/write.js';
import { switchCountOf } from '../../rigs/hardware.js';
import { forecastLoad, UNITS_TO_LEARN_FROM } from '../../runner/batch/forecast.js';
import { importLoads, type LotSetup, writeSetup } from '../../runner/batch/lot-folder.js';
import { LotRun, MOST_SLOTS } from '../../runner/batch/lot.js';
import { readLoads } from '../../runner/batch/sequence.js';
import type { Progress } from '../../runner/run/recorder.js';
import { twinOf } from '../support/equipment.js';
import { makeOutFolder, refuseOverwrite } from '../support/out-folder.js';
import { interruption } from '../support/interruption.js';
import { say, showStatus } from '../support/terminal.js';
import { type BatchFlags, lotOptionsOf, preparePlan, refuseAdditions, resumedSetup, usualLotId } from './setup.js';

const MOST_DRAWN_SHOWN = 200;

async function newSetup(flags: BatchFlags): Promise<LotSetup> {
  refuseAdditions(flags);
  refuseOverwrite(flags.out);
  const { delivery, setupFor } = await preparePlan(flags);
  return setupFor({ ...delivery, id: delivery.id ?? usualLotId(flags) });
}

/** Tells the inspector which units to take from the delivery. */
function sayDraw(folder: string, lot: Lot, drawn: string[]): void {
  const path = join(folder, 'sample.csv');
  writeFileSync(path, toCsv([['serial'], ...drawn.map((serial) => [serial])]));
  say(`${describeRule(lot)}.`);
  say(`The units that were drawn are in ${path}${drawn.length > MOST_DRAWN_SHOWN ? '' : `: ${drawn.join(', ')}`}`);
}

function sayUnit(unit: UnitRecord, lot: Lot): void {
  const [symbol, tone] = MARKS[unit.verdict];
  const [cause] = reasonsOf(unit, lot);
  say(
    `${symbol} ${labelOf(unit)}${unit.slot ? `, slot ${unit.slot}` : ''}: ${unit.verdict}${cause ? ` (${cause})` : ''}`,
    tone,
  );
}

function sayDecision(record: RunRecord): void {
  const lot = record.lot!;
  const decision = decisionOf(record);
  const units = historiesOf(record.units).map(({ latest }) => latest);
  say();
  for (const { count, ...claim } of tallyClaims(units))
    say(
      `  ${describeClaim(claim, count < units.length ? ` for ${count} of ${units.length}` : '')}`,
      CLAIM_MARKS[claim.status][1],
    );
  if (record.rig?.program) say(`  ${simulatedNotice([record])}`);
  for (const note of describeSample(lot, units)) say(`  ${note}`);
  for (const warning of lotWarnings(record, lot, units)) say(`⚠ ${warning}`, 'open');
  say(
    `${MARKS[decision][0]} ${decision.toUpperCase()}${record.simulated ? ' (simulated)' : ''}: ${lot.reason}`,
    MARKS[decision][1],
  );
}

export async function batch(flags: BatchFlags): Promise<number> {
  let release = (): void => {};
  try {
    return await testLot(flags, (folder) => (release = lockFolder(folder)));
  } finally {
    release();
  }
}

async function testLot(flags: BatchFlags, lock: (folder: string) => void): Promise<number> {
  if (flags.resume !== undefined) lock(flags.resume);
  const setup = flags.resume === undefined ? await newSetup(flags) : resumedSetup(flags.resume, flags);
  if (flags.draw && !setup.lot.drawn)
    throw new InputError('--draw needs a delivery note, and a plan that samples it by rule.aql or rule.seed.');
  const file = rigFileOf({ ...flags, rig: flags.merge ? undefined : (flags.rig ?? setup.rig) });
  // A lot's folder may come from anyone, so the rig file that it names must not start a program.
  if (file.firmware && flags.resume !== undefined && (flags.rig ?? flags.bus) === undefined)
    throw new InputError('This lot ran a firmware behind exec:. Name it again, with --rig or --bus.');
  const loads =
    flags.resume === undefined || flags.merge ? [] : readLoads(flags.resume).flatMap(({ record }) => record ?? []);
  if (loads.some(({ rig }) => (rig?.program === undefined) !== (file.firmware === undefined)))
    throw InputError.at(flags.resume!, undefined, 'a lot cannot mix a firmware behind exec: with other units');
  const isHardware = !setup.simulation && !flags.merge && !file.firmware;
  if (isHardware || file.firmware) refuseMixture(isHardware ? requireBus(file) : file, flags);
  const progress: Progress = { say, scenario: ({ title }) => isHardware && showStatus(title) };
  const signal = interruption();
  const options = await lotOptionsOf(setup, file, flags, { progress, signal });
  const { profile } = options.job;
  const folder = flags.resume ?? makeOutFolder(flags.out, `lot-${setup.lot.id}`);
  if (flags.resume === undefined) {
    lock(folder);
    refuseOverwrite(folder);
    writeSetup(folder, setup);
  }
  for (const other of flags.merge ?? []) importLoads(folder, other);

  const lot = new LotRun({ ...options, folder, onUnit: (unit) => sayUnit(unit, setup.lot) });
  say(
    `Lot ${setup.lot.id}: ${setup.simulation ? `${setup.simulation.count} simulated ` : ''}${profile.id}, into ${folder}`,
  );
  for (const line of describeNote(setup.lot)) say(line);
  if (setup.lot.drawn) sayDraw(folder, setup.lot, setup.lot.drawn);
  if (flags.draw) {
    noteReports(folder);
    say(`To continue, run: tiltbench batch --resume ${folder}`);
    return ExitCode.noVerdict;
  }
  const announceTime = async (): Promise<void> => {
    const switchCount = switchCountOf(file);
    const known = flags.slots ?? (switchCount > 1 ? switchCount : undefined);
    // Without a switch for each slot, only the search will show how many units there are.
    const count = known ?? UNITS_TO_LEARN_FROM;
    const forecast = await forecastLoad({ ...options, folder }, count, twinOf(file, flags.prompt ?? false));
    if (!forecast) return say('How long a load takes will be known once one has run.');
    const further = known === undefined ? `, and each further unit adds ${formatDuration(forecast.furtherUnitS)}` : '';
    say(`A load of ${plural(count, 'unit')} will take about ${formatDuration(forecast.totalS)}${further}.`);
  };
  if (!flags.merge) {
    if (setup.simulation) await lot.simulate({ build: simulatedRigOptions(file, flags) });
    else if (file.firmware) {
      const slotCount = flags.simulate ?? flags.slots ?? 1;
      if (slotCount > MOST_SLOTS) throw new InputError(`A firmware can run in up to ${MOST_SLOTS} slots.`);
      await withFirmware(file, { profile, seed: options.job.seed, slotCount, signal }, (rig) =>
        lot.testOn(rig, { scan: false, prompt: false }),
      );
    } else
      await withHardware(requireBus(file), profile, { ...flags, say }, signal, async (rig) => {
        await announceTime();
        await lot.testOn(rig, { scan: flags.scan ?? false, prompt: flags.prompt ?? false });
      });
  }
  const record = lot.merge();
  sayDecision(record);
  say(`Report: ${resolve(writeReports(folder, record, (message) => say(message, 'open')))}`);
  const isOpen = historiesOf(record.units).some(({ latest }) => latest.verdict === 'inconclusive');
  // The units of a retest that was cut off still have their earlier results, and would be left out.
  const habits = { retest: record.complete ? isOpen : flags.retest, scan: flags.scan, prompt: flags.prompt };
  const more = Object.entries(habits).map(([name, isSet]) => (isSet ? ` --${name}` : ''));
  if (!record.complete || record.lot?.decision === 'undecided')
    say(`To continue, run: tiltbench batch --resume ${folder}${more.join('')}`);
  return exitCodeOf(record);
}
