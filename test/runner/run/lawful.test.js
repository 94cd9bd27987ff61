// Sensors that read CiA or their manual in another way than the simulator does. None of them may fail.
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { expect } from 'chai';
import { at } from '../../../dist/canopen/objects.js';
import { builtInProfiles } from '../../../dist/devices/load.js';
import { exitCodeOf } from '../../../dist/record/verdicts.js';
import { onValue, patch } from '../../../dist/rigs/simulator/faults/fault.js';
import { appliesTo } from '../../../dist/rigs/simulator/faults/plant.js';
import { refuse } from '../../../dist/rigs/simulator/sensor/dictionary.js';
import { VARIANTS } from '../../../dist/rigs/simulator/variants/catalogue.js';
import { loadManual, manualFamilies } from '../../../dist/runner/suite/catalogue.js';
import { checkIn, idealSensor, idsWith, NO_MANUAL, simulate, simulateChanged, troubleIn } from '../../support/sim.js';
import { fileWith, fixture } from '../../support/tools.js';

const PROTOCOL = 'not @accuracy and not @filter and not @latency';

function expectPass(record) {
  expect([...troubleIn(record), ...idsWith(record, 'inconclusive')]).to.eql([]);
  expect(exitCodeOf(record)).to.equal(0);
}

/** `verdicts` shows that the checks about this behaviour did run. */
function passes(title, device, variants, checks, verdicts, unit = 1) {
  test(`${title} passes`, async () => {
    const record = await simulate(device, checks ?? Object.keys(verdicts), { variants, unit });
    expectPass(record);
    expect(Object.fromEntries(Object.keys(verdicts).map((id) => [id, checkIn(record, id).verdict]))).to.eql(verdicts);
  });
}

const all = (verdict, ...ids) => Object.fromEntries(ids.map((id) => [id, verdict]));

passes('with an EDS, a node that starts by itself', NO_MANUAL, ['self-starting'], PROTOCOL, {
  'nmt-waits-after-boot-up': 'pass',
  'nmt-pre-operational-no-sync-pdo': 'pass',
});

test('a node that starts by itself fails one check where its manual promises otherwise, and hides no other fault', async () => {
  const record = await simulate('siko-ik360-2', PROTOCOL, { faults: ['starts-after-every-boot'] });
  expect(idsWith(record, 'fail', 'error')).to.eql(['nmt-waits-after-boot-up']);
  const faulty = await simulate(NO_MANUAL, '@nmt', {
    variants: ['self-starting'],
    faults: ['pdo-sent-when-pre-operational'],
  });
  expect(idsWith(faulty, 'fail')).to.include('nmt-pre-operational-no-sync-pdo');
});

passes(
  'the general abort code for every refusal',
  NO_MANUAL,
  ['abort-general-code'],
  '@sdo or @od or @pdo',
  all('pass', 'sdo-read-missing-object', 'sdo-write-read-only', 'sdo-write-too-long', 'sdo-block-size-refused'),
);
passes('06020000h for an unmappable object', NO_MANUAL, ['unmappable-as-missing'], undefined, {
  'pdo-remap-not-mappable': 'pass',
});

test('the general abort code for a missing object fails only where the manual names the codes', async () => {
  const failsOn = async (device) =>
    idsWith(
      await simulate(device, '@id:sdo-read-missing-object or @id:kuebler-abort-codes', {
        faults: ['missing-object-general-error'],
      }),
      'fail',
    );
  expect([await failsOn('siko-ik360-2'), await failsOn('kuebler-in88-2d')]).to.eql([[], ['kuebler-abort-codes']]);
});

test('a small value that comes in a segment is an observation', async () => {
  const variants = ['upload-always-segmented', 'segmented-upload-unsized'];
  const record = await simulate(NO_MANUAL, '@sdo or @od', { variants });
  expectPass(record);
  expect(Object.values(checkIn(record, 'sdo-expedited-read').observations).join()).to.equal('40h');
});

for (const capability of [0, 2]) {
  test(`with an EDS, 1010h:01 may read ${capability}`, async () => {
    const record = await simulateChanged(NO_MANUAL, '@storage', (sensor) =>
      onValue(sensor, at(0x1010, 1), () => capability),
    );
    expect(troubleIn(record)).to.eql([]);
    expect(checkIn(record, 'storage-store-capability').verdict).to.equal('skipped');
  });
}

passes('a download segment with the wrong toggle that is ignored', NO_MANUAL, ['wrong-toggle-ignored'], undefined, {
  'sdo-segmented-write-toggle': 'pass',
});

test('an error history that stays empty is within its bounds', async () => {
  const record = await simulateChanged(NO_MANUAL, ['emcy-history-bounded'], (sensor) =>
    onValue(sensor, at(0x1003), () => 0),
  );
  expect(idsWith(record, 'pass')).to.eql(['emcy-history-bounded']);
});

const PROBE = readFileSync(fixture('probe.eds'), 'utf8');

test('a default text in UTF-8 is compared as bytes', async () => {
  const withName = (name) => PROBE.replace(/(\[1008\][^[]*DefaultValue=).*/, `$1${name}`);
  const verdictOn = async (name) => {
    const record = await simulateChanged(
      fileWith('named.eds', withName('Neigung ±90°')),
      ['od-constants', 'od-delivery-settings'],
      ({ dictionary }) => dictionary.onRead(at(0x1008), () => Buffer.from(name).toString('latin1')),
    );
    return record.units[0].verdict;
  };
  expect([await verdictOn('Neigung ±90°'), await verdictOn('Neigung ±60°')]).to.eql(['pass', 'fail']);
});

test('with an EDS, LSS bit timing that goes unanswered is one finding', async () => {
  const record = await simulate(NO_MANUAL, '@lss', { variants: ['lss-bit-timing-unanswered'] });
  expect(idsWith(record, 'fail', 'error', 'inconclusive', 'deviation')).to.eql(['lss-bit-rates-accepted']);
  expect(exitCodeOf(record)).to.equal(0);
});

passes('guarding that needs a guard time', NO_MANUAL, ['guarding-needs-guard-time'], '@guarding', {
  'guarding-reply': 'pass',
});

const IN88 = 'kuebler-in88-2d';
passes('an IN88 without the LSS store', IN88, ['lss-no-store'], '@lss', {
  'lss-store': 'skipped',
  'lss-bit-rate-stored': 'skipped',
});
for (const variant of ['lss-no-sdo-in-configuration', 'lss-resets-on-leaving'])
  passes(`an IN88 with ${variant}`, IN88, [variant], '@lss', all('pass', 'lss-inquire-identity', 'lss-node-id'));
passes(
  'an IN88 that keeps any cut-off as its stop band',
  IN88,
  ['any-cut-off-kept', 'cut-off-is-stop-band'],
  '@filter or @vendor',
  {
    'kuebler-cut-off-falls-back': 'pass',
  },
);
passes('an IN88 that sends on change beside the timer', IN88, ['change-sent-beside-timer'], '@pdo or @latency', {
  'pdo-event-timer': 'pass',
});
passes(
  'an IN88 that also truncates, so that its angle flickers beside the timer,',
  IN88,
  ['change-sent-beside-timer', 'angle-truncated'],
  '@pdo or @latency',
  { 'pdo-event-timer': 'pass' },
  // Its reading at rest lies on the edge of a step.
  3,
);

const SICK = 'sick-tmm88a';
passes("a SICK whose counts have CiA's one byte", SICK, ['standard-widths'], '@emcy or @od or @vendor', {
  'emcy-history-cleared': 'pass',
  'od-object-sizes': 'pass',
});
passes('a SICK whose boot-up has eight bytes', SICK, ['boot-up-in-eight-bytes'], '@nmt', {
  'nmt-boot-up-frame': 'deviation',
});
passes('a SICK with its accuracy warning set', SICK, ['warning-bit-set'], '@emcy or @od or @vendor', {
  'od-error-register-clear': 'pass',
});
passes('a SICK that takes values out of range', SICK, ['out-of-range-taken'], '@od or @vendor', {
  'od-above-limit-refused': 'deviation',
});

test('a flat TILTIX in angle mode 3 turns about Z, so that a tilt of the table does not read as one', async () => {
  const { send, tilt } = await idealSensor('posital-acs-090');
  await send('601#2F00320003000000');
  await tilt(30);
  const [reply] = await send('601#4010610000000000');
  expect(Buffer.from(reply.slice(12), 'hex').readInt32LE()).to.not.be.closeTo(3000, 500);
  expect(idsWith(await simulate('posital-acs-090', ['acs-angle-mode']), 'pass')).to.eql(['acs-angle-mode']);
});

test('a TILTIX with stored range limits is measured over its whole range, and keeps them', async () => {
  let dictionary;
  const record = await simulateChanged(
    'posital-acs-090',
    ['profile-slope-follows-tilt', 'accuracy-x-max-error'],
    (sensor) => ({ dictionary } = sensor),
    { variants: ['range-limits-stored'] },
  );
  expectPass(record);
  expect([dictionary.flash.get(at(0x3300, 2)), dictionary.number(at(0x3300, 2))]).to.eql([200, 200]);
});

for (const device of ['posital-acs-090', 'siko-ik360-2'])
  passes(
    `${device} with the preset's range checked in 2600h alone`,
    device,
    ['preset-range-only-in-2600h'],
    undefined,
    {
      'profile-preset-out-of-range': 'pass',
    },
  );

for (const device of ['posital-acs-090', 'siko-ik360-2', 'posital-ags015'])
  passes(
    `${device} with a timer that acts at Start`,
    device,
    ['timer-acts-at-start'],
    undefined,
    all('pass', 'pdo-event-timer-changed', 'pdo-event-timer-off'),
  );

passes(
  'an IK360 with one filter at a time, a stored 1005h and a count to clear for remapping',
  'siko-ik360-2',
  ['one-filter-at-a-time', 'sync-cob-id-stored', 'other-access'],
  '@vendor or @pdo or @storage',
  { ...all('deviation', 'siko-filters-cascade', 'siko-sync-cob-id-not-stored'), 'pdo-remap-order': 'pass' },
);
passes('an AGS with its second PDO at 1802h', 'posital-ags015', ['objects-at-other-address'], PROTOCOL, {
  'pdo-sync-every': 'pass',
});
passes('an AGS that refuses 6014h with 06010000h', 'posital-ags015', ['absent-object-unsupported'], undefined, {
  'od-objects-present': 'pass',
});

test('skip reasons print a signature as its word, and do not promise what an EDS rules out', async () => {
  const refusing = await simulateChanged(NO_MANUAL, ['storage-store-all'], ({ storage }) =>
    patch(storage, 'onStore', () => refuse(0x08000020)),
  );
  expect(checkIn(refusing, 'storage-store-all').message).to.include('"save"').and.not.include('1702257011');
  const eds = fileWith('no-rtr.eds', PROBE.replace(/\$NODEID\+0x180/i, '$NODEID+0x40000180'));
  const { verdict, message } = checkIn(await simulate(eds, ['pdo-rtr-not-supported']), 'pdo-rtr-not-supported');
  expect(verdict, message).to.equal('pass');
});

const LEAVES_A_CHOICE = /either (default )?passes|may (be|give)|is a deviation|are a deviation|need not/i;

for (const family of manualFamilies()) {
  test(`${family}: each ruling that leaves a choice has a variant, and a sensor with all of them passes`, async () => {
    const { contradictions } = loadManual(family);
    expect(
      contradictions.filter(({ ruling, variants }) => LEAVES_A_CHOICE.test(ruling) && variants.length === 0),
    ).to.eql([]);
    let untried = [...new Set(contradictions.flatMap(({ variants }) => variants))];
    const models = builtInProfiles().filter((profile) => profile.family === family);
    const appliesOn = (profile) => (id) =>
      appliesTo(
        VARIANTS.find((variant) => variant.id === id),
        profile,
      );
    for (const profile of models) {
      const variants = untried.filter(appliesOn(profile));
      if (variants.length > 0) expectPass(await simulate(profile.id, PROTOCOL, { variants }));
      untried = untried.filter((id) => !variants.includes(id));
    }
    expect(untried).to.eql([]);
  });
}

for (const [what, device, check, variants] of [
  [
    'a structure that comes in segments',
    'kuebler-in88-1d',
    'sdo-structure-sub-index',
    ['structure-at-sub-index-ff', 'upload-always-segmented'],
  ],
  [
    'a wrong size that gets the general code',
    'sick-tms88b',
    'emcy-history-records',
    ['abort-general-code', 'no-unsized-download'],
  ],
  ['an angle that flickers on the edge of a step', 'posital-acs-180e', 'pdo-event-timer-beside-change', ['random:166']],
  [
    'a coarse angle that flickers behind a slow filter',
    'siko-ik360-2',
    'profile-resolution-exact',
    ['angle-truncated'],
  ],
]) {
  test(`${what} is no fault`, async () => {
    const record = await simulate(device, [check], { variants, seed: 166, unit: 166 });
    expect(['pass', 'skipped']).to.include(record.units[0].checks.find(({ id }) => id === check).verdict);
  });
}

test('a block write that is refused at once is skipped, though the guard has just asked who is there', async () => {
  const { units } = await simulate('posital-ags005', '@sdo', { variants: ['random:42'], seed: 42, unit: 42 });
  expect(units[0].checks.find(({ id }) => id === 'sdo-block-write').verdict).to.equal('skipped');
});

test('a reading that still moves after a restored setting is not taken for a change by "restore defaults"', async () => {
  const ids = ['acs-hysteresis', 'acs-configuration-stamp-stored', 'acs-restore-spares-bit-rate'];
  const record = await simulate('posital-acs-360', ids, { seed: 56, unit: 56, variants: ['upload-always-segmented'] });
  expect([record.units[0].problems, exitCodeOf(record)]).to.eql([undefined, 0]);
});

test('an error that needs a write which the manual leaves open is skipped when the write is refused', async () => {
  const record = await simulate('posital-ags005', ['emcy-frame'], {
    variants: ['no-emcy-for-lost-master', 'other-access'],
  });
  expect(idsWith(record, 'fail', 'error')).to.eql([]);
});
