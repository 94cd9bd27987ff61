// The steps of a restore. Each sends frames and notes what it has seen. None decides what comes next.
import { type Address, Obj, Signature } from '../../canopen/objects.js';
import { SdoAbort, SdoTimeout } from '../../canopen/sdo.js';
import { RigError } from '../../rigs/errors.js';
import type { Fixture } from '../fixture/fixture.js';
import { followRestart, locate } from '../fixture/locate.js';
import { beginRestart, cyclePower } from '../fixture/restart.js';
import type { Action } from '../state/actions.js';
import { mayHaveMoved } from '../state/facts.js';
import { refusal } from '../state/refusal.js';
import { differing, only } from '../state/settings.js';
import { NO_SETTINGS } from '../state/state.js';
import { readDictionary, saysItStoresByItself } from '../unit/dictionary.js';
import { matchProfile } from '../unit/identify.js';
import { awaitBoot, REACTION_MS } from '../unit/node-control.js';
import { applySettings, takeReadings } from '../unit/settings.js';
import { attempt, type Probe, refusalOf, type Unit } from '../unit/unit.js';

const READ_BACKS = 3;
/** As a heartbeat time or a guard time, it is too long to act before the reset. */
const MARKER_MS = 60_000;

export async function restartAndFind(
  fixture: Fixture,
  unit: Unit,
  { how, bitRate, marker }: Action & { kind: 'restart' },
): Promise<void> {
  const before = marker && (await unit.read(marker));
  const marked = marker && !(await refusalOf(unit.write(marker, MARKER_MS))) ? await unit.read(marker) : before;
  // Each node-ID at each bit rate takes long, and a sensor that boots at the adapter's rate says where it is.
  const isWide = bitRate === undefined;
  const mark = isWide ? await beginRestart(fixture, unit, how) : await cyclePower(fixture, bitRate);
  let isFound: boolean;
  if (mayHaveMoved(unit.state)) isFound = await followRestart(fixture, unit, mark, { isWide });
  else {
    const isUp = (await awaitBoot(unit, mark)) && (await locate(fixture, unit));
    isFound = isUp || (await followRestart(fixture, unit, mark, marker ? {} : { waitMs: 0 }));
  }
  const isUnseen = isFound && marked !== before && unit.state.contact.awaited;
  if (isUnseen && (await unit.read(marker!)) !== marked) unit.note({ kind: 'restart seen' });
}

export async function read(unit: Unit, { addresses, expected, isOfFlash }: Action & { kind: 'read' }): Promise<void> {
  let values = await takeReadings(unit, addresses);
  const wanted = only(expected ?? NO_SETTINGS, (address) => values.has(address));
  for (let reads = 1; reads < READ_BACKS; reads++)
    values = new Map([...values, ...(await takeReadings(unit, differing(values, wanted)))]);
  if (isOfFlash) unit.note({ kind: 'read', values, isOfFlash });
}

/** Gives whether it was confirmed. A second store costs one write of the flash, and a missing one leaves the sensor changed. */
export async function store(fixture: Fixture, unit: Unit, address: Address): Promise<boolean> {
  if (!unit.has(address) || refusal(unit.state, { kind: 'store', isValid: true }, 'tiltbench')) return false;
  let error = await attempt(unit.write(address, Signature.save));
  if (error && !(error instanceof SdoAbort)) error = await attempt(unit.write(address, Signature.save));
  const { saveAndReset } = unit.profile.storage;
  if (!(error instanceof SdoAbort) || !saveAndReset) return !error;
  const mark = unit.link.mark();
  error = await attempt(unit.write(saveAndReset.object, saveAndReset.value));
  return (await followRestart(fixture, unit, mark)) && !(error instanceof SdoAbort);
}

/** Has the sensor restore its defaults. The repair of the flash follows. */
export async function eraseZeroPoint(fixture: Fixture, unit: Unit): Promise<void> {
  if (await refusalOf(unit.write(Obj.restoreAll, Signature.load))) return;
  const isInRam = unit.profile.storage.restoreActs === 'at-once-in-ram';
  // The defaults include a node-ID and bit rate, which must not reach flash.
  if (isInRam) await applySettings(unit, unit.stored);
  if (isInRam && !(await store(fixture, unit, Obj.storeAll))) return;
  unit.note({ kind: 'zero point erased' });
  if (isInRam) unit.note({ kind: 'baseline stored', isConfirmed: true });
}

/** With guarding and the heartbeat consumer off again, their errors should end. */
export async function endErrors(unit: Unit): Promise<void> {
  const isOpen = (): boolean => unit.state.errors === 'open';
  if (isOpen()) await unit.link.pause(REACTION_MS);
  if (isOpen()) return;
  // A history that has outlasted the first reset is the owner's.
  const mayClear = unit.dictionary.get(Obj.errorCount)?.value === 0 && unit.mayWrite(Obj.errorCount);
  if (unit.state.errors !== 'none' && mayClear && (await unit.number(Obj.errorCount)))
    await unit.write(Obj.errorCount, 0);
  for (const address of [Obj.errorRegister, Obj.errorCount].filter((one) => unit.has(one)))
    if (Number((await unit.probe(address)).value) !== 0) return;
  unit.note({ kind: 'settled', pending: 'errors' });
}

/** Someone may have put another sensor on the bench since the journal was written. */
export async function readDictionaryIfSame(unit: Unit): Promise<void> {
  const answer = async (address: Address): Promise<Probe> => {
    const probe = await unit.probe(address);
    if (probe.error instanceof SdoTimeout) throw probe.error;
    return probe;
  };
  const { serial: own } = unit.state.baseline.identity;
  const { mismatch } = await matchProfile(unit.profile, answer, { deviceTypeMayDiffer: true });
  const serial = own === undefined ? own : (await answer(Obj.serial)).value;
  if (mismatch ?? serial !== own)
    throw new RigError(
      `Node ${unit.nodeId} is not the sensor that the interrupted run changed (${mismatch ?? `its serial number is ${serial}, not ${own}`}). Nothing was written. Connect that sensor.`,
    );
  await readDictionary(unit);
  unit.note({ kind: 'restricted', restrictions: { storesByItself: await saysItStoresByItself(unit) } });
}
