// An operator's mistakes, in a real browser, with the scanner played as a keyboard.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { launchBrowser, watchPage } from '../support/browser.js';
import { recordIn, serveSim, tiltbench } from '../support/cli.js';
import { cable } from '../support/pty.js';
import { serveStation } from '../support/station.js';
import { fileWith, needs, scratch } from '../support/tools.js';

const QUICK = ['--tags', '@acceptance and @claim:identity'];

async function operate(t, args, options) {
  const station = await serveStation(t, args, options);
  const browser = await launchBrowser();
  t.after(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
  page.setDefaultTimeout(120_000);
  const troubles = watchPage(page, station.address);
  await page.goto(station.address);
  const scan = async (...texts) => {
    for (const text of texts) await page.keyboard.type(`${text}\n`);
  };
  const sees = (region, text) => page.locator(`[data-region=${region}]`, { hasText: text }).waitFor();
  const shoot = (name) =>
    process.env.TILTBENCH_SCREENSHOTS &&
    page.screenshot({ path: join(process.env.TILTBENCH_SCREENSHOTS, `${name}.png`) });
  return { station, page, scan, sees, shoot, troubles };
}

test('the form for a lot keeps what was typed, and takes nothing over in silence', needs('chromium'), async (t) => {
  const cwd = scratch();
  const other = fileWith('other.yaml', 'lot: K-1\ndevice: kuebler-in88-2d');
  await tiltbench(['batch', '--plan', other, '--simulate', 1, ...QUICK, '--out', 'lots/k'], { cwd });
  const plan = fileWith(
    'plan.yaml',
    'lot: A\ndevice: sick-tmm88a\nsupplier: Acme\nreceived: 2 March\nfields: { Order: 4711 }',
  );
  const { station, page, scan, sees, shoot, troubles } = await operate(
    t,
    ['--plan', plan, '--simulate', 2, '--speed', 100_000, ...QUICK],
    { cwd },
  );
  const values = (...ids) => Promise.all(ids.map((id) => page.inputValue(`#${id}`)));
  const submit = async (fields) => {
    for (const [id, text] of Object.entries(fields)) await page.fill(`#${id}`, text);
    await page.keyboard.press('Enter');
  };
  await scan('CLOSE');
  await sees('notice', 'CLOSE is a command');
  await submit({ id: 'K-1' });
  await sees('notice', 'is of the model kuebler-in88-2d');
  await submit({ id: 'B' });
  await sees('notice', 'still has the details of lot A');
  await submit({ operator: 'Shift 1', 'field-0': '4712', size: 'x', id: 'A' });
  await sees('notice', 'must be a whole number');
  expect(await values('operator', 'field-0', 'size')).to.eql(['Shift 1', '4712', 'x']);
  await shoot('form');
  await submit({ size: '' });
  await sees('task', 'Scan the unit');
  expect(readdirSync(station.lots)).to.eql(['k', 'lot-A']);

  await scan('RETEST', 'CLOSE');
  await sees('task', "lot's number");
  expect(await values('supplier', 'received', 'field-0')).to.eql(['', '', '']);
  await page.setInputFiles('#note', fileWith('note.csv', 'Serial\n1001\n1002\nPage 1 of 1'));
  await submit({ id: 'A' });
  await sees('notice', 'keeps the delivery note');
  await submit({ id: 'B' });
  await sees('notice', /row 4, "Page 1 of 1".*Read 2 serial numbers from note\.csv/);
  await sees('controls', 'Retest: off');
  await scan('1001');
  await sees('notice', /Page 1 of 1.*Put 1001/);
  await shoot('loading');
  await scan('OK', 'CLOSE');
  await sees('task', "lot's number");
  expect(await page.locator('.standing').count()).to.equal(0);

  await submit({ operator: '', id: 'A' });
  await sees('title', 'Shift 1');
  await scan('1001', 'START');
  await sees('grid', 'PASS');
  expect(recordIn(station.lots, 'lot-A')).to.nested.include({
    'lot.fields.Order': '4712',
    'units[0].operator': 'Shift 1',
  });
  await scan('CLOSE');
  await sees('task', "lot's number");
  const path = join(station.lots, 'lot-A', 'run.json');
  writeFileSync(path, readFileSync(path, 'utf8').replace('"undecided"', '"accept"'));
  await submit({ id: 'A' });
  await sees('notice', 'run.json was edited');
  expect(troubles).to.eql([]);
});

test('a failed unit, a stopped retest and a retest that passes', needs('chromium'), async (t) => {
  const cwd = scratch();
  const rig = fileWith('rig.yaml', 'simulator: {tableAxes: [x]}');
  const bench = ['--rig', rig, '--slots', 2];
  await tiltbench(['batch', ...bench, '--simulate', 2, '--plant', '1:gain-error=0.5', '--out', 'lots/a'], { cwd });
  const { station, page, scan, sees, shoot, troubles } = await operate(
    t,
    [...bench, '--resume', 'lots/a', '--speed', 2000],
    {
      cwd,
    },
  );
  const question = () => page.locator('.asking').innerText();
  await sees('badge', 'Reject the lot');
  await scan('RETEST', '1001', 'START');
  await sees('task', 'quarter turn');
  await scan('1002');
  await sees('notice', 'A scan does not confirm this');
  expect(await question()).to.include('quarter turn');
  await shoot('confirming');

  // The operator has turned the sensors, and then stops from another page.
  await page.goto(`${station.address}history`);
  await scan('STOP');
  expect((await station.viewWhen(({ isTesting }) => !isTesting)).notice).to.include(
    'Stopped, and the sensors are restored',
  );
  await page.goto(station.address);
  await sees('badge', 'Reject the lot');
  await shoot('stopped');
  await scan('START');
  expect(await question()).to.include('back in its first position');
  await scan('OK');
  await page.locator('[data-region=curves] svg').first().waitFor();
  await shoot('testing');
  await station.finishLoad();
  await sees('grid', /1001✗ FAIL→ Reject binIts lengthwise angle is not accurate enough\.Test 1: Fail/);
  await shoot('failed');
  await page.mouse.wheel(0, 2000);
  const { y, height } = await page.locator('#decision').boundingBox();
  expect(y + height).to.be.within(0, 720);

  await tiltbench(['batch', '--resume', 'lots/a', '--retest', ...bench], { cwd });
  await scan('CLOSE');
  await page.getByRole('button', { name: 'Resume simulated' }).click();
  await sees('badge', 'Accept the lot');
  await sees('details', /1001✓ PassGood bin.*Test 1: FailTest 2: Fail/);

  await page.goto(`${station.address}trend?device=sick-tmm88a&simulated=yes`);
  expect(await page.locator('figure:visible').count()).to.be.within(1, 6);
  expect(await page.locator('details figure').count()).to.be.above(10);
  await shoot('trend');
  expect(troubles).to.eql([]);

  for (const file of ['0001-1001.html', '0002-1002.html', 'replaced/0001-1001-revision-1.html']) {
    await page.goto(`${station.address}lots/a/certificates/${file}`);
    for (const format of ['A4', 'Letter'])
      expect((await page.pdf({ format })).toString('latin1').match(/\/Type\s*\/Page\b/g).length, file).to.be.at.most(2);
    expect(await page.locator('main').innerText()).to.not.match(
      /@\w|\b(accuracy|noise|latency)[.-][xy]|\b(od|sdo|pdo)-/,
    );
  }
});

test('on a real bus, a Stop restores the one unit, and the lot is resumed', needs('chromium', 'socat'), async (t) => {
  const [bus, table] = [await cable(t), await cable(t)];
  const parts = (end) => ['--device', 'kuebler-in88-2d', '--bus', `slcan:${bus[end]}`, '--table', `grbl:${table[end]}`];
  await serveSim(t, parts('far'));
  const args = [...parts('near'), '--tags', '(@acceptance and @claim:identity) or @id:heartbeat-period-long'];
  const { station, page, scan, sees } = await operate(t, args);
  await page.fill('#size', '1');
  await page.fill('#id', 'A');
  await page.keyboard.press('Enter');
  await sees('task', 'Scan the unit');
  await scan('1001', 'START');
  await station.viewWhen(({ task }) => /Checking: A long period/.test(task));
  await scan('STOP');
  await sees('notice', 'Stopped, and the sensors are restored');
  await page.close();
  station.child.kill('SIGINT');
  await station.ended;

  const again = await serveStation(t, [...args.slice(0, -2), '--resume', 'lots/lot-A'], { cwd: station.cwd });
  await again.enter('1001');
  await again.command({ type: 'start' });
  expect(await again.finishLoad()).to.satisfy(
    ({ grid, badge }) => /PASS → Good bin/.test(grid) && /Accept/.test(badge),
  );
  expect((await tiltbench(['verify', join(station.lots, 'lot-A')])).code).to.equal(0);
});
