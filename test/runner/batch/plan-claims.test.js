import { test } from 'node:test';
import { expect } from 'chai';
import { recordIn, tiltbench } from '../../support/cli.js';
import { fileWith } from '../../support/tools.js';

const COLD = 'format: 1\nreference: {ambientC: 19}\n';
const CHECKS = "device: sick-tmm88a\nchecks: '@id:accuracy-x-delivered or @id:accuracy-x-max-error'\n";

const batchWith = (plan, ...args) =>
  tiltbench(['batch', '--plan', fileWith('plan.yaml', plan), '--simulate', 1, '--out', 'lot', ...args]);

test('a plan asks for all that its checks cover, unless it lists fewer', async () => {
  const rig = ['--rig', fileWith('rig.yaml', COLD)];
  const [all, fewer] = [await batchWith(CHECKS, ...rig), await batchWith(`${CHECKS}claims: [angle.x]\n`, ...rig)];
  expect([all.code, fewer.code], all.output + fewer.output).to.eql([3, 0]);
  expect(recordIn(all.cwd, 'lot').lot.claims).to.eql(['angle.x', 'accuracy.x']);
  expect(recordIn(fewer.cwd, 'lot').lot.claimsLeftOut).to.eql(['accuracy.x']);
});

test('a claim that the checks cannot show is refused, with its line', async () => {
  const { code, stderr } = await batchWith(`${CHECKS}claims:\n  - angle.x\n  - dynamics\n`);
  expect(code).to.equal(2);
  expect(stderr).to.match(/plan\.yaml:5.*cannot show dynamics/);
});

test('"checks" lists only what its tags and its model select', async () => {
  const { stdout } = await tiltbench(['checks', '--tags', '@id:accuracy-noise or @vendor', '--device', 'siko-ik360-2']);
  expect(stdout)
    .to.include('accuracy-noise')
    .and.include('siko-')
    .and.not.match(/kuebler-|sdo-one-reply/);
});

test("the rig file gives each slot its zero, and the plan's limits the number of static angles", async () => {
  const rig = fileWith(
    'rig.yaml',
    'reference: {confirmed: true}\nmounting:\n  slotZeros:\n    - slot: 1\n      xDeg: 0,3\n',
  );
  const { code, cwd, output } = await batchWith(`${CHECKS}limits: {accuracy: {staticAngles: 31}}\n`, '--rig', rig);
  const [{ series }] = recordIn(cwd, 'lot').units;
  const { rows, notes } = series.find(({ id }) => id === 'sweep.x');
  expect(code, output).to.equal(0);
  expect(new Set(rows.map(([angleDeg]) => angleDeg)).size).to.be.within(31, 33);
  expect(notes.removedOffsetDeg).to.be.closeTo(0, 0.03);
});
