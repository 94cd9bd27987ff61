import { rejects } from 'node:assert/strict';
import { test } from 'node:test';
import { expect } from 'chai';
import { pendingJournals } from '../../../../dist/lab/restore/journal.js';
import { exitCodeOf } from '../../../../dist/record/verdicts.js';
import { patch } from '../../../../dist/rigs/simulator/faults/fault.js';
import { changesInside, lookInside } from '../../../../dist/rigs/simulator/oracle.js';
import { runChecks } from '../../../../dist/runner/run/run.js';
import { simulatedSetup } from '../../../../dist/runner/run/simulate.js';
import { afterUpdate } from '../../../../dist/runner/run/update.js';
import { checkIn, FIVE_MODELS, idsWith, profileOf, suite } from '../../../support/sim.js';
import { scratch } from '../../../support/tools.js';

const DOWNLOAD = { kind: 'program-download', program: 1, timeoutS: 5 };
const BLOCK_BYTES = 127 * 7;
const imageOf = (text, size = 4 * BLOCK_BYTES + 5) => ({
  path: '/app.bin',
  bytes: Buffer.concat([Buffer.from(`${text}\n`), Buffer.from(Array.from({ length: size }, (_, at) => at * 7))], size),
});

/** A sensor with a bootloader that is taken for a real one, so that it outlasts a run and has a journal. */
function bench(device, { allowed = ['firmware'], hasPower = true, ...simulation } = {}) {
  process.env.TILTBENCH_STATE_DIR = scratch();
  const profile = profileOf(device);
  const { rig, options } = simulatedSetup(profile, { ...simulation, build: { programDownload: DOWNLOAD } });
  const real = { ...rig, simulated: false, stimulus: undefined, power: hasPower ? rig.power : undefined };
  const selection = { tags: '@id:sdo-expedited-read', family: profile.family };
  const update = (image, given = {}) =>
    afterUpdate(real, { ...options, allowed: new Set(allowed), ...given }, { image, method: DOWNLOAD }, (own) =>
      runChecks(real, suite, selection, own),
    );
  const [sensor] = rig.sensors;
  const before = lookInside(sensor);
  return { rig, sensor, update, changes: () => changesInside(before, lookInside(sensor)) };
}

test('an image arrives byte for byte on each family, and the sensor is restored', async () => {
  for (const device of FIVE_MODELS)
    for (const hasPower of [true, false]) {
      const { sensor, update, changes } = bench(device, { hasPower });
      const [image, received] = [imageOf('version: 2.0'), []];
      patch(sensor.dictionary, 'write', (healthy, address, bytes, sized) => {
        if (address === 0x1f5001) received.push(Buffer.from(bytes));
        healthy(address, bytes, sized);
      });
      const record = await update(image);
      const what = `${device} ${hasPower} ${record.error}`;
      expect(received, what).to.eql([image.bytes]);
      expect(checkIn(record, 'update-keeps-settings').verdict, what).to.equal('pass');
      expect(exitCodeOf(record), what).to.equal(0);
      expect(changes(), what).to.eql([]);
      expect(pendingJournals()).to.eql([]);
    }
});

test('the record has the checksum, and the versions before and after', async () => {
  const { update } = await bench('sick-tmm88a').update({ path: '/app.bin', bytes: Buffer.from('abc') });
  // FIPS 180-2, appendix B.1.
  expect(update.sha256).to.equal('ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad');
  const sensor = bench('sick-tmm88a');
  await sensor.update(imageOf('version: 2.0'));
  const { before, after } = (await sensor.update(imageOf('version: 2.1'))).update;
  expect([before.softwareVersion, after.softwareVersion]).to.eql(['2.0', '2.1']);
});

test('an update that erases what was stored fails, and the owner gets the settings back', async () => {
  for (const device of ['sick-tmm88a', 'kuebler-in88-2d', 'siko-ik360-2'])
    for (const erased of ['settings', 'application']) {
      const { update, changes } = bench(device);
      const record = await update(imageOf(`erases: ${erased}`));
      expect(idsWith(record, 'fail'), `${device} ${erased}`).to.include('update-keeps-zero-point');
      if (erased === 'settings') expect(checkIn(record, 'update-keeps-settings').message).to.include('1017h');
      expect([exitCodeOf(record), changes()], `${device} ${erased}`).to.eql([1, []]);
    }
});

test('an update that loses the node-ID fails, and the sensor is found and moved back', async () => {
  const { update, changes } = bench('sick-tmm88a', { nodeId: 33 });
  const record = await update(imageOf('erases: node-id'));
  expect(record.error).to.equal(undefined);
  expect(checkIn(record, 'update-keeps-settings').message).to.include('the node-ID is 10, and was 33');
  expect([exitCodeOf(record), changes()]).to.eql([1, []]);
});

test('a download that is cut off at any block says so, and works when it is repeated', async () => {
  const image = imageOf('version: 2.0');
  for (const cause of ['cable', 'power', 'Ctrl-C'])
    for (let block = 0; block <= 4; block++) {
      const { rig, sensor, update, changes } = bench('kuebler-in88-2d');
      const controller = new AbortController();
      const cut = {
        cable: () => (sensor.online = false),
        power: () => (sensor.powerOff(), sensor.powerOn()),
        'Ctrl-C': () => controller.abort(),
      }[cause];
      const stopListening = rig.bus.listen(() => {
        if (!(sensor.sdo.transfer?.address === 0x1f5001 && sensor.sdo.transfer.data.length >= block * BLOCK_BYTES))
          return;
        stopListening();
        cut();
      });
      const failed = await update(image, { signal: controller.signal });
      const what = `${cause} at block ${block}: ${failed.error}`;
      expect(failed.error, what).to.match(
        /^The download failed while .*(after \d+ of 3561 bytes|starting the transfer)/,
      );
      expect(failed.error, what).to.include(
        cause === 'cable' ? 'does not answer' : 'in its bootloader, and has no program',
      );
      expect([exitCodeOf(failed), failed.update.isDone, failed.units[0].restored], what).to.eql([3, false, false]);

      sensor.online = true;
      const repeated = await update(image);
      expect([repeated.error, exitCodeOf(repeated)], what).to.eql([undefined, 0]);
      expect([changes(), pendingJournals()], what).to.eql([[], []]);
    }
});

test('an image that the bootloader rejects is never started', async () => {
  const { update, changes } = bench('sick-tmm88a');
  expect((await update(imageOf('checksum: wrong'))).error).to.include('a wrong data format or checksum');
  expect([exitCodeOf(await update(imageOf('version: 2.0'))), changes()]).to.eql([0, []]);
});

test('a bootloader that refuses to clear leaves the old program running, and the sensor restored', async () => {
  const { sensor, update, changes } = bench('sick-tmm88a');
  patch(sensor.dictionary, 'write', (healthy, address, bytes, sized) =>
    healthy(address, address === 0x1f5101 && bytes[0] === 3 ? Buffer.of(9) : bytes, sized),
  );
  const record = await update(imageOf('version: 2.0'));
  expect(record.error).to.match(/while clearing the old program.*runs a firmware/);
  expect([record.units[0].restored, changes()]).to.eql([true, []]);
});

test('another model gets no image', async () => {
  const { rig, update } = bench('sick-tmm88a');
  const writes = [];
  rig.bus.listen(({ id, data }) => id === 0x60a && data[0] >> 5 === 1 && writes.push(data));
  await rejects(update(imageOf(''), { profile: profileOf('kuebler-in88-2d') }), /is not a kuebler-in88-2d/);
  expect(writes).to.eql([]);
});
