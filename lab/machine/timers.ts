// Sets a sensor going as a machine would: with a heartbeat, and with TPDOs that come by themselves.
import { nmtFrame } from '../../canopen/nmt.js';
import { Obj } from '../../canopen/objects.js';
import { PdoSource } from '../measure/pdo-source.js';
import { Skip } from '../outcomes.js';
import { TpdoUnderTest } from '../protocol/pdo/tpdo.js';
import { BY_SYNC, BY_TIMER, useTimer } from '../protocol/pdo/triggers.js';
import { stepDeg } from '../unit/angles.js';
import { command, watchState } from '../unit/node-control.js';
import type { Unit } from '../unit/unit.js';

export interface Timers {
  hasHeartbeat: boolean;
  timed: PdoSource | undefined;
  /** Another TPDO, which answers every SYNC. */
  synchronous: PdoSource | undefined;
}

/** The first of these TPDOs that the sensor lets be set up so. */
async function firstThatTakes(
  tpdos: TpdoUnderTest[],
  prepare: (tpdo: TpdoUnderTest) => Promise<void>,
): Promise<PdoSource | undefined> {
  for (const tpdo of tpdos)
    try {
      await prepare(await tpdo.load());
      return new PdoSource(tpdo, tpdo.content ?? [], await stepDeg(tpdo.unit));
    } catch (error) {
      if (!(error instanceof Skip)) throw error;
    }
  return undefined;
}

const tpdosOf = (unit: Unit): TpdoUnderTest[] => unit.profile.tpdos.map((spec) => new TpdoUnderTest(unit, spec));

/** Some sensors take a new timer only at the next Start, so the unit must be pre-operational. */
export function timedSourceOf(unit: Unit, periodMs: number): Promise<PdoSource | undefined> {
  const timed = tpdosOf(unit).filter(({ spec }) => BY_TIMER.fits(spec));
  return firstThatTakes(timed, (tpdo) => useTimer(tpdo, periodMs));
}

/** The unit is operational afterwards. */
export async function startTimers(unit: Unit, heartbeatMs: number, pdoMs: number): Promise<Timers> {
  await unit.link.send(nmtFrame('enter pre-operational', unit.nodeId));
  const timed = await timedSourceOf(unit, pdoMs);
  const others = tpdosOf(unit).filter(({ spec }) => BY_SYNC.fits(spec) && spec !== timed?.tpdo.spec);
  const synchronous = await firstThatTakes(others, (tpdo) => tpdo.set(tpdo.objects.type, 1));
  const hasHeartbeat =
    (await watchState(unit, heartbeatMs)) && (await unit.read(Obj.producerHeartbeat)) === heartbeatMs;
  await command(unit, 'start');
  return { hasHeartbeat, timed, synchronous };
}
