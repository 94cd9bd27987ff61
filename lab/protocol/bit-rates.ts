// Each documented bit rate in turn. They rise, so that a cable that is too long for one ends the series there.
import { Lss, LSS_BIT_RATES } from '../../canopen/lss.js';
import { Obj, Signature } from '../../canopen/objects.js';
import { canRunAt } from '../../canopen/ports.js';
import { followRestart, locate } from '../fixture/locate.js';
import { activateBitRate, answersLss, configureByLss, leaveLssConfiguration } from '../fixture/lss-service.js';
import { beginRestart } from '../fixture/restart.js';
import { skipUnless, verify, verifyOneOf } from '../outcomes.js';
import type { Restart } from '../state/state.js';
import { requireWritable } from '../unit/writable.js';
import type { Bench } from './bench.js';

const ACTIVATION_DELAY_MS = 100;

export const inKilobits = (bitRate: number): string => `${bitRate / 1000} kbit/s`;

function reachable({ bus, unit }: Bench, codes: [code: number, bitRate: number][]): [number, number][] {
  const others = codes.filter(([, bitRate]) => canRunAt(bus.bus, bitRate) && bitRate !== unit.home.bitRate);
  skipUnless(others.length > 0, 'the adapter cannot change to any of the other bit rates', 'rig');
  // A sensor whose table is wrong may turn up at any of them.
  unit.note({ kind: 'may be at', bitRates: others.map(([, bitRate]) => bitRate) });
  return others.sort(([, a], [, b]) => a - b);
}

async function restartAndFind({ fixture, unit }: Bench, how: Restart): Promise<boolean> {
  return followRestart(fixture, unit, await beginRestart(fixture, unit, how));
}

function verifyRate({ bus }: Bench, isFound: boolean, bitRate: number, given: string): void {
  verify(isFound, `after ${given}, an answer at ${inKilobits(bitRate)}`, 'no answer at any bit rate');
  verifyOneOf(bus.bus.bitRate, [bitRate], inKilobits, `after ${given}, an answer at `);
}

export async function verifyEachBitRateCode(bench: Bench): Promise<void> {
  const { unit } = bench;
  const { bitRateObject, saveObject = Obj.storeAll } = unit.profile.bus;
  skipUnless(bitRateObject, 'this model has no bit-rate object');
  requireWritable(unit, saveObject);
  const codes = Object.entries(bitRateObject.rates).map(([code, bitRate]): [number, number] => [Number(code), bitRate]);
  for (const [code, bitRate] of reachable(bench, codes)) {
    await unit.write(bitRateObject.object, code);
    await unit.write(saveObject, Signature.save);
    verifyRate(bench, await restartAndFind(bench, 'reset node'), bitRate, `the code ${code}`);
  }
}

async function configure(bench: Bench, index: number): Promise<void> {
  const { fixture, unit } = bench;
  await unit.counters.ask('LSS reply', async () => {
    await fixture.lss.switchGlobal('configuration');
    return fixture.lss.inquire(Lss.inquireNodeId);
  });
  const error = await configureByLss(fixture, unit, Lss.configureBitTiming, 0, index);
  skipUnless(
    error !== undefined || !unit.profile.generic,
    'the sensor does not answer the LSS service for the bit rate',
  );
  verify(error === 0, `LSS to accept index ${index}`, error === undefined ? 'no reply' : `error ${error}`);
}

/** Sensors differ in what applies a bit rate, so the gentlest means is tried first. Gives whether the sensor is found afterwards. */
async function apply(bench: Bench, index: number, bitRate: number): Promise<boolean> {
  const { fixture, unit, bus } = bench;
  const before = bus.bus.bitRate;
  const hasMoved = await activateBitRate(fixture, unit, bitRate, ACTIVATION_DELAY_MS);
  if (!hasMoved && !(await answersLss(fixture, unit))) return locate(fixture, unit);
  await leaveLssConfiguration(fixture, unit);
  if (hasMoved) return true;
  if (!(await locate(fixture, unit))) return false;
  if (bus.bus.bitRate !== before) return true;
  if (!(await restartAndFind(bench, 'reset node'))) return false;
  if (bus.bus.bitRate !== before) return true;
  skipUnless(
    fixture.rig.power,
    'only a store and a power cycle apply a bit rate, and the rig has no power switch',
    'rig',
  );
  await configure(bench, index);
  skipUnless((await fixture.lss.configure(Lss.store)) === 0, 'nothing was found that applies a bit rate set by LSS');
  if (unit.profile.bus.lssStoreNeedsSave) await unit.write(Obj.storeAll, Signature.save);
  return restartAndFind(bench, 'power cycle');
}

export async function verifyEachLssBitRate(bench: Bench): Promise<void> {
  const indices = bench.unit.profile.bus.lssBitRateIndices.flatMap((index): [number, number][] => {
    const bitRate = LSS_BIT_RATES[index];
    return bitRate ? [[index, bitRate]] : [];
  });
  for (const [index, bitRate] of reachable(bench, indices)) {
    await configure(bench, index);
    verifyRate(bench, await apply(bench, index, bitRate), bitRate, `index ${index}`);
  }
}
