// The steps of a restore that go by LSS.
import { Lss, LSS_AUTOMATIC_BIT_RATE, LSS_BIT_RATES } from '../../canopen/lss.js';
import { Obj } from '../../canopen/objects.js';
import { canRunAt } from '../../canopen/ports.js';
import type { Fixture } from '../fixture/fixture.js';
import { activateBitRate, answersLss, configureByLss, leaveLssConfiguration } from '../fixture/lss-service.js';
import { useBitRate } from '../fixture/restart.js';
import type { Action } from '../state/actions.js';
import { refusal } from '../state/refusal.js';
import { SensorSwapped } from '../unit/contact.js';
import type { Unit } from '../unit/unit.js';

const ACTIVATION_DELAY_MS = 100;

/** Gives whether it answers in the configuration state, as the sensor that it should be. */
async function enterLss(fixture: Fixture, unit: Unit): Promise<boolean> {
  for (let tries = 0; tries < 2; tries++) {
    await fixture.lss.switchGlobal('configuration');
    if (!(await answersLss(fixture, unit))) continue;
    const ownSerial = unit.serial;
    const serial = unit.state.contact.isIdentified ? undefined : await fixture.lss.inquire(Lss.inquireSerial);
    // A firmware may answer this inquiry wrongly, so the object has the last word.
    if (serial === undefined || ownSerial === undefined || serial === ownSerial) return true;
    const { value = serial } = await unit.probe(Obj.serial);
    if (value === ownSerial) return true;
    await fixture.lss.switchGlobal('waiting');
    throw new SensorSwapped(unit.nodeId, value, ownSerial);
  }
  return false;
}

/** Gives the sensor's error code. */
async function configureBitRate(fixture: Fixture, unit: Unit, bitRate: number): Promise<number | undefined> {
  const index =
    unit.state.baseline.detectsBitRate && bitRate === unit.home.bitRate
      ? LSS_AUTOMATIC_BIT_RATE
      : LSS_BIT_RATES.findIndex((rate) => rate === bitRate);
  return index < 0 ? 1 : configureByLss(fixture, unit, Lss.configureBitTiming, 0, index);
}

/** Leaving the configuration state may apply a pending bit rate, so that is made the one in use first. */
export async function withdrawLss(fixture: Fixture, unit: Unit, bitRates: readonly number[]): Promise<void> {
  const { bus } = fixture.rig;
  const start = bus.bitRate;
  let isSettled = bitRates.length === 0;
  for (const bitRate of isSettled ? [] : new Set([start, ...bitRates].filter((rate) => canRunAt(bus, rate)))) {
    await useBitRate(fixture, bitRate);
    if (!(await enterLss(fixture, unit))) continue;
    // A sensor without this service has nothing pending.
    isSettled = !(await configureBitRate(fixture, unit, bitRate)) && (await answersLss(fixture, unit));
    break;
  }
  if (!isSettled) return useBitRate(fixture, start);
  await leaveLssConfiguration(fixture, unit);
  unit.note({ kind: 'settled', pending: 'lss' });
}

/** Gives the sensor its first node-ID and bit rate. `save` is for a model on which only 1010h stores them. */
export async function setByLss(
  fixture: Fixture,
  unit: Unit,
  { setsBitRate, stores, saves }: Action & { kind: 'set by lss' },
  save: () => Promise<unknown>,
): Promise<void> {
  const { home } = unit;
  if (await enterLss(fixture, unit)) {
    const errors = [await configureByLss(fixture, unit, Lss.configureNodeId, home.nodeId)];
    if (setsBitRate) errors.push(await configureBitRate(fixture, unit, home.bitRate));
    if (stores && errors.includes(0) && !refusal(unit.state, { kind: 'lss store' }, 'tiltbench')) {
      const error = await configureByLss(fixture, unit, Lss.store);
      if (saves) await save();
      if (error !== undefined) unit.note({ kind: 'settled', pending: 'lss store' });
    }
    if (fixture.rig.bus.bitRate !== home.bitRate)
      await activateBitRate(fixture, unit, home.bitRate, ACTIVATION_DELAY_MS);
  }
  await leaveLssConfiguration(fixture, unit);
}
