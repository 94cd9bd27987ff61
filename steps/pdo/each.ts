import type { Bench } from '../../lab/protocol/bench.js';
import { presetApart, verifyAgreement } from '../../lab/measure/exact/pdo-agreement.js';
import { verifyFastestTimer } from '../../lab/measure/fastest-timer.js';
import { pdoTimer, verifyPeriod } from '../../lab/measure/periods.js';
import { skipUnless } from '../../lab/outcomes.js';
import { command } from '../../lab/unit/node-control.js';
import { forEachTpdo } from '../../lab/protocol/pdo/each.js';
import { chooseTpdo, steadyReadingsOf, theTpdo, TpdoUnderTest } from '../../lab/protocol/pdo/tpdo.js';
import { BY_TIMER, type Trigger, triggerAsSet, TRIGGERS, useTimer } from '../../lab/protocol/pdo/triggers.js';
import { defineChoice, Given, Then } from '../define.js';

defineChoice('trigger', Object.fromEntries(TRIGGERS.map((trigger) => [trigger.name, trigger])));

/** Each in turn is the only one that is switched on. */
function forEachSentBy(bench: Bench, trigger: Trigger, check: (tpdo: TpdoUnderTest) => Promise<void>): Promise<void> {
  const lacking = `that is sent by ${trigger.name}`;
  return forEachTpdo(bench, trigger.fits, lacking, async (spec) =>
    check(await chooseTpdo(bench, (other) => other === spec, lacking)),
  );
}

async function verifySentBy(bench: Bench, tpdo: TpdoUnderTest, trigger: Trigger): Promise<void> {
  await trigger.prepare(bench, tpdo);
  await command(bench.unit, 'start');
  await verifyAgreement(bench, tpdo, trigger);
}

Given('the sensor has a TPDO that is sent by {trigger}', ({ unit }, { fits, name }: Trigger) =>
  skipUnless(unit.profile.tpdos.some(fits), `this model has no TPDO that is sent by ${name}`),
);

Given('each axis is preset to an angle of its own, if it can be', presetApart);

Then('each TPDO, with the transmission type that it has, carries what SDO reads', (bench) =>
  forEachTpdo(
    bench,
    () => true,
    'at all',
    async (spec) => {
      const tpdo = new TpdoUnderTest(bench.unit, spec);
      skipUnless((await tpdo.read()) && tpdo.mapping?.length !== 0, `TPDO${spec.number} is off or empty`);
      const trigger = await triggerAsSet(tpdo);
      skipUnless(trigger, `nothing is known to bring TPDO${spec.number} with its transmission type`);
      await verifySentBy(bench, tpdo, trigger);
    },
  ),
);

Then('each TPDO can be sent by {trigger}, and carries what SDO reads', (bench, trigger: Trigger) =>
  forEachSentBy(bench, trigger, (tpdo) => verifySentBy(bench, tpdo, trigger)),
);

Then('the TPDO can be sent by {trigger}, and carries what SDO reads', (bench, trigger: Trigger) =>
  verifySentBy(bench, theTpdo.get(bench), trigger),
);

Then('each TPDO keeps a timer of {int} ms, over {int} periods', (bench, periodMs: number, periods: number) =>
  forEachSentBy(bench, BY_TIMER, async (tpdo) => {
    const name = `TPDO${tpdo.spec.number}`;
    await useTimer(tpdo, periodMs);
    await steadyReadingsOf(bench.unit);
    await command(bench.unit, 'start');
    await verifyPeriod(bench, { ...pdoTimer(tpdo), id: `timer.${name.toLowerCase()}`, name }, periodMs, periods);
  }),
);

Then('each TPDO keeps the shortest timer that the manual promises and the bus can carry', (bench) =>
  forEachSentBy(bench, BY_TIMER, (tpdo) => verifyFastestTimer(bench, tpdo)),
);
