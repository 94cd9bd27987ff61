import type { RigSetup } from '../../bench/setup.js';
import { InputError } from '../../files/errors.js';
import { refuseEditedRecord } from '../../record/integrity/verify.js';
import { idsToRerun, unsettledIn } from '../../record/rerun.js';
import type { RunRecord } from '../../record/schema.js';
import { readRecord } from '../../record/store.js';
import { pathsOf, type Selection, type Suite } from '../../runner/suite/suite.js';

export function readEarlierRun(folder: string): RunRecord {
  refuseEditedRecord(folder);
  const record = readRecord(folder);
  if (record.lot || record.soak || record.units.length !== 1)
    throw InputError.at(folder, undefined, '--rerun takes the record of one run, and not that of a lot or a soak.');
  return record;
}

/** The model comes from the record. The bench, and any command, come only from the user. */
export function withModelOf(earlier: RunRecord, file: RigSetup, deviceFlag: string | undefined): RigSetup {
  const { simulated, rig, deviceFile, units, arguments: words = [] } = earlier;
  if (!file.bus && !file.firmware && (!simulated || rig?.program !== undefined))
    throw new InputError(
      'The earlier run did not check the built-in sensor, so the simulator cannot repeat that run. Give the bench again, with --rig or --bus.',
    );
  const asGiven = words.includes('--device') ? words[words.indexOf('--device') + 1] : undefined;
  const { device, nodeId } = units[0]!;
  return { ...file, device: deviceFlag ?? deviceFile ?? asGiven ?? file.device ?? device, node: file.node ?? nodeId };
}

/** Gives undefined where nothing is left to run. */
export async function selectionToRerun(
  earlier: RunRecord,
  suite: Suite,
  whole: Selection,
  { id: model, hasImage }: { id: string; hasImage: boolean },
): Promise<Selection | undefined> {
  const { device } = earlier.units[0]!;
  if (model !== device)
    throw new InputError(`The earlier run checked a ${device}, and this one would check a ${model}.`);
  await suite.count(whole);
  const scenarios = await suite.list(whole);
  const ids = idsToRerun(
    earlier,
    scenarios.map(({ id }) => id),
  );
  if (ids.size > 0) return { ...whole, paths: pathsOf(scenarios.filter(({ id }) => ids.has(id))) };
  if (hasImage) return whole;
  const left = unsettledIn(earlier).map(({ id }) => id);
  if (left.length === 0) return undefined;
  throw new InputError(
    `This command cannot run ${left.join(', ')} again. Give the --features or the --image that the earlier run had.`,
  );
}
