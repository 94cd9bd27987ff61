// Gives a sensor a new node-ID and bit rate by its model's own method, and stores.
import { Lss, LSS_BIT_RATES } from '../../canopen/lss.js';
import { Obj, Signature } from '../../canopen/objects.js';
import { bitRateCode } from '../../devices/profile.js';
import type { Fixture } from '../fixture/fixture.js';
import { locate } from '../fixture/locate.js';
import { activateBitRate, answersLss, configureByLss, leaveLssConfiguration } from '../fixture/lss-service.js';
import { skipUnless, verify } from '../outcomes.js';
import { clearFor } from '../restore/trials.js';
import { canSetBaselineBitRate, isBitRateModeKnown } from '../state/defaults.js';
import { canFollow } from '../state/facts.js';
import { lasting, unverified } from '../state/findings.js';
import { whySharedBusForbids } from '../state/refusal.js';
import type { BusLocation } from '../state/state.js';
import type { Unit } from '../unit/unit.js';
import { requireWritable } from '../unit/writable.js';
import type { Target } from './target.js';

const ACTIVATION_DELAY_MS = 100;

/** What has to change, and has no object. */
function byLss({ profile: { bus }, home }: Unit, { location: to, setsBitRate }: Target): Partial<BusLocation> {
  return {
    ...(to.nodeId !== home.nodeId && !bus.nodeIdObject && { nodeId: to.nodeId }),
    ...(setsBitRate && !bus.bitRateObject && { bitRate: to.bitRate }),
  };
}

/** Throws Skip if the move could not be verified or undone on this bench. */
export function refuseUnsafeMove(fixture: Fixture, unit: Unit, target: Target): void {
  const { location: to, setsBitRate: changesRate } = target;
  const state = fixture.stateOf(unit);
  const sharing =
    (changesRate || Object.keys(byLss(unit, target)).length > 0) &&
    whySharedBusForbids(state.bench, changesRate ? 'a change of the bit rate' : 'LSS');
  skipUnless(
    !fixture.otherNodeIds.includes(to.nodeId),
    `another node on the bus has the node-ID ${to.nodeId}`,
    'protection',
  );
  skipUnless(!sharing, `${sharing}, so connect this sensor alone`, 'protection');
  skipUnless(
    canFollow(state, to.bitRate),
    `this adapter cannot change to ${to.bitRate / 1000} kbit/s, so the new bit rate could not be verified`,
    'rig',
  );
  skipUnless(
    !changesRate || canSetBaselineBitRate(state),
    `${unit.home.bitRate / 1000} kbit/s could not be set again afterwards`,
    'protection',
  );
}

async function storeByLss(fixture: Fixture, unit: Unit, { nodeId, bitRate }: Partial<BusLocation>): Promise<void> {
  const request = async (what: string, service: number, ...parameters: number[]): Promise<void> => {
    const error = await configureByLss(fixture, unit, service, ...parameters);
    verify(error === 0, `LSS to ${what}`, error === undefined ? 'no reply' : `error ${error}`);
  };
  // The trial that comes before a store needs SDO, which a sensor need not serve in the configuration state.
  await clearFor(fixture, unit, { kind: 'store', isValid: true });
  const replacesUnknownMode = bitRate !== undefined && !isBitRateModeKnown(unit.state);
  if (replacesUnknownMode) unit.note({ kind: 'baseline', baseline: { detectsBitRate: false } });
  await fixture.lss.switchGlobal('configuration');
  if (!(await answersLss(fixture, unit))) await fixture.lss.switchGlobal('configuration');
  if (nodeId !== undefined) await request(`take the node-ID ${nodeId}`, Lss.configureNodeId, nodeId);
  if (bitRate !== undefined)
    await request(
      `take ${bitRate / 1000} kbit/s`,
      Lss.configureBitTiming,
      0,
      LSS_BIT_RATES.findIndex((rate) => rate === bitRate),
    );
  const text =
    'it has a fixed bit rate now, and without a power switch it could not be seen whether it detected the bit rate before';
  if (replacesUnknownMode) unit.note({ kind: 'finding', finding: lasting(unverified(text)) });
  await request('store', Lss.store);
  if (unit.profile.bus.lssStoreNeedsSave) await unit.write(Obj.storeAll, Signature.save);
  // A power cycle applies what is stored on every model. Without one, the sensor must be led to its new bit rate.
  if (fixture.rig.power) return;
  if (bitRate !== undefined) await activateBitRate(fixture, unit, bitRate, ACTIVATION_DELAY_MS);
  await leaveLssConfiguration(fixture, unit);
  await locate(fixture, unit);
}

export async function storeSettings(unit: Unit): Promise<void> {
  requireWritable(unit, Obj.storeAll);
  await unit.write(Obj.storeAll, Signature.save);
}

/** Stores the settings that have been written, and the new place, with as few writes of the flash as the model allows. */
export async function storeAndMove(fixture: Fixture, unit: Unit, target: Target, hasSettings: boolean): Promise<void> {
  const [{ profile, home }, to] = [unit, target.location];
  const { nodeIdObject, bitRateObject, terminationObject, saveObject, lssStoreNeedsSave } = profile.bus;
  if (nodeIdObject && to.nodeId !== home.nodeId) await unit.write(nodeIdObject.object, to.nodeId - nodeIdObject.plus);
  if (bitRateObject && to.bitRate !== home.bitRate)
    await unit.write(bitRateObject.object, bitRateCode(profile, to.bitRate)!);
  const hasBusObjects = [nodeIdObject?.object, bitRateObject?.object, terminationObject].some((address) =>
    unit.state.ram.written.has(address ?? 0),
  );
  const lss = byLss(unit, target);
  const usesLss = Object.keys(lss).length > 0;
  if ((hasSettings || (hasBusObjects && saveObject === undefined)) && !(usesLss && lssStoreNeedsSave))
    await storeSettings(unit);
  if (hasBusObjects && saveObject !== undefined) await unit.write(saveObject, Signature.save);
  if (usesLss) await storeByLss(fixture, unit, lss);
}
