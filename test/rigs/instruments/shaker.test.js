import { rejects } from 'node:assert';
import { test } from 'node:test';
import { expect } from 'chai';
import { openShaker } from '../../../dist/rigs/instruments/shaker.js';
import { shakerSchema } from '../../../dist/rigs/instruments/shaker-config.js';
import { RealClock } from '../../../dist/rigs/real-clock.js';
import { patch } from '../../../dist/rigs/simulator/faults/fault.js';
import { scriptedInstrument } from '../../support/pty.js';
import { checkIn, simulate } from '../../support/sim.js';
import { needs, until } from '../../support/tools.js';

const LIMITS = { maxMg: 200, minHz: 5, maxHz: 500, maxTravelMm: 2, frequenciesHz: [20], levelsMg: [100] };
const GENERATOR = {
  ...LIMITS,
  driver: 'line',
  path: 'COM1',
  maxVolts: 1,
  calibration: [{ hertz: 20, mgPerVolt: 400 }],
};

test('a rig file cannot ask the shaker for more than its limits, or leave them out', () => {
  const problemOf = (change) => shakerSchema.safeParse({ ...GENERATOR, ...change }).error?.issues[0];
  expect(problemOf({})).to.equal(undefined);
  for (const [change, words] of [
    [{ levelsMg: [201] }, /beyond maxMg/],
    [{ frequenciesHz: [4] }, /outside minHz/],
    [{ frequenciesHz: [5] }, /travel of 2\.8 mm/],
    [{ frequenciesHz: [21] }, /line of the calibration/],
    [{ maxVolts: 0.2 }, /needs 0\.250 V/],
    [{ maxVolts: undefined }, /maxVolts must allow/],
  ])
    expect(problemOf(change).message).to.match(words);
  expect(problemOf({ maxMg: undefined }).path).to.eql(['maxMg']);
});

test(
  'the generator is set with its output off, and is switched off at the end, even if it has fallen silent',
  needs('socat'),
  async (t) => {
    let answers = true;
    const script = await scriptedInstrument(t, /\r/, (request) => (request === '*OPC?' && answers ? '1\n' : undefined));
    const clock = new RealClock();
    t.after(() => clock.close());
    const shaker = await openShaker(
      shakerSchema.parse({ ...GENERATOR, path: script.path, lineEnd: 'cr', replyMs: 1000 }),
      clock,
    );
    await shaker.stop();
    await rejects(shaker.shake(20, 300), /beyond maxMg/);
    await shaker.shake(20, 100);
    expect(script.heard).to.eql(['OUTP OFF', 'FREQ 20.00', 'VOLT 0.2500', '*OPC?', 'OUTP ON', '*OPC?']);
    answers = false;
    await rejects(shaker.close(), /no reply/);
    await until(() => script.heard.length === 9, 'the last line');
    expect(script.heard.slice(6)).to.eql(['OUTP OFF', '*OPC?', 'OUTP OFF']);
  },
);

test('a shaker that is set by hand is asked for', async () => {
  const asked = [];
  const shaker = await openShaker(shakerSchema.parse({ ...LIMITS, driver: 'manual' }), undefined, {
    ask: async (text) => asked.push(text),
  });
  await shaker.shake(20, 100);
  await shaker.close();
  expect(asked.join()).to.match(/^Set the shaker to a sine of 20 Hz and 100 mg RMS.*,Stop the shaker/);
});

test('nothing shakes without the permission, and an interruption stops the shaker', async () => {
  const forbidden = await simulate('sick-tmm88a', ['accuracy-vibration'], { allowed: new Set() });
  expect(checkIn(forbidden, 'accuracy-vibration').message).to.include('--allow shaker');
  const interruption = new AbortController();
  let shakes;
  const prepare = ({ shaker, table }) => {
    shakes = table.shakes;
    patch(shaker, 'shake', (healthy, ...given) => healthy(...given).then(() => interruption.abort()));
  };
  const record = await simulate('sick-tmm88a', ['accuracy-vibration'], { prepare, signal: interruption.signal });
  expect([record.interrupted, record.units[0].restored, shakes]).to.eql([true, true, []]);
});
