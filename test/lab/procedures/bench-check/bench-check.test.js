import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { mistakeIn } from '../../../../dist/lab/procedures/bench-check/mistakes.js';
import { exitCodeOf } from '../../../../dist/record/verdicts.js';
import { patch } from '../../../../dist/rigs/simulator/faults/fault.js';
import { batchOnRig, healthy, verdictsIn } from '../../../support/lots.js';
import { checkIn, FIVE_MODELS, idsWith, simulate, simulateBatch } from '../../../support/sim.js';
import { SEEDED } from '../../../support/tools.js';

const ANGLE = ['accuracy-x-delivered'];
const FOLLOWS = ['profile-slope-follows-tilt'];
const POWER = ['nmt-boot-up-at-power-on'];
const UNVOUCHED = { reference: { confirmed: false } };

function expectNoVerdict(record, ...words) {
  expect([exitCodeOf(record), idsWith(record, 'fail'), record.units[0].restored], record.error).to.eql([3, [], true]);
  for (const word of words) expect(record.error).to.match(word);
}

/** The furthest that the table was truly tilted, by the end of the run. */
function watchTilt(rig) {
  const seen = { furthestDeg: 0 };
  patch(rig.table, 'moveTo', async (move, axis, ...rest) => {
    await move(axis, ...rest);
    seen.furthestDeg = Math.max(
      seen.furthestDeg,
      Math.abs((rig.table.trueAngle(axis, rig.clock.nowMs()) * 180) / Math.PI),
    );
  });
  return seen;
}

for (const [mishap, ...words] of [
  ['table-reversed', /direction is reversed/, /"reversed: true" under mounting\.x/],
  ['table-axes-swapped', /other axis/, /tableAxis: y/],
  ['table-scale=2', /scale is wrong/, /"gearRatio: 0\.(5|49|50)\d*"/],
  ['table-scale=0.5', /scale is wrong/, /"gearRatio: (2|1\.9)/],
  ['table-zero=3', /zero is off/, /"zeroDeg: -(3|2\.9)/],
  ['table-zero=-0.8', /zero is off/],
  ['table-stalled', /no motion/, /stalled/],
]) {
  test(`${mishap} is named with both its causes, and fails no model`, async () => {
    for (const device of [...FIVE_MODELS, 'siko-ik360-1'])
      expectNoVerdict(await simulate(device, ANGLE, { mishaps: [mishap] }), /or the sensor is faulty/, ...words);
  });
}

test('the lines that it suggests mend the bench', async () => {
  const mounted = (x, y) => (rig) =>
    (rig.mounting = { x: { ...rig.mounting.x, ...x }, y: { ...rig.mounting.y, ...y } });
  for (const [mishap, prepare] of [
    ['table-reversed', mounted({ sign: -1 })],
    ['table-zero=3', mounted({ zeroDeg: -3 })],
    ['table-axes-swapped', mounted({ tableAxis: 'y' }, { tableAxis: 'x' })],
  ])
    expect(exitCodeOf(await simulate('siko-ik360-2', ANGLE, { mishaps: [mishap], prepare })), mishap).to.equal(0);
});

test('a scale that is only a little off is found once a check has failed on it', async () => {
  expectNoVerdict(
    await simulate('sick-tmm88a', ['accuracy-x-max-error'], { mishaps: ['table-scale=1.012'] }),
    /gearRatio: 0\.988/,
  );
});

test('a motor that stalls later is found before its fail counts', async () => {
  expectNoVerdict(
    await simulate('siko-ik360-2', ['accuracy-x-max-error'], { mishaps: ['table-stalled=30'] }),
    /no motion/,
  );
});

test('a motor that stalls in a check that reads no reference is still found by it', async () => {
  const build = { instrumentAccuracyDeg: 0.003, reference: { confirmed: true } };
  expectNoVerdict(
    await simulate('siko-ik360-2', FOLLOWS, { mishaps: ['table-stalled=12'], build }),
    /reference disagree/,
  );
});

test('a table that tilts to one side only is tried on that side', async () => {
  const prepare = ({ table }) => (table.travel.x = { minDeg: 0, maxDeg: 90 });
  expectNoVerdict(await simulate('siko-ik360-1', FOLLOWS, { mishaps: ['table-reversed'], prepare }), /reversed/);
  expect(exitCodeOf(await simulate('siko-ik360-1', FOLLOWS, { build: UNVOUCHED, prepare }))).to.equal(0);
});

test('a sensor that a hand has turned the wrong way, or not at all, does not fail for it', async () => {
  const turnedBy = (quarterDeg) => {
    const prepare = ({ mount }) =>
      patch(mount, 'turnTo', (turn, turnDeg) => turn(turnDeg === 90 ? quarterDeg : turnDeg));
    return simulate('siko-ik360-2', ['accuracy-y-delivered'], {
      build: { ...UNVOUCHED, table: { axes: ['x'] } },
      prepare,
    });
  };
  expect(exitCodeOf(await turnedBy(90))).to.equal(0);
  for (const quarterDeg of [-90, 0]) expectNoVerdict(await turnedBy(quarterDeg), /not turned as asked/);
});

test('a table whose zero nothing can bear out is not moved', async () => {
  let seen;
  const prepare = (rig) => {
    Object.assign(rig.table, { mayHaveLostZero: true, position: async () => ({ angleDeg: -25, timeMs: 0 }) });
    seen = watchTilt(rig);
  };
  expectNoVerdict(await simulate('posital-ags005', ANGLE, { prepare }), /cannot confirm that angle.*G10 L2 P1/);
  expect(seen.furthestDeg).to.equal(0);
});

test('a table that turns ten times as far gets no further than the first small move takes it', async () => {
  let seen;
  const prepare = (rig) => (seen = watchTilt(rig));
  expectNoVerdict(await simulate('siko-ik360-2', ANGLE, { mishaps: ['table-scale=10'], prepare }), /scale is wrong/);
  expect(seen.furthestDeg).to.be.below(10.1);
});

test('a table that may have lost its zero does not move until a sensor bears it out, even if it is vouched for', async () => {
  for (const [zeroDeg, exitCode] of [
    [25, 3],
    [0, 0],
  ]) {
    let seen;
    const prepare = (rig) => ((rig.table.mayHaveLostZero = true), (seen = watchTilt(rig)));
    const build = { reference: { confirmed: true } };
    const record = await simulate('siko-ik360-2', ANGLE, { mishaps: [`table-zero=${zeroDeg}`], build, prepare });
    expect([exitCodeOf(record), seen.furthestDeg > 0]).to.eql([exitCode, exitCode === 0]);
    if (exitCode) expectNoVerdict(record, /lost its zero/);
  }
});

test('protocol checks neither move the table nor mind its mistakes', async () => {
  let seen;
  const prepare = (rig) => (seen = watchTilt(rig));
  const record = await simulate('siko-ik360-2', ['sdo-one-reply'], {
    mishaps: ['table-reversed', 'switch-dead'],
    prepare,
  });
  expect([exitCodeOf(record), seen.furthestDeg]).to.eql([0, 0]);
});

test("the same signs are the sensor's fault where the rig file or a reference vouches for the table", async () => {
  const faults = ['gain-error=15'];
  expectNoVerdict(await simulate('siko-ik360-2', ANGLE, { faults, build: UNVOUCHED }), /scale is wrong/);
  for (const build of [{}, { ...UNVOUCHED, instrumentAccuracyDeg: 0.003 }])
    expect(idsWith(await simulate('siko-ik360-2', ANGLE, { faults, build }), 'fail')).to.eql(ANGLE);
});

test('a reference that disagrees with the table outweighs a rig file that vouches for it', async () => {
  const build = { reference: { confirmed: true }, instrumentAccuracyDeg: 0.003 };
  expectNoVerdict(
    await simulate('siko-ik360-2', ANGLE, { mishaps: ['table-stalled'], build }),
    /reference disagree/,
    /no motion/,
  );
});

for (const [how, device, allowed] of [
  ['together', 'sick-tmm88a', new Set(['bus-settings'])],
  ['one at a time', 'posital-ags015', new Set()],
]) {
  const lot = (units, mishaps) =>
    simulateBatch(device, units, { checks: '@id:accuracy-x-delivered', build: UNVOUCHED, allowed, mishaps });

  test(`units that are tested ${how} bear the table out against a bad one, wherever it sits`, async () => {
    expect(verdictsIn(await lot([['gain-error=15'], [], [], ['zero-offset=3']]))).to.eql([
      'fail',
      'pass',
      'pass',
      'fail',
    ]);
  });

  test(`a lot that is tested ${how} is not rejected for a stalled motor or a dead switch`, async () => {
    for (const mishap of ['table-stalled', 'switch-dead']) {
      const record = await lot(healthy(3), [mishap]);
      expect([exitCodeOf(record), verdictsIn(record).includes('fail')], mishap).to.eql([3, false]);
      expect(record.error).to.match(/no motion|"channels" (and|under)/);
    }
  });
}

for (const [trouble, faults, stallsAtUnit, verdicts] of [
  ['a bad unit fails once another is put in its place', [[], ['gain-error=15']], undefined, ['pass', 'fail']],
  ['a motor that stalls after the first unit fails no other', [[], []], 2, ['pass']],
]) {
  test(`where units are connected by hand, ${trouble}`, async () => {
    const change = (rig) => {
      let isStalled = false;
      patch(rig.table, 'trueAngle', (healthy, ...when) => (isStalled ? 0 : healthy(...when)));
      const ask = async (question) => {
        const number = /disagrees/.test(question) ? 1 : Number(/unit (\d)/.exec(question)[1]);
        if (number > faults.length) return 'done';
        isStalled ||= number === stallsAtUnit;
        await rig.power.set(false);
        await rig.power.set(true, number);
        return '';
      };
      return { operator: { ask }, power: undefined, mount: undefined };
    };
    const record = await batchOnRig('posital-ags015', faults, {
      change,
      checks: '@id:accuracy-x-delivered',
      build: UNVOUCHED,
    });
    expect(verdictsIn(record), record.error).to.eql(verdicts);
    expect(record.complete).to.equal(stallsAtUnit === undefined);
  });
}

test('a dead switch is named on every family, and no check passes without its power cycle', async () => {
  for (const device of FIVE_MODELS) {
    const record = await simulate(device, [...POWER, 'storage-store-all'], { mishaps: ['switch-dead'] });
    expectNoVerdict(record, /still answers while its supply is switched off/, /"channels"/);
    expect([idsWith(record, 'pass'), record.units[0].flashWrites]).to.eql([[], 0]);
  }
});

test('a switch that dies later is found before its fail counts', async () => {
  let switchings = 0;
  const prepare = ({ power }) => patch(power, 'set', async (set, ...how) => switchings++ < 2 && set(...how));
  expectNoVerdict(await simulate('siko-ik360-2', POWER, { prepare }), /still answers/);
});

test('a supply that takes seconds to fall is waited for', async () => {
  const prepare = ({ power, clock }) => {
    let cancel = () => {};
    patch(power, 'set', async (set, on) => (cancel(), on ? set(true) : (cancel = clock.after(2500, () => set(false)))));
  };
  expect(checkIn(await simulate('siko-ik360-2', POWER, { prepare }), POWER[0]).verdict).to.equal('pass');
});

test('a sensor that sends no boot-up message is not taken for a dead switch', async () => {
  const record = await simulate('siko-ik360-2', POWER, { faults: ['boot-up-missing-at-power-on'] });
  expect([exitCodeOf(record), record.error]).to.eql([1, undefined]);
});

test('a response is free of mistakes just when gain, cross-coupling and zero are within their tolerances', () => {
  const near = (centre, reach) =>
    fc.integer({ min: -1000, max: 1000 }).map((share) => centre + (share * reach) / 1000.5);
  const gains = fc.oneof(near(1, 0.06), near(-1, 0.06), near(0, 3));
  fc.assert(
    fc.property(gains, near(0, 0.06), near(0, 1), (gain, acrossGain, zeroDeg) => {
      const mistake = mistakeIn({ stepDeg: 4, gain, acrossGain, zeroDeg, gainTolerance: 0.03, zeroToleranceDeg: 0.5 });
      const isSound =
        Math.abs(gain - 1) <= 0.03 && Math.abs(acrossGain) <= 0.03 * Math.max(1, gain) && Math.abs(zeroDeg) <= 0.5;
      expect(mistake === undefined).to.equal(isSound);
    }),
    SEEDED,
  );
});
