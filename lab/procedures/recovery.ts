import { nmtFrame } from '../../canopen/nmt.js';
import { Obj, parseAddress } from '../../canopen/objects.js';
import { scanNodes } from '../../canopen/scan.js';
import { SdoTimeout } from '../../canopen/sdo.js';
import { support } from '../../devices/profile.js';
import { RigError } from '../../rigs/errors.js';
import type { Rig } from '../../rigs/rig.js';
import { PERMISSIONS } from '../fixture/fixture.js';
import { Lab, type LabOptions } from './lab.js';
import { matchProfile } from '../unit/identify.js';
import { locate } from '../fixture/locate.js';
import { asWritable } from '../unit/settings.js';
import { type Probe, type Settings, Unit } from '../unit/unit.js';
import { noChanges } from '../custody/changes.js';
import { canBeMended, type Finding } from '../custody/hand-back.js';
import { type Journal, type JournalEntry, settingsFromJson } from '../custody/journal.js';
import { Loans } from './temporary-node-ids.js';
import { persistently, PutBack } from '../custody/put-back.js';
import { readDictionary, saysItStoresByItself } from '../unit/dictionary.js';

function unitOf({ link, options }: Lab, entry: JournalEntry): Unit {
  const unit = new Unit(options.profile, link, entry.home.nodeId, options.limits);
  // Earlier releases noted a node-ID as it read, which may not be what has to be written.
  const writable = (values: JournalEntry['asFound']): Settings =>
    new Map([...settingsFromJson(values)].map(([address, value]) => [address, asWritable(unit, address, value)]));
  unit.home = entry.home;
  unit.working = writable(entry.asFound);
  // Without a snapshot of flash, the run ended before it could have changed any.
  unit.stored = entry.stored ? writable(entry.stored) : unit.working;
  unit.detectsBitRate = entry.detectsBitRate;
  unit.expectedSerial = entry.serial ?? undefined;
  unit.isContactInDoubt = true;
  unit.cautions.noFlash = 'only what the run may have stored is repaired';
  unit.comingBitRate.stored = entry.storedBitRate;
  if (support(unit.profile, 'bit-rate-detection') !== 'no') unit.cautions.detectedBitRate = entry.detectsBitRate;
  for (const offset of entry.lockedOffsets ?? []) unit.cautions.lockedOffsets.set(parseAddress(offset), 'ignored');
  for (const nodeId of entry.possibleNodeIds) unit.possibleNodeIds.add(nodeId);
  for (const bitRate of entry.possibleBitRates) unit.possibleBitRates.add(bitRate);
  return unit;
}

/** Someone may have put another sensor on the bench since. */
async function refuseOtherSensor(unit: Unit, entry: JournalEntry): Promise<void> {
  const read = async (address: number): Promise<Probe> => {
    const probe = await unit.probe(address);
    if (probe.error instanceof SdoTimeout) throw probe.error;
    return probe;
  };
  const { mismatch } = await matchProfile(unit.profile, read, { deviceTypeMayDiffer: true });
  const serial = entry.serial === null ? null : (await read(Obj.serial)).value;
  if (!mismatch && serial === entry.serial) return;
  throw new RigError(
    `Node ${unit.nodeId} is not the sensor of the journal (${mismatch ?? `its serial number is ${serial}, not ${entry.serial}`}). Nothing was written. Connect that sensor.`,
  );
}

async function recoverUnit(lab: Lab, entry: JournalEntry): Promise<Finding[]> {
  const { fixture, guard, link, options } = lab;
  const unit = unitOf(lab, entry);
  const asFound = { settings: unit.working, state: entry.state, shifts: entry.shifts };
  const changes = { ...noChanges(), risks: new Set(entry.risks), lssUsed: entry.usedLss };
  fixture.units = [unit];
  guard.watch(unit).unstorable = 'what the run left in RAM is not known';
  const mayHaveMoved = entry.possibleNodeIds.length + entry.possibleBitRates.length > 0;
  if (!mayHaveMoved)
    fixture.otherNodeIds = (await scanNodes(link, options.limits.replyMs)).filter((nodeId) => nodeId !== unit.nodeId);
  const left = await persistently(unit, async () => {
    const putBack = new PutBack(guard, unit, changes);
    if (!(await locate(fixture, unit))) await putBack.way.search();
    await refuseOtherSensor(unit, entry);
    await readDictionary(unit);
    unit.cautions.storesByItself = await saysItStoresByItself(unit);
    // A reset may cost what the run has not: a flash write, or a zero point that was never stored.
    const wasNeverReset = !entry.stored && !entry.shifts;
    guard.forbidsRestarts = wasNeverReset || (unit.cautions.storesByItself && !changes.risks.has('flash'));
    return putBack.toAsFound(asFound);
  });
  return [...(entry.findings ?? []), ...left];
}

async function recoverFrom(journal: Journal, lab: Lab): Promise<Finding[]> {
  const { data, store } = journal;
  const findings: Finding[] = [];
  if (data.loans.length > 0) {
    const { deliveredNodeId } = data.loans[0]!;
    // Taking the node-IDs back resets the units, which is all that those of a fixture need.
    await lab.link.send(nmtFrame('reset node', deliveredNodeId));
    await lab.link.pause(lab.options.profile.timing.bootMs ?? lab.options.limits.bootMs / 2);
    for (const [nodeId, left] of await new Loans(lab, data.loans).takeBack())
      findings.push(...left.map((finding) => ({ ...finding, text: `node ${nodeId}: ${finding.text}` })));
  } else {
    for (const entry of data.units) findings.push(...(await lab.guard.lift(() => recoverUnit(lab, entry))));
  }
  if (canBeMended(findings)) store.save(journal);
  else store.remove(journal);
  return findings;
}

/** Finishes what an interrupted run left undone. The journal is kept while another try could help. */
export async function recoverOn(
  rig: Rig,
  journal: Journal,
  { profile, limits, say }: Pick<LabOptions, 'profile' | 'limits' | 'say'>,
): Promise<Finding[]> {
  const lab = new Lab(rig, {
    profile,
    deviceReference: journal.data.device,
    limits,
    allowed: new Set(PERMISSIONS),
    asDelivered: false,
    likeSettings: false,
    expectedFirmware: undefined,
    say,
  });
  return recoverFrom(journal, lab).finally(() => lab.close());
}
