import { nmtFrame } from '../../canopen/nmt.js';
import { Obj } from '../../canopen/objects.js';
import { scanNodes } from '../../canopen/scan.js';
import { RigError } from '../../rigs/errors.js';
import type { Lab } from '../lab.js';
import { matchProfile } from '../unit/identify.js';
import { Unit } from '../unit/unit.js';
import { noChanges } from './guard.js';
import { type Journal, type JournalEntry, removeJournal, saveJournal, settingsFromJson } from './journal.js';
import { readDictionary } from './known-state.js';
import { Loans } from './loans.js';
import { PutBack } from './put-back.js';

async function recoverUnit(lab: Lab, entry: JournalEntry): Promise<string[]> {
  const { fixture, link, options } = lab;
  const unit = new Unit(options.profile, link, entry.home.nodeId, options.limits);
  unit.home = entry.home;
  unit.detectsBitRate = entry.detectsBitRate;
  for (const nodeId of [entry.home.nodeId, ...entry.possibleNodeIds]) unit.possibleNodeIds.add(nodeId);
  for (const bitRate of entry.possibleBitRates) unit.possibleBitRates.add(bitRate);
  fixture.units = [unit];
  fixture.otherNodeIds = (await scanNodes(link, options.limits.replyMs)).filter(
    (nodeId) => !unit.possibleNodeIds.has(nodeId) && entry.possibleNodeIds.length === 0,
  );

  const changes = { ...noChanges(), risks: new Set(entry.risks), lssUsed: entry.usedLss };
  const putBack = new PutBack(fixture, unit, changes);
  await putBack.find();
  // Someone may have put another sensor on the bench since.
  const { mismatch } = await matchProfile(options.profile, (address) => unit.probe(address), {
    deviceTypeMayDiffer: true,
  });
  const serial = entry.serial === null ? null : (await unit.probe(Obj.serial)).value;
  if (mismatch || serial !== entry.serial) {
    throw new RigError(
      `Node ${unit.nodeId} is not the sensor of the journal (${mismatch ?? `its serial number is ${serial}, not ${entry.serial}`}). Nothing was written. Connect that sensor.`,
    );
  }
  await readDictionary(unit);
  const asFound = settingsFromJson(entry.asFound);
  // Without a snapshot of flash, the run ended before it could have changed any.
  unit.stored = entry.stored ? settingsFromJson(entry.stored) : asFound;
  return putBack.toAsFound({ settings: asFound, state: entry.state });
}

/** Finishes what an interrupted run left undone. The journal is kept unless all is put back. */
export async function recoverFrom(journal: Journal, lab: Lab): Promise<string[]> {
  const { data } = journal;
  const problems: string[] = [];
  if (data.loans.length > 0) {
    const { deliveredNodeId } = data.loans[0]!;
    // Taking the node-IDs back resets the units, which is all that those of a fixture need.
    await lab.link.send(nmtFrame('reset node', deliveredNodeId));
    await lab.link.pause(lab.options.profile.timing.bootMs ?? lab.options.limits.bootMs / 2);
    for (const [nodeId, left] of await new Loans(lab, data.loans).takeBack())
      problems.push(...left.map((problem) => `node ${nodeId}: ${problem}`));
  } else {
    for (const entry of data.units) problems.push(...(await lab.guard.lift(() => recoverUnit(lab, entry))));
  }
  if (problems.length === 0) removeJournal(journal);
  else saveJournal(journal);
  return problems;
}
