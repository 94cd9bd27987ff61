// Every kind of page in a real browser, with markup in every name that a user or a sensor supplies.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { after, before, describe, test } from 'node:test';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { mergeLoads } from '../../dist/record/lot.js';
import { contendersOf } from '../../dist/reports/compare/contenders.js';
import { comparisonPage } from '../../dist/reports/compare/page.js';
import { regressionJunit, regressionMarkdown } from '../../dist/reports/regress/for-ci.js';
import { regressionPage } from '../../dist/reports/regress/page.js';
import { regress } from '../../dist/reports/regress/regression.js';
import { writeReports } from '../../dist/reports/write.js';
import { launchBrowser } from '../support/browser.js';
import { FIVE_MODELS, simulate } from '../support/sim.js';
import { fileWith, needs, scratch } from '../support/tools.js';

const MARKUP = '</title><img src=x onerror=alert(1)>&amp;';
const SERIALS = ['=1+1', '<b>', '../../up'];

describe('pages', needs('chromium'), () => {
  const pages = {};
  const folders = { run: scratch(), lot: scratch() };
  let browser, regression;

  before(async () => {
    const runs = [];
    for (const name of FIVE_MODELS)
      runs.push({
        name,
        record: await simulate(name, '@accuracy or @latency or @sdo or @id:filter-trade-off', { likeSettings: true }),
      });
    const { record } = runs[0];
    Object.assign(record.units[0], { name: MARKUP }).identity.softwareVersion = `${MARKUP}\x1b[2J|@all`;
    const failing = structuredClone(record);
    Object.assign(failing.units[0].checks[0], { verdict: 'fail', message: MARKUP });
    regression = regress(
      [record, record, failing].map((version, position) => ({ name: `v${position}`, record: version })),
    );
    const units = SERIALS.map((label) => ({
      ...failing.units[0],
      verdict: 'fail',
      label,
      load: '1',
      testedAt: record.startedAt,
    }));
    Object.assign(pages, {
      'five-vendor': fileWith('page.html', comparisonPage(contendersOf(runs))),
      regression: fileWith('page.html', regressionPage(regression)),
      run: writeReports(folders.run, failing),
      lot: writeReports(
        folders.lot,
        mergeLoads(
          { id: MARKUP, device: 'x', acceptanceNumber: 0 },
          [{ name: '1', follows: [], record: { ...record, units } }],
          true,
        ),
      ),
    });
    pages.certificate = join(folders.lot, 'certificates', readdirSync(join(folders.lot, 'certificates'))[1]);
    browser = await launchBrowser();
  });
  after(() => browser?.close());

  for (const kind of ['five-vendor', 'regression', 'run', 'lot', 'certificate']) {
    test(`the ${kind} page is quiet, offline, fits a phone, and keeps markup as text`, async () => {
      const page = await browser.newPage({ viewport: { width: 375, height: 700 } });
      const [url, events] = [pathToFileURL(pages[kind]).href, []];
      page
        .on('console', (message) => events.push(message.text()))
        .on('pageerror', (error) => events.push(error.message));
      page.on('request', (request) => request.url() !== url && events.push(request.url()));
      await page.goto(url);
      expect(events).to.eql([]);
      expect(await page.innerText('body'))
        .to.include(MARKUP)
        .and.include('SIMULATED')
        .and.not.match(/NaN|undefined/);
      expect(await page.locator('img, script, b').count()).to.equal(0);
      expect(await page.locator('figure svg path').count()).to.be.above(0);
      expect(await page.evaluate('document.documentElement.scrollWidth')).to.be.at.most(375);
    });
  }

  test('no tick label runs into an axis title, and the hysteresis plot spans several counts', async () => {
    const page = await browser.newPage();
    await page.goto(pathToFileURL(pages.run).href);
    const plots = page.locator('figure', { hasText: 'Hysteresis loop' });
    expect(await plots.count()).to.equal(2);
    for (const plot of await plots.all()) {
      const ticks = plot.locator('[aria-label="y-axis tick label"]');
      const title = await plot.locator('[aria-label="y-axis label"]').boundingBox();
      expect(title.x + title.width).to.be.below((await ticks.boundingBox()).x);
      const values = (await ticks.locator('text').allTextContents()).map((text) => Number(text.replace('−', '-')));
      expect(Math.max(...values) - Math.min(...values)).to.be.at.least(0.08);
    }
  });

  test('foreign text stays text in XML, Markdown, CSV and file names', async () => {
    const page = await browser.newPage();
    for (const xml of [readFileSync(join(folders.run, 'junit.xml'), 'utf8'), regressionJunit(regression)]) {
      const messages = await page.evaluate(
        `[...new DOMParser().parseFromString(${JSON.stringify(xml)}, 'text/xml').querySelectorAll('failure, parsererror')].map((node) => node.getAttribute('message') ?? 'broken')`,
      );
      expect(messages.join()).to.include(MARKUP).and.not.include('broken');
    }
    expect(regressionMarkdown(regression))
      .to.not.match(/<img|@all/)
      .and.not.include('\x1b');
    expect(
      parse(readFileSync(join(folders.lot, 'units.csv')), { columns: true, bom: true }).map(({ serial }) => serial),
    ).to.eql(["'=1+1", '<b>', '../../up']);
    expect(readdirSync(join(folders.lot, 'certificates'))).to.eql(['0001-_1_1.html', '0002-_b_.html', '0003-_up.html']);
  });
});
