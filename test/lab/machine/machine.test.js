import { test } from 'node:test';
import { expect } from 'chai';
import { patch } from '../../../dist/rigs/simulator/faults/fault.js';
import { checkIn, figureIn, FIVE_MODELS, idsWith, simulate, simulateBatch } from '../../support/sim.js';

const COLD = { checks: '@cold-start' };

test('a cold start finds what a reset would cure, in a run and in a fixture of each family', async () => {
  for (const device of FIVE_MODELS) {
    const run = await simulate(device, '@cold-start', { faults: ['no-pdo-until-reset'] });
    expect(idsWith(run, 'fail'), device).to.eql(['cold-start-pdo']);
    const { units } = await simulateBatch(device, [[], ['no-pdo-until-reset'], ['angle-frozen-until-reset']], COLD);
    expect(
      units.map(({ verdict }) => verdict),
      device,
    ).to.eql(['pass', 'fail', 'fail']);
    // A unit that gets its temporary node-ID through flash never has a reset, so a more basic check fails first.
    const messageOf = ({ checks }, wanted) => checks.find(({ id }) => id === wanted).message;
    expect(messageOf(units[1], 'cold-start-pdo')).to.match(/got no (PDO|TPDO1)/);
    expect(messageOf(units[2], 'cold-start-angle')).to.include('a move of 0°');
  }
});

test('nothing but Start and SYNC is sent before the first PDO', async () => {
  const sent = [];
  const prepare = ({ bus, power }) => {
    patch(power, 'set', (healthy, ...args) => (sent.push('power'), healthy(...args)));
    bus.listen(({ id, sent: isOurs, data }) => (isOurs || id === 0x18a) && sent.push(id === 0 ? `nmt ${data[0]}` : id));
  };
  await simulate('sick-tmm88a', ['cold-start-pdo'], { prepare });
  const firstPdo = sent.indexOf(0x18a);
  expect(sent.slice(sent.lastIndexOf('power', firstPdo) + 1, firstPdo)).to.eql(['nmt 1', 0x80]);
});

test('a fixture needs no further power cycle for it', async () => {
  const cyclesFor = async (checks) => {
    let count = 0;
    const adapt = (rig) => (patch(rig.power, 'set', (healthy, on, slot) => ((count += on), healthy(on, slot))), rig);
    await simulateBatch('sick-tmm88a', [[], [], []], { checks, adapt });
    return count;
  };
  expect(await cyclesFor('@cold-start')).to.equal(await cyclesFor('@id:sdo-expedited-read'));
});

test('without a switch, the record says that a cold start was not tested', async () => {
  const record = await simulate('sick-tmm88a', '@cold-start', { adapt: (rig) => ({ ...rig, power: undefined }) });
  expect(checkIn(record, 'cold-start-pdo')).to.include({ verdict: 'skipped', skipCause: 'rig' });
  expect(checkIn(record, 'cold-start-pdo').message).to.include('not tested');
});

test('a timer that stops at 65.536 s fails on each family', async () => {
  for (const device of FIVE_MODELS)
    expect(
      idsWith(await simulate(device, '@uptime', { faults: ['event-timer-stops-at-wrap'] }), 'fail'),
      device,
    ).to.eql(['uptime-timers']);
});

test('the uptime check uses the time that other checks have taken', async () => {
  const [without, withIt] = [
    await simulate('posital-ags015', '@heartbeat or @pdo'),
    await simulate('posital-ags015', '@heartbeat or @pdo or @uptime'),
  ];
  expect(checkIn(withIt, 'uptime-timers').verdict).to.equal('pass');
  expect(withIt.benchSeconds - without.benchSeconds).to.be.below(20);
});

async function voltagesIn(device, limits, simulation) {
  const voltages = [];
  const prepare = ({ power: { supply } }) => {
    Object.assign(supply, limits);
    patch(
      supply,
      'setVoltage',
      (healthy, voltageV) => (voltages.push(voltageV), simulation?.onSet?.(), healthy(voltageV)),
    );
  };
  return [voltages, await simulate(device, '@supply', { prepare, ...simulation })];
}

test("the voltage stays within the manual's range and the rig file's limits, and goes back", async () => {
  // Kübler IN88 §1.2: 10 to 30 V, and 70, 30 and 26 mA.
  const [voltages, record] = await voltagesIn('kuebler-in88-2d', {});
  expect([Math.min(...voltages), Math.max(...voltages), voltages.at(-1)]).to.eql([10.2, 29.4, 24]);
  expect([10, 24].map((atV) => figureIn(record, `supply.current.at-${atV}-v`).limit)).to.eql([70, 30]);
  const [limited, cautious] = await voltagesIn('sick-tmm88a', { maxV: 24 });
  expect([Math.max(...limited), idsWith(cautious, 'skipped')]).to.eql([24, ['supply-upper-end']]);
  expect((await voltagesIn('sick-tmm88a', {}, { allowed: new Set(['flash']) }))[0]).to.eql([]);
});

test('an interruption brings the usual voltage back', async () => {
  const controller = new AbortController();
  const [voltages, record] = await voltagesIn(
    'sick-tmm88a',
    {},
    { signal: controller.signal, onSet: () => controller.abort() },
  );
  expect([voltages, record.interrupted]).to.eql([[8.16, 24], true]);
});

test('a current that other loads may have drawn fails no sensor', async () => {
  const verdictWith = async (feedsOnlySensors) =>
    checkIn(
      (await voltagesIn('sick-tmm88a', { feedsOnlySensors }, { faults: ['current-too-high'] }))[1],
      'supply-current',
    ).verdict;
  expect([await verdictWith(true), await verdictWith(false)]).to.eql(['fail', 'inconclusive']);
});

test('--repeat runs a check so often, and gives its rate', async () => {
  const sound = checkIn(await simulate('sick-tmm88a', ['guarding-reply'], { repeat: 120 }), 'guarding-reply');
  expect([sound.verdict, sound.rate]).to.eql(['pass', { failed: 0, of: 120, per: 'attempts' }]);
  const record = await simulate('sick-tmm88a', ['guarding-reply'], {
    repeat: 120,
    faults: ['guard-ignored@one-in=10'],
  });
  const { verdict, rate } = checkIn(record, 'guarding-reply');
  expect([verdict, rate.of]).to.eql(['fail', 120]);
  expect(rate.failed).to.be.within(3, 40);
});
