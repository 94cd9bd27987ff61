// Promises that are easy to leave untested. Each fault here is caught with nothing but a CAN adapter, unless its row says what else it takes.
import { test } from 'node:test';
import { expect } from 'chai';
import { builtInProfiles } from '../../../dist/devices/load.js';
import { isBusSetting, isOffset, isPreset, settingsOf } from '../../../dist/devices/profile.js';
import { formatAddress } from '../../../dist/canopen/objects.js';
import { sleep } from '../../../dist/canopen/ports.js';
import { changesInside, lookInside } from '../../../dist/rigs/simulator/oracle.js';
import {
  checkIn,
  FIVE_MODELS,
  idealSensor,
  idsWith,
  NO_MANUAL,
  profileOf,
  simulate,
  simulateChanged,
  troubleIn,
} from '../../support/sim.js';
import { fileWith } from '../../support/tools.js';

const [SICK, IN88, ACS, IK360, AGS] = FIVE_MODELS;

function stripped(rig, ...kept) {
  for (const part of ['table', 'power', 'stimulus', 'mount']) if (!kept.includes(part)) rig[part] = undefined;
}

async function onBareBench(device, checks, simulation, ...kept) {
  let before, sensor;
  const record = await simulate(device, checks, {
    ...simulation,
    prepare: (rig) => {
      stripped(rig, ...kept);
      [sensor] = rig.sensors;
      before = lookInside(sensor);
    },
  });
  return { record, changes: changesInside(before, lookInside(sensor)) };
}

for (const [fault, devices, ...kept] of [
  ['lateral-offset-reads-wrong', [SICK, IN88, ACS]],
  ['lateral-preset-forgets-differential', [SICK, IN88]],
  ['pdo-beside-sdo', FIVE_MODELS],
  ['second-tpdo-zeros', [IN88, ACS, IK360, AGS]],
  ['second-tpdo-timer-dead', [IN88, ACS, IK360]],
  ['second-tpdo-change-dead', [IN88, ACS, IK360]],
  ['first-tpdo-zeros', [AGS]],
  ['mapping-ignored', ['sick-tms88a', SICK]],
  ['mapping-stops-at-two', ['sick-tms88a', SICK, ACS]],
  ['mapping-names-missing-object', [SICK, NO_MANUAL]],
  ['no-cycle-under-20-ms', [ACS, IK360, AGS]],
  ['unsized-command-refused', [ACS, IK360, AGS]],
  ['unsized-bus-setting-refused', [ACS, IK360, AGS, IN88]],
  ['mapping-needs-zero-count', [IN88]],
  ['save-bus-drops-lss-node-id', [IN88]],
  ['store-drops-zero-point', [IK360, AGS, IN88]],
  // The TILTIX restores its defaults only at power-on, and nothing else undoes its preset.
  ['store-drops-zero-point', [ACS], 'power'],
  ['bit-rate-codes-swapped', [IN88, ACS, IK360, AGS]],
  ['lss-bit-rates-swapped', [IN88, ACS]],
  // Only a power cycle shows whether a SICK is set to detect its bit rate.
  ['lss-bit-rates-swapped', [SICK], 'power'],
  ['sync-mode-cannot-stop', [AGS]],
  ['sync-mode-off-is-acyclic', [AGS]],
  ['emcy-status-bytes-swapped', [SICK]],
  ['history-without-status', [SICK]],
  ['error-reset-keeps-status', [SICK]],
  ['range-emcy-names-other-axis', [SICK], 'table'],
  ['range-status-ignores-lateral', [IN88], 'table'],
  ['emcy-without-sub-code', [IN88], 'stimulus'],
  ['wide-differential-range-narrow', ['siko-ik360-1']],
  ['emcy-cob-id-unchecked', [IN88, IK360]],
  ['sync-cob-id-unchecked', [SICK, NO_MANUAL]],
  ['store-drops-tpdo-cob-id', [IN88, ACS, IK360, AGS, NO_MANUAL]],
  ['frames-after-segment', [SICK, NO_MANUAL]],
  ['text-goes-on-after-zero', [SICK, NO_MANUAL]],
  ['block-needs-crc', [NO_MANUAL]],
  ['block-crc-always-checked', [NO_MANUAL]],
  ['block-receipt-unchecked', [NO_MANUAL]],
  ['mapping-open-while-counted', [ACS, NO_MANUAL]],
  ['consumer-takes-node-twice', [NO_MANUAL]],
  ['guard-answered-with-heartbeat', [SICK, NO_MANUAL]],
  ['store-drops-stamp', [NO_MANUAL]],
  ['sync-counter-unchecked', [NO_MANUAL]],
  ['sync-start-value-ignored', [NO_MANUAL]],
  ['sub-index-ff-is-zero', [NO_MANUAL]],
  ['unused-tpdo-dead', [NO_MANUAL]],
]) {
  test(`${fault} fails with an adapter${kept.map((part) => ` and ${part}`).join('')}, and the sensor goes back`, async () => {
    for (const device of devices) {
      const { record, changes } = await onBareBench(device, `@catches:${fault}`, { faults: [fault] }, ...kept);
      expect(idsWith(record, 'fail'), device).to.not.be.empty;
      expect(changes, device).to.eql([]);
    }
  });
}

test('what only good practice rules out is a deviation', async () => {
  for (const fault of ['emcy-after-restore', 'history-information-is-rubbish']) {
    const { record } = await onBareBench(IK360, `@catches:${fault}`, { faults: [fault] });
    expect(idsWith(record, 'deviation'), fault).to.have.length(1);
  }
});

test('a preset that lands 5 counts off on either axis is caught without a table, on every model', async () => {
  for (const [position, { id, axes }] of builtInProfiles().entries()) {
    const faults = ['preset-lands-off', ...(axes.y ? ['lateral-preset-lands-off'] : [])];
    for (const fault of faults.map((name) => `${name}=${position % 2 ? 5 : -5}`)) {
      const { record } = await onBareBench(id, ['profile-preset-exact'], { faults: [fault], seed: position });
      expect(idsWith(record, 'fail'), `${fault} on ${id}`).to.not.be.empty;
    }
  }
});

test('a store that leaves out any one setting is caught', async () => {
  const checks = ['storage-store-all', 'storage-store-identifiers', 'acs-limits-and-expert-filter-stored'];
  // The angle mode, a reserved sub-index, and mapping entries beyond four of 16 bits are never stored.
  const exempt = /^(3200h|1800h:04|1A00h:0[5-8])/;
  const missed = [];
  for (const device of FIVE_MODELS) {
    const profile = profileOf(device);
    const cells = (await idealSensor(device)).sensor.dictionary.cellsIn(undefined);
    for (const { address, stored, neverWrite, accesses } of settingsOf(profile)) {
      const isOwnCheck = isBusSetting(profile, address) || isPreset(profile, address) || isOffset(profile, address);
      const isPromised = stored === true && !neverWrite && accesses.join() === 'rw';
      if (!isPromised || isOwnCheck || !cells.includes(address) || exempt.test(formatAddress(address))) continue;
      const record = await simulateChanged(device, checks.slice(0, device === ACS ? 3 : 2), ({ dictionary }) => {
        const isStored = dictionary.isStored.bind(dictionary);
        dictionary.isStored = (cell) => cell !== address && isStored(cell);
      });
      if (idsWith(record, 'fail').length === 0) missed.push(`${formatAddress(address)} on ${device}`);
    }
  }
  expect(missed).to.eql([]);
});

test('a node whose only mapping is empty gets one for the PDO checks, and is left empty', async () => {
  const device = fileWith(
    'empty.yaml',
    `format: 1
extends: posital-acs-090
id: empty
family: none
generic: true
tpdos: [{ number: 1, otherTypes: [253, 254], timerType: 254 }]
objects:
  1800h:01: { default: 0x80000000 }
  1A00h:00: { default: 0 }
  1A00h:01: { default: 0 }
  1A00h:02: { default: 0 }
`,
  );
  const { record, changes } = await onBareBench(device, '@pdo');
  expect(troubleIn(record)).to.eql([]);
  expect(idsWith(record, 'pass')).to.include.members(['pdo-sync-every', 'pdo-event-timer', 'pdo-rtr', 'pdo-each-sync']);
  expect(changes).to.eql([]);
  const faulty = await onBareBench(device, ['pdo-sync-every-nth'], { faults: ['sync-count-off-by-one'] });
  expect(idsWith(faulty.record, 'fail')).to.not.be.empty;
});

test('no preset is stored on a sensor whose restore does not work, or that may hide a zero point', async () => {
  for (const [device, simulation] of [
    [ACS, { faults: ['restore-does-nothing'] }],
    [AGS, { faults: ['restore-does-nothing'] }],
    [AGS, { asDelivered: false }],
  ]) {
    const { record, changes } = await onBareBench(device, ['storage-preset-outlasts-power'], simulation, 'power');
    expect(checkIn(record, 'storage-preset-outlasts-power').verdict).to.equal('skipped');
    expect(changes).to.eql([]);
  }
});

test('an operator at the cable brings about the bus errors, and one who does nothing fails no sensor', async () => {
  const checks = ['emcy-code-bus-warning', 'sick-bus-off-recovery'];
  const withOperator = (isIdle, faults) =>
    simulateChanged(
      SICK,
      checks,
      (sensor, rig) => {
        stripped(rig);
        const disturb = async (how) => {
          const condition = how === 'short' ? 'bus-off' : 'bus-warning';
          sensor.online = isIdle;
          await sleep(rig.clock, 2000);
          if (isIdle) return;
          sensor.online = how !== 'short';
          for (const active of [true, false]) sensor.setCondition(condition, active);
        };
        rig.cable = { disturb };
      },
      { faults },
    );
  expect(idsWith(await withOperator(false, []), 'pass')).to.eql(checks);
  expect(idsWith(await withOperator(true, []), 'inconclusive')).to.eql(checks);
  expect(idsWith(await withOperator(false, ['emcy-bus-warning-unreported']), 'fail')).to.eql([checks[0]]);
});

test('the LSS node-ID FFh leaves the simulated sensor to Fastscan', async () => {
  const { send, sensor } = await idealSensor(SICK);
  expect(await send('7E5#0401000000000000 7E5#11FF000000000000')).to.eql(['7E4#1100000000000000']);
  expect(await send('7E5#0400000000000000 000#820A 60A#4000100000000000')).to.eql([]);
  expect(await send('7E5#4C00000000000000')).to.eql(['7E4#5000000000000000']);
  const scan = async (word, bit, position, next) => {
    const request = Buffer.of(0x51, 0, 0, 0, 0, bit, position, next);
    request.writeUInt32LE(word >>> 0, 1);
    return (await send(`7E5#${request.toString('hex')}`, 5)).length > 0;
  };
  expect(await scan(0, 0x80, 0, 0)).to.equal(true);
  const address = [];
  for (let position = 0; position < 4; position++) {
    let word = 0;
    for (let bit = 31; bit >= 0; bit--) if (!(await scan(word, bit, position, position))) word |= 1 << bit;
    expect(await scan(word, 0, position, (position + 1) % 4)).to.equal(true);
    address.push(word >>> 0);
  }
  expect([address[0], address[3]]).to.eql([0x01000056, sensor.specimen.serial]);
  expect(await send('7E5#1105000000000000 7E5#0400000000000000')).to.eql(['7E4#1100000000000000', '705#00']);
});
