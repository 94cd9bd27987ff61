// A lot at the station, in a real browser, with a scanner and a keyboard alone.
import { test } from 'node:test';
import { expect } from 'chai';
import { launchBrowser, watchPage } from '../support/browser.js';
import { recordIn, tiltbench } from '../support/cli.js';
import { serveStation } from '../support/station.js';
import { fileWith, needs } from '../support/tools.js';

const MARKUP = '<img src=x onerror=alert(1)>';
const verdictsIn = ({ units, lot }) => ({
  decision: lot.decision,
  units: Object.fromEntries(
    units.map(({ label, verdict, checks }) => [
      label,
      [verdict, checks.map((check) => `${check.id} ${check.verdict}`)],
    ]),
  ),
});

test('a lot of two loads goes from the first scan to the decision that batch gives', needs('chromium'), async (t) => {
  const plan = fileWith('lot.yaml', 'device: sick-tmm88a\nsupplier: "<b>Acme</b>"');
  const rig = fileWith('rig.yaml', 'simulator: {tableAxes: [x]}');
  const lot = ['--plan', plan, '--rig', rig, '--simulate', 4, '--slots', 2, '--plant', '3:gain-error=0.5', '--prompt'];
  const station = await serveStation(t, [...lot, '--speed', 1000]);
  const browser = await launchBrowser();
  t.after(() => browser.close());
  const context = await browser.newContext();
  context.setDefaultTimeout(120_000);
  const page = await context.newPage();
  const troubles = watchPage(page, station.address);
  const scan = async (text) => {
    await page.keyboard.type(text);
    await page.keyboard.press('Enter');
  };
  const sees = (region, text, on = page) => on.locator(`[data-region=${region}]`, { hasText: text }).waitFor();
  const turnUntilDone = async () => {
    while (!(await station.viewWhen(({ isTesting, moment }) => !isTesting || moment.question)).task.match(/Unload/)) {
      const { question } = (await station.view()).moment;
      await page.locator(`#moment[data-question="${question}"]`).waitFor();
      await page.keyboard.press('Enter');
      await station.viewWhen(({ moment }) => moment.question !== question);
    }
    await sees('task', 'Unload the fixture');
  };

  await page.goto(station.address);
  await scan('L-1');
  await sees('task', 'Scan the unit for slot 1');
  await scan(MARKUP);
  await sees('notice', `${MARKUP} is not a unit`);
  expect(await page.locator('img, main b').count()).to.equal(0);
  await scan('1001');
  await scan('001001');
  await sees('notice', 'is already in slot 1');
  await scan('1002');
  await sees('task', 'The fixture is full');
  await page.keyboard.press('F2');

  await page.locator('.asking').waitFor();
  await page.reload();
  const second = await context.newPage();
  await second.goto(station.address);
  await sees('task', /turn/i, second);
  await second.close();
  await sees('progress', /About \d+ (s|min) left/);
  expect(await page.locator('[data-region=curves] svg').count(), 'curves so far').to.be.above(0);
  await turnUntilDone();
  expect(await page.locator('.slot strong').allInnerTexts()).to.eql(['✓ PASS', '✓ PASS']);

  await scan('1003');
  await scan('1004');
  await scan('START');
  await page.locator('.asking').waitFor();
  await page.keyboard.press('Escape');
  await sees('notice', 'Stopped, and the sensors are restored');
  expect(await page.locator('.slot strong').allInnerTexts()).to.eql(['? NO VERDICT', '? NO VERDICT']);
  await page.keyboard.press('F2');
  await page.locator('.stop.live').waitFor();
  await turnUntilDone();
  await sees('decision', /reject/i);
  expect(await page.locator('#slot-1').innerText()).to.match(/1003\s+✗ FAIL\s+→ Reject bin\s+.*not accurate enough/);
  const [certificate] = await Promise.all([context.waitForEvent('page'), page.locator('#slot-1 a').click()]);
  await certificate.getByRole('heading', { name: /serial number 1003/ }).waitFor();
  await certificate.getByText('from <b>Acme</b>').waitFor();

  await page.goto(`${station.address}history`);
  await scan('0x3EB');
  await page.locator('tr', { hasText: /1003.*L-1.*Fail/s }).waitFor();
  await page.getByRole('link', { name: 'sick-tmm88a (simulated)' }).click();
  await page.locator('svg').first().waitFor();
  expect(troubles).to.eql([]);

  const { cwd } = await tiltbench(['batch', ...lot, '--out', 'lot']);
  const verdicts = verdictsIn(recordIn(station.lots, 'lot-L-1'));
  expect(verdicts).to.eql(verdictsIn(recordIn(cwd, 'lot')));
  expect(Object.values(verdicts.units).map(([verdict]) => verdict)).to.eql(['pass', 'pass', 'fail', 'pass']);
});
