import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { short } from '../../lib/basics/text.js';
import { alike } from '../../lib/report/html.js';
import { ssc } from '../support/cli.js';
import { filesUnder, writeFiles } from '../support/folders.js';
import { runIn, simulatedRecords, studyFolder, studyText, TARGET } from '../support/studies.js';

const SCRIPT = '<script>alert(1)</script><img src=x>';

let browser;
beforeAll(async () => {
  browser = await chromium.launch({
    executablePath: process.env.CHROMIUM_PATH,
    args: ['--disable-background-networking', '--disable-component-update'],
  });
});
afterAll(() => browser?.close());

/** Opens a file at phone width, and checks that it asks for nothing and complains of nothing. */
async function open(path) {
  const page = await browser.newPage({ viewport: { width: 375, height: 700 } });
  const trouble = [];
  const url = pathToFileURL(path).href;
  for (const event of ['console', 'pageerror', 'dialog'])
    page.on(event, (what) => trouble.push(`${event}: ${what.text?.() ?? what}`));
  page.on('request', (request) => request.url() === url || trouble.push(request.url()));
  await page.goto(url, { waitUntil: 'load' });
  expect(trouble).toEqual([]);
  expect(await page.locator('script, img, parsererror').count()).toBe(0);
  return page;
}

async function openReport(run, name = 'report.html') {
  const page = await open(join(run.out, name));
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
  expect(await page.textContent('main')).not.toMatch(/NaN|undefined|null|false|⚠/);
  return page;
}

test('where most events come early, the counts at risk stand clear of each other', async () => {
  const records = simulatedRecords({ patients: 400 }).map((record, i) => ({
    ...record,
    time: i % 31 === 0 ? 1000 : 1 + (record.time % 90),
  }));
  const page = await openReport(await runIn(studyFolder({ grid: { horizon: 900 } }, records)));
  const overlaps = await page
    .locator('.panels svg')
    .first()
    .evaluate((svg) => {
      const boxes = [...svg.querySelectorAll('text')].map((text) => text.getBoundingClientRect());
      const meet = (a, b) => Math.abs(a.top - b.top) < 1 && a.left < b.right && b.left < a.right;
      return boxes.filter((box, i) => boxes.slice(0, i).some((other) => meet(box, other))).length;
    });
  expect(overlaps).toBe(0);
});

test('the page opens with the answer, and holds every figure, each also a file', async () => {
  const run = await runIn(studyFolder({ covariates: ['age', 'stage'] }));
  const page = await openReport(run);
  const [{ estimate, lower, upper, time }] = run.effects;
  expect(await page.textContent('.answer')).toMatch(
    new RegExp(
      `first ${short(time)} days[^]*${alike([estimate, lower, upper])(Math.abs(estimate))} days[^]*95% interval[^]*Diagnostics: pass`,
    ),
  );
  const files = filesUnder(join(run.out, 'figures'));
  expect(files.map((name) => name.replace(/^site-1-|\.svg$/g, ''))).toEqual([
    'balance',
    'case-mix',
    'data-quality',
    'gap',
    'hazards',
    'robustness',
    'survival',
    'weights',
    'units',
  ]);
  expect(await page.locator('figure').count()).toBe(files.length);
  for (const name of files)
    expect(await (await open(join(run.out, 'figures', name))).locator('path, circle').count()).toBeGreaterThan(1);
  expect((await page.pdf()).length).toBeGreaterThan(20_000);
});

test('hostile, long and non-Latin names stay text in the page, the figures and the CSV files', async () => {
  const names = {
    [TARGET]: SCRIPT,
    'site-2': '=1+1',
    'site-3': '国立がん研究センター中央病院 血液腫瘍科',
    'site-4': 'W'.repeat(120),
    'site-5': "Robert'); DROP TABLE raw;--",
  };
  const records = simulatedRecords().map((record) => ({
    ...record,
    unit: names[record.unit],
    stage: `@${record.stage}</td>`,
  }));
  const run = await runIn(studyFolder({ name: SCRIPT, targets: [SCRIPT], covariates: ['stage'] }, records));
  const page = await openReport(run);
  expect([await page.title(), await page.textContent('h2')]).toEqual([SCRIPT, SCRIPT]);
  for (const name of filesUnder(join(run.out, 'figures'))) await open(join(run.out, 'figures', name));
  expect(run.tables.weights.map(({ donor }) => donor)).toContain('=1+1');
  expect(readFileSync(join(run.out, 'weights.csv'), 'utf8')).toContain(",'=1+1,");
});

test.each([
  [
    '2 donors, no holdout and no bootstrap',
    { bootstrap: { replicates: 0 } },
    { units: 3, holdout: 0 },
    /no interval was computed/,
  ],
  [
    '200 donors, stacked',
    { targets: ['site-001'], estimator: { method: 'stacked' } },
    { units: 201, patients: 20 },
    /the 20 largest of 200/,
  ],
  ['the Cox method', { estimator: { method: 'cox' }, covariates: ['age'] }, {}, /The Cox model/],
  [
    'a target with no treated patients, and small counts hidden',
    { targets: [TARGET, 'site-2'], minCellCount: 10, covariates: ['stage'] },
    {},
    /site-2 has no treated patients/,
  ],
])('it holds up with %s', async (_, study, simulation, text) => {
  const page = await openReport(await runIn(studyFolder(study, simulatedRecords(simulation))));
  expect(await page.textContent('main')).toMatch(text);
});

test("a batch's index has a forest plot, and links to each report", async () => {
  const folder = writeFiles(studyFolder(), { 'other.yaml': studyText({ name: '../<b>other', seed: 2 }) });
  const page = await openReport((await ssc('batch study.yaml other.yaml --json', folder)).json(), 'index.html');
  expect(await page.locator('figure circle').count()).toBe(2);
  await page.getByRole('link', { name: '../<b>other' }).click();
  expect([await page.title(), page.url()]).toEqual(['../<b>other', expect.stringContaining('/results/')]);
});

test("the first screen has the answer and the whole main figure, and the page speaks in the study's labels", async () => {
  const labels = { treated: 'drug B', control: 'drug A', event: 'relapse' };
  const page = await openReport(await runIn(studyFolder({ labels })));
  expect(await page.textContent('main')).not.toMatch(
    /event-free|treated patients|control patients|favours the treatment/,
  );
  await page.setViewportSize({ width: 1280, height: 850 });
  const { y, height } = await page.locator('.panels').first().boundingBox();
  expect(y + height).toBeLessThan(850);
  for (const link of await page.locator('nav a').all())
    expect(await page.locator(await link.getAttribute('href')).innerText()).not.toBe('');
  expect([await page.locator('.tiles').count(), await page.locator('.tiles > svg').count()]).toEqual([1, 5]);
});
