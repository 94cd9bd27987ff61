// Many stores of one unit, each with other values than flash holds, and each read back after a restart.
import { type Address, areaOf, Obj, Signature, type Value } from '../../canopen/objects.js';
import { SdoAbort } from '../../canopen/sdo.js';
import { skipUnless } from '../outcomes.js';
import { sampledEntries } from '../protocol/changes.js';
import { movesZeroPoint } from '../state/facts.js';
import { describeDifferences, type Settings } from '../state/settings.js';
import { meetsValue, readSettings, writeSettings } from '../unit/settings.js';
import { attempt, type Unit } from '../unit/unit.js';
import type { Boots, Way } from './boots.js';
import type { UnitLog } from './unit-log.js';

/** A resolution may rescale the zero point, which would then wander a little with each store. */
function samplesOf(unit: Unit, way: Way): Settings {
  const mayLoadDefaults = way === 'reset node' && unit.profile.eitherWay.includes('reset-node-loads-defaults');
  const fits = (address: Address): boolean =>
    address !== Obj.resolution &&
    !movesZeroPoint(unit.state, address) &&
    !(mayLoadDefaults && areaOf(address) === 'application');
  const entries = sampledEntries(unit).filter(
    ({ address, sample, stored }) =>
      stored === true && fits(address) && !meetsValue(address, unit.stored.get(address), sample),
  );
  return new Map(entries.map(({ address, sample }) => [address, sample]));
}

/** For a unit that has just restarted. Throws Skip where it must not be stored. */
export async function storeAndCompare(unit: Unit, log: UnitLog, boots: Boots): Promise<void> {
  const way = boots.ways[0]!;
  const samples = samplesOf(unit, way);
  skipUnless(unit.has(Obj.storeAll) && samples.size > 0, 'this model has no setting that is safe to store');
  const held = await readSettings(unit, samples.keys());
  const other = ([address, sample]: [Address, Value]): [Address, Value] => [
    address,
    held.get(address) === unit.stored.get(address) ? sample : unit.stored.get(address)!,
  ];
  await writeSettings(unit, new Map([...samples].map(other)));
  const wanted = await readSettings(unit, samples.keys());
  const [sinceMs, mark] = [unit.link.clock.nowMs(), unit.link.mark()];
  const error = await attempt(unit.write(Obj.storeAll, Signature.save));
  const frames = unit.link.since(mark, ({ id }) => (id & 0x7f) === unit.nodeId).slice(-2);
  const tally = log.tally('soak-store');
  const isRefused = error instanceof SdoAbort;
  skipUnless(!isRefused || tally.tries > 0, `the sensor refuses to store: ${error?.message}`);
  await boots.restart(way);
  const differences = error ? [] : describeDifferences(await readSettings(unit, samples.keys()), wanted);
  tally.tries++;
  const about = { check: 'soak-store', sinceMs, frames } as const;
  if (error)
    log.fail(unit, {
      ...about,
      kind: isRefused ? 'wrong-content' : 'missing-frame',
      message: error.message,
      isBenchRuledOut: isRefused,
    });
  if (differences.length === 0) return;
  const message = `the store was confirmed, but after a ${way} ${differences.slice(0, 3).join('; ')}`;
  log.fail(unit, { ...about, kind: 'wrong-content', message, isBenchRuledOut: true });
}
