import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { lintEds } from '../../dist/canopen/eds/lint.js';
import { parseEds } from '../../dist/canopen/eds/reader.js';
import { builtInProfiles, loadProfile } from '../../dist/devices/load.js';
import { edsOf } from '../../dist/devices/to-eds.js';
import { tiltbench } from '../support/cli.js';
import { NO_MANUAL } from '../support/sim.js';

test('every export is ASCII, has no finding, holds each object of its profile, and says whose it is', () => {
  const profiles = [...builtInProfiles(), { ...loadProfile(NO_MANUAL), name: 'Müller\n[1000]\n±5°' }];
  expect(profiles).to.have.length(18);
  for (const profile of profiles) {
    const text = edsOf(profile, '1', new Date(0));
    const eds = parseEds(text.replaceAll('\r', ''));
    expect(lintEds(eds), profile.id).to.eql([]);
    expect([...eds.entries.keys()], profile.id).to.include.members([...profile.objects.keys()]);
    expect(text)
      .to.match(/^[ -~\r\n]*$/)
      .and.include("This is not the vendor's EDS");
  }
});

test("the command writes the manual's figures, and overwrites nothing", async () => {
  const args = ['eds', 'export', 'sick-tmm88a', '--out', 'tmm.eds'];
  const { cwd } = await tiltbench(args);
  const { entries, sections } = parseEds(readFileSync(join(cwd, 'tmm.eds'), 'utf8').replaceAll('\r', ''));
  expect(sections.get('deviceinfo').fields.get('vendornumber').value).to.equal('0x01000056');
  expect(entries.get(0x180001).defaultValue).to.eql({ value: 0x180, plusNodeId: true });
  expect(entries.get(0x300002)).to.include({ type: 'u16', access: 'rw', lowLimit: 100, highLimit: 25000 });
  expect((await tiltbench(['eds', 'check', '--strict', 'tmm.eds'], { cwd })).code).to.equal(0);
  expect((await tiltbench(args, { cwd })).code).to.equal(2);
});
