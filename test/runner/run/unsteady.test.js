// Sensors whose faults come and go. Each is the simulated SICK TMS88A with one change, on a bench that loses nothing.
import { test } from 'node:test';
import { expect } from 'chai';
import { exitCodeOf } from '../../../dist/record/verdicts.js';
import { onSend, patch } from '../../../dist/rigs/simulator/faults/fault.js';
import { Random } from '../../../dist/rigs/simulator/random.js';
import { checkIn, idsWith, simulate, simulateBatch, simulateChanged } from '../../support/sim.js';

const DEVICE = 'sick-tms88a';
const PROTOCOL = 'not @accuracy and not @filter and not @latency';
const failuresIn = ({ units }) => units[0].checks.filter(({ verdict }) => verdict === 'fail');
const oneIn = (count, seed = 1) => {
  const random = new Random('unsteady', seed);
  return () => random.fraction() * count < 1;
};

function leakHeartbeatSlots(sensor) {
  let starts = 0;
  patch(sensor, 'resetNode', (healthy) => ((starts = 0), healthy()));
  patch(sensor.dictionary, 'apply', (healthy, address, value) => {
    starts += Number(address === 0x101700 && value > 0);
    healthy(address, value);
  });
  patch(sensor.errorControl, 'beat', (healthy) => starts > 4 || healthy());
}

test('a heartbeat that stops after four starts fails, with the sequence that shows it', async () => {
  const record = await simulateChanged(DEVICE, '@heartbeat', leakHeartbeatSlots);
  const [{ decidedBy, message, attempts }] = failuresIn(record);
  expect(decidedBy).to.equal('needs-sequence');
  expect(message).to.match(/^it passes after a reset alone, and fails after a reset and then heartbeat-/);
  expect(attempts.slice(0, 2).map(({ outcome }) => outcome)).to.eql(['fail', 'pass']);
  expect(attempts.at(-1).after).to.have.length.within(1, 4);
  expect(record.units[0].restored).to.equal(true);
});

test('a heartbeat that stops 65.536 s after boot is never a pass', async () => {
  const record = await simulateChanged(DEVICE, '@accuracy or @heartbeat', (sensor) => {
    let bootMs = 0;
    patch(sensor, 'boot', (healthy) => ((bootMs = sensor.clock.nowMs()), healthy()));
    patch(sensor.errorControl, 'beat', (healthy) => sensor.clock.nowMs() - bootMs > 65_536 || healthy());
  });
  expect(exitCodeOf(record)).to.equal(1);
});

test('a sensor that ignores the first Start after power-on fails', async () => {
  const record = await simulateChanged(DEVICE, '@nmt', (sensor) => {
    let isFirst = true;
    patch(sensor, 'powerOn', (healthy) => ((isFirst = true), healthy()));
    patch(sensor, 'obey', (healthy, command) => (command === 1 && isFirst ? void (isFirst = false) : healthy(command)));
  });
  expect(failuresIn(record)[0].message).to.include('fails after power-on');
});

for (const seed of [2, 5])
  test(`factory settings at one boot in ten are never a pass once a check has seen them, on seed ${seed}`, async () => {
    const isStruck = oneIn(10, seed);
    const forget = (sensor) =>
      patch(sensor.storage, 'load', (healthy) => {
        healthy();
        if (isStruck()) sensor.dictionary.set(0x101700, 0);
      });
    const record = await simulateChanged(DEVICE, '@storage', forget, { seed });
    const seen = record.units[0].checks.filter(({ attempts }) => attempts);
    expect(seen).to.not.be.empty;
    for (const { verdict, blockedBy } of seen) expect(blockedBy ?? verdict).to.not.equal('pass');
    expect(exitCodeOf(record)).to.not.equal(0);
  });

test('a failure that comes and goes is repeated until it has a rate', async () => {
  let writes = 0;
  const record = await simulateChanged(DEVICE, ['sdo-write-read-only'], ({ sdo }) =>
    patch(sdo, 'reply', (healthy, bytes) =>
      healthy(bytes[0] === 0x80 && bytes[4] === 2 && writes++ % 7 === 0 ? [0x60, ...[...bytes].slice(1, 4)] : bytes),
    ),
  );
  const { verdict, decidedBy, message, attempts } = checkIn(record, 'sdo-write-read-only');
  expect([verdict, decidedBy]).to.eql(['fail', 'intermittent']);
  expect(message).to.match(/^intermittent: \d of \d+: expected abort 06010002h/);
  expect(attempts.map(({ outcome }) => outcome)).to.include.members(['pass', 'fail']);
});

function cryWolf(sensor, code = 0x5010) {
  const random = new Random('emcy', sensor.slot);
  const data = Uint8Array.of(code & 0xff, code >> 8, 0x21, 0, 0, 0, 0, 0);
  const again = () =>
    sensor.clock.after(-5000 * Math.log(random.fraction()), () => {
      if (['operational', 'pre-operational'].includes(sensor.state))
        sensor.transmit({ id: 0x80 + sensor.nodeId, data });
      again();
    });
  again();
}

const secondOfThree = async (change) =>
  (await simulateBatch(DEVICE, [[], [], []], { adapt: (rig) => (change(rig.sensors[1]), rig) })).units;

test('an EMCY without a reason fails a run and a unit of a batch', async () => {
  const record = await simulateChanged(DEVICE, '@id:accuracy-noise or @sdo', (sensor) => cryWolf(sensor));
  expect(checkIn(record, 'bus-unprovoked-emcy')).to.include({ verdict: 'fail', decidedBy: 'unprovoked-emcy' });
  expect(checkIn(record, 'bus-unprovoked-emcy').message).to.include('5010h');
  expect((await secondOfThree(cryWolf)).map(({ verdict }) => verdict)).to.eql(['pass', 'fail', 'pass']);
});

test('an EMCY about the supply may be true, and leaves the run without a verdict', async () => {
  const record = await simulateChanged(DEVICE, '@id:accuracy-noise', (sensor) => cryWolf(sensor, 0x3100));
  expect(checkIn(record, 'bus-unprovoked-emcy').verdict).to.equal('inconclusive');
});

for (const [name, baseId] of [
  ['PDO', 0x180],
  ['heartbeat', 0x700],
])
  test(`one ${name} in twenty that is missing fails its unit in a batch`, async () => {
    const isStruck = oneIn(20);
    const units = await secondOfThree((sensor) =>
      onSend(sensor, baseId, (data) => (data[0] + data.length > 1 && isStruck() ? undefined : data)),
    );
    expect(units.map(({ verdict }) => verdict)).to.eql(['pass', 'fail', 'pass']);
    expect(units[1].checks.find(({ id }) => id === 'bus-losses').message).to.include(`${name} was missing`);
  });

/** Makes the firmware deaf until its supply is cut. Gives the function that does so. */
function hanging(sensor) {
  let isHung = false;
  patch(sensor, 'powerOn', (healthy) => ((isHung = false), healthy()));
  patch(sensor, 'receive', (healthy, frame) => isHung || healthy(frame));
  patch(sensor, 'transmit', (healthy, frame) => isHung || healthy(frame));
  return () => (isHung = true);
}

test('one boot in ten that hangs fails as "did not boot", and the run goes on', async () => {
  const isStruck = oneIn(10);
  // A missing boot-up after a reset in the stopped state may as well be a deaf node, and so fails that check itself.
  const tags =
    '(@nmt or @storage) and not @id:nmt-reset-node-from-stopped and not @id:nmt-reset-communication-from-stopped';
  const record = await simulateChanged(DEVICE, tags, (sensor) =>
    patch(sensor, 'boot', (healthy) => isStruck() || healthy()),
  );
  expect(idsWith(record, 'fail', 'error')).to.eql(['bus-hangs']);
  expect(checkIn(record, 'bus-hangs').message).to.match(/did not boot .* only after a power cycle/);
  expect([record.complete, record.units[0].restored, exitCodeOf(record)]).to.eql([true, true, 1]);
});

test('a sensor that never boots after a reset fails once, and blocks the rest', async () => {
  const record = await simulateChanged(DEVICE, '@nmt', (sensor) => {
    const hang = hanging(sensor);
    patch(sensor, 'obey', (healthy, command) => ([0x81, 0x82].includes(command) ? hang() : healthy(command)));
  });
  expect(idsWith(record, 'fail', 'error')).to.eql(['bus-hangs']);
  expect(checkIn(record, 'nmt-reset-node-from-operational').blockedBy).to.equal('bus-hangs');
});

function hangAtFifthConsumerWrite(sensor) {
  const hang = hanging(sensor);
  let writes = 0;
  patch(sensor.dictionary, 'apply', (healthy, address, value) => {
    healthy(address, value);
    if (address === 0x101601 && ++writes % 5 === 0) hang();
  });
}

test('a firmware that hangs after some writes fails with its last requests, and the power brings it back', async () => {
  const record = await simulateChanged('posital-acs-090', '@heartbeat', hangAtFifthConsumerWrite);
  expect(checkIn(record, 'bus-hangs').verdict).to.equal('fail');
  expect(checkIn(record, 'bus-hangs').message).to.match(/stopped answering after these requests: .*write 1016h:01/);
  expect([record.complete, record.units[0].restored]).to.eql([true, true]);
});

test('without a power switch, nothing shows that the bench works, so a hang gives no verdict', async () => {
  const record = await simulateChanged('posital-acs-090', '@heartbeat', (sensor, rig) => {
    hangAtFifthConsumerWrite(sensor);
    rig.power = undefined;
  });
  expect(checkIn(record, 'bus-hangs').verdict).to.equal('inconclusive');
  expect(checkIn(record, 'bus-hangs').message).to.include('1016h:01');
  expect([idsWith(record, 'fail'), exitCodeOf(record)]).to.eql([[], 3]);
});

test('a guarding toggle bit that survives Reset Node fails', async () => {
  const record = await simulateChanged(DEVICE, ['guarding-first-toggle'], (sensor) =>
    patch(sensor.errorControl, 'start', (healthy) => {
      const { toggle } = sensor.errorControl;
      healthy();
      sensor.errorControl.toggle = toggle;
    }),
  );
  expect(idsWith(record, 'fail')).to.eql(['guarding-first-toggle']);
});

for (const mishap of ['computer-busy=400', 'computer-stalls', 'frames-bunched'])
  for (const [fault, id] of [
    ['read-only-write-confirmed', 'sdo-write-read-only'],
    ['preset-unsigned', 'profile-preset-negative'],
    ['heartbeat-two-bytes', 'heartbeat-frame'],
  ])
    test(`${mishap} does not excuse the wrong content of ${fault}`, async () => {
      const record = await simulate('sick-tmm88a', [id], { faults: [fault], mishaps: [mishap] });
      expect(checkIn(record, id)).to.include({ verdict: 'fail', decidedBy: 'comes-again' });
    });

test('single failures in several checks fail the run', async () => {
  const spoilt = new Set([0x06010002, 0x06070012, 0x05040002]);
  const record = await simulateChanged(DEVICE, '@sdo', ({ sdo }) =>
    // Each of these aborts is left out once.
    patch(sdo, 'reply', (healthy, bytes) => {
      const isFirst = bytes[0] === 0x80 && spoilt.delete(Buffer.from(bytes).readUInt32LE(4));
      healthy(isFirst ? [0x60, ...[...bytes].slice(1, 4)] : bytes);
    }),
  );
  expect(checkIn(record, 'bus-unexplained-failures')).to.include({ verdict: 'fail', decidedBy: 'many-unexplained' });
  expect(idsWith(record, 'inconclusive')).to.have.length.at.least(3);
});

test('a healthy sensor needs no second attempt', async () => {
  const record = await simulate(DEVICE, PROTOCOL);
  expect(record.units[0].checks.filter(({ attempts, decidedBy }) => attempts ?? decidedBy !== 'no-failure')).to.eql([]);
});

test('a store that is lost while the sensor is restored is not forgotten', async () => {
  const record = await simulate('sick-tmm88a', '@storage', { faults: ['store-drops-offset@after-power-on'] });
  expect(checkIn(record, 'bus-lost-stores').message).to.include('6013h:00');
  expect(record.units[0].verdict).to.equal('inconclusive');
});
