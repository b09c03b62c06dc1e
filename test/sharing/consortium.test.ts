import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { smallestIndex } from '../../lib/stats/numerics/vectors.js';
import { checkStudy } from '../../operations/prepare/check.js';
import { runPlaceboStudies } from '../../operations/prepare/placebo.js';
import { verifyResults } from '../../operations/results/audit.js';
import { shareStudy, writeKeys } from '../../operations/site/share.js';
import { eventually, ssc, start } from '../support/cli.js';
import { contentsOf, filesUnder, folderWith, readJson, tableBytes, writeFiles } from '../support/folders.js';
import { useCluster } from '../support/servers.js';
import { csvOf, diagnosticOf, runIn, simulatedRecords, studyFolder, studyText, TARGET } from '../support/studies.js';

const PROTOCOL = { grid: { horizon: 360 } };
const records = simulatedRecords({ patients: 200, holdout: 0 });
const UNITS = [...new Set(records.map(({ unit }) => unit))];

/** A site's folder, with its own store. `share` writes the rows that it is given, and shares them. */
function siteOf(protocol = PROTOCOL, source = {}) {
  const folder = folderWith({ 'protocol.yaml': studyText(protocol) });
  const out = join(folder, 'share.json');
  return {
    folder,
    async share(rows, { key, ...keys } = {}) {
      const study = { extends: 'protocol.yaml', sources: [{ path: 'rows.csv', ...source }], ...keys };
      writeFiles(folder, { 'site.yaml': JSON.stringify(study), 'rows.csv': csvOf(rows) });
      const result = await shareStudy(join(folder, 'site.yaml'), { out, key, store: join(folder, '.ssc/store') });
      return { ...result, text: readFileSync(out, 'utf8') };
    },
  };
}

const rowsOf = (unit, all = records) => all.filter((record) => record.unit === unit);
const hubOf = (files, study = {}) =>
  folderWith({ 'study.yaml': studyText({ ...PROTOCOL, sources: [{ path: 'in/*' }], ...study }), ...files });

async function sharesOf(all, protocol, source) {
  const files = {};
  for (const unit of UNITS) files[`in/${unit}.json`] = (await siteOf(protocol, source).share(rowsOf(unit, all))).text;
  return files;
}

/** Within a fifth of the interval's width, which is under one standard error. */
function expectAlike(run, central, measure = 'rmst_difference') {
  const [found, wanted] = [run, central].map(({ tables }) => tables.effects.find((row) => row.measure === measure));
  const width = wanted.upper - wanted.lower;
  expect(Math.abs(found.estimate - wanted.estimate)).toBeLessThan(width / 5);
  expect(Math.abs(Math.log((found.upper - found.lower) / width))).toBeLessThan(0.5);
}

let shares;
beforeAll(async () => {
  shares = await sharesOf(records);
});

describe('at the hub', () => {
  test('shares give nearly what the rows do, alone or beside rows, and the run verifies', async () => {
    const central = await runIn(studyFolder(PROTOCOL, records));
    const folder = hubOf(shares, { covariates: ['age'] });
    const run = await runIn(folder);
    expectAlike(run, central);
    for (const [i, { patients }] of central.tables.cohorts.entries())
      expect(Math.abs(run.tables.cohorts[i].patients - patients)).toBeLessThan(6);
    expect(run.warnings.join()).toContain('Balance and case mix need patient rows');
    expect(readFileSync(join(run.out, 'report.html'), 'utf8')).toContain(
      'merged until each count was 0 or at least 11',
    );
    expect((await verifyResults(run.out)).ok).toBe(true);
    expect((await runPlaceboStudies(join(folder, 'study.yaml'))).targets[0].placebos).toHaveLength(4);

    // Half of the target's patients come as rows, and the other half from another of its hospitals as a share.
    const half = (which) => rowsOf(TARGET).filter((_, i) => i % 2 === which);
    const mixed = {
      ...shares,
      [`in/${TARGET}.json`]: (await siteOf().share(half(0))).text,
      'in/rows.csv': csvOf(half(1)),
    };
    expectAlike(await runIn(hubOf(mixed)), central);
  });

  test('a strict run on the rows gives nearly the estimates of the shares', async () => {
    const strict = await runIn(studyFolder({ ...PROTOCOL, disclosure: 'strict' }, records));
    expectAlike(strict, await runIn(hubOf(shares)));
  });

  test('a calendar, competing causes, entries and weights all travel', async () => {
    const registry = simulatedRecords({ patients: 500, holdout: 0 }).map(({ period, treatment: _, ...record }, i) => ({
      ...record,
      start: `${2010 + 2 * period + (i % 2)}-03-0${1 + (i % 9)}`,
      event: record.event && (i % 3 === 0 ? 2 : 1),
      late: i % 5 === 0 ? Math.floor(record.time / 3) : 0,
    }));
    const protocol = {
      ...PROTOCOL,
      calendar: { from: 2010 },
      targets: [{ unit: TARGET, since: 2012 }],
      adjust: { to: { age: 62, stage: { I: 0.25, II: 0.35, III: 0.4 } } },
    };
    const source = {
      layout: 'registry',
      columns: { entry: 'late' },
      values: { event: { event: [1], competing: [2], censored: [0] } },
    };
    const central = await runIn(
      studyFolder({ ...protocol, sources: [{ path: 'extracts/*.csv', ...source }] }, registry),
    );
    const files = await sharesOf(registry, protocol, source);
    expect(Object.values(files).join()).not.toMatch(/20\d\d-\d\d-|MRN|III|rows\.csv/);
    const run = await runIn(hubOf(files, protocol));
    for (const measure of ['rmst_difference', 'rmtl_difference']) expectAlike(run, central, measure);
  });

  const changed = (change) => (text) => {
    const share = JSON.parse(text);
    change(share);
    return JSON.stringify(share);
  };
  test.each([
    ['cut short', (text) => text.slice(0, 2000), 'not valid JSON'],
    ['with a small count', changed(({ cells }) => Object.assign(cells[0].events[0], { count: 3 })), 'under the share'],
    [
      'with a negative count',
      changed(({ cells }) => Object.assign(cells[0].events[0], { count: -3 })),
      'cells[0].events[0].count',
    ],
    ['with a gap', changed(({ cells }) => cells[0].events.splice(1, 1)), 'do not follow each other'],
    ['with a cell twice', changed(({ cells }) => cells.push(cells[0])), 'repeats an earlier cell'],
    ['of a later format', changed((share) => Object.assign(share, { formatVersion: 3 })), 'Upgrade'],
    ['that is far too large', (text) => text + ' '.repeat(33 * 2 ** 20), 'larger than the limit'],
  ])('a share %s is refused by name', async (_, damage, message) => {
    const folder = hubOf({ ...shares, 'in/site-2.json': damage(shares['in/site-2.json']) });
    const error = await checkStudy(join(folder, 'study.yaml')).catch((thrown) => thrown);
    expect([error.name, error.message]).toEqual(['InputError', expect.stringMatching(/^in\/site-2\.json/)]);
    expect(error.message).toContain(message);
  });

  test.each([
    [{ grid: { horizon: 400 } }, 'another "grid.horizon"'],
    [{ where: { stage: 'I' } }, 'another "where"'],
    [{ timeUnit: 'weeks' }, 'another "timeUnit"'],
    [{ minCellCount: 20 }, 'A site may only raise it'],
    [{ estimator: { method: 'cox' } }, 'the Cox method needs patient rows'],
    [{ sources: [{ path: 'in/*', where: { stage: 'I' } }] }, 'only apply to rows'],
  ])('a study with %j refuses the shares', async (study, message) => {
    await expect(checkStudy(join(hubOf(shares, study), 'study.yaml'))).rejects.toThrow(message);
  });

  test("a site's old share beside its new one is refused", async () => {
    const folder = hubOf({ ...shares, 'in/old.json': shares['in/site-2.json'] });
    await expect(checkStudy(join(folder, 'study.yaml'))).rejects.toThrow('would count twice');
  });

  test("with a pinned key, an altered share, another's and an older one are refused", async () => {
    const site = siteOf();
    const [key, otherKey] = ['key', 'other'].map((name) => join(site.folder, name));
    const publicKey = writeKeys(key);
    writeKeys(otherKey);
    const rows = rowsOf('site-2');
    const older = await site.share(
      rows.filter((_, i) => i % 2),
      { key },
    );
    const newer = await site.share(rows, { key });
    const { 'in/site-2.json': unsigned, ...others } = shares;
    const folder = hubOf(others, { sources: [{ path: 'in/*' }, { path: 'pinned.json', publicKey }] });
    const runWith = (text) => runIn(writeFiles(folder, { 'pinned.json': text }));

    await runWith(older.text);
    await runWith(newer.text.replaceAll('\n', '\r\n'));
    await expect(runWith(older.text)).rejects.toThrow('has already read number 2');
    await expect(runWith(changed(({ cells }) => cells[0].events[0].count++)(newer.text))).rejects.toThrow(
      'was altered',
    );
    await expect(runWith((await site.share(rows, { key: otherKey })).text)).rejects.toThrow('another key');
    await expect(runWith(unsigned)).rejects.toThrow('not signed');
    await expect(runWith(csvOf(rows))).rejects.toThrow('not a share');
    expect(() => writeKeys(key)).toThrow('never overwritten');
    expect(statSync(key).mode & 0o777).toBe(0o600);
  });
});

describe('at a site', () => {
  const rows = rowsOf('site-3');

  test('the review page has every count, and the store no row', async () => {
    const site = siteOf();
    const { text, review } = await site.share(rows);
    const page = readFileSync(review, 'utf8');
    for (const { from, to, count } of JSON.parse(text).cells.flatMap((cell) => cell.events))
      expect(page).toMatch(new RegExp(`>${from}</td><td[^>]*>${to}</td><td[^>]*>${count}</td>`));
    expect(page.match(/<svg/g)).toHaveLength(2);
    expect(Object.values(contentsOf(join(site.folder, '.ssc'))).join()).not.toContain('MRN-');
  });

  test('the same data give the same file, a few more the cell as it stood, and gc spares the ledger', async () => {
    const site = siteOf();
    const first = await site.share(rows.slice(3));
    expect((await site.share(rows.slice(3))).text).toBe(first.text);
    expect((await ssc('gc', site.folder)).status).toBe(0);
    const second = await site.share(rows);
    expect(second.cells.map(({ outcome }) => outcome)).toEqual(['as last sent', 'unchanged']);
    expect(JSON.parse(second.text).cells).toEqual(JSON.parse(first.text).cells);
    const run = await runIn(hubOf({ ...shares, 'in/site-3.json': second.text }));
    expect(run.warnings.join()).toContain('wait for enough others: site-3 (period 0, control)');

    const [entry] = filesUnder(join(site.folder, '.ssc/store/ledger'));
    rmSync(join(site.folder, '.ssc/store/ledger', entry));
    await expect(site.share(rows)).rejects.toThrow('Restore the folder "ledger"');
  });

  test('a subgroup that leaves out a few events is withheld', async () => {
    const site = siteOf();
    const earliest = (period) =>
      smallestIndex(rows.map((row) => (row.event && row.period === period ? row.time : 1e9)));
    const first = [0, 1].map(earliest);
    const staged = rows.map((row, i) => ({ ...row, stage: first.includes(i) ? 'IV' : 'I' }));
    await site.share(staged);
    const subgroup = await site.share(staged, { name: 'early', where: { stage: 'I' } });
    expect(JSON.parse(subgroup.text).cells).toEqual([]);
    expect(subgroup.cells[0].advice).toContain('Set against an earlier share');
  });

  test('a small cell is withheld with advice, the hub says so, and a rare unit is not even named', async () => {
    const few = [
      ...rows.filter((row, i) => row.period === 0 || i % 25 === 0),
      { ...rows[0], unit: 'MRN-9', patient: 'x' },
    ];
    const { text, cells } = await siteOf().share(few);
    expect(JSON.parse(text).withheld).toEqual([{ unit: 'site-3', period: 1, arm: 'control' }]);
    expect(cells.at(-1).advice).toContain('Longer periods');
    const run = await runIn(hubOf({ ...shares, 'in/site-3.json': text }));
    expect(diagnosticOf(run, 'withheld_cells').status).toBe('warn');
  });

  test.each([
    [{ minCellCount: 5 }, { minCellCount: 11 }, 'under the 11 of the file'],
    [{ grid: {} }, {}, 'the study sets none'],
    [{ adjust: ['age'] }, {}, 'State the standard population'],
    [{ extends: 'site.yaml' }, {}, 'in a circle'],
    [{ extends: 'nowhere.yaml' }, {}, 'no such file'],
  ])('%j is refused, and nothing is written', async (keys, protocol, message) => {
    const site = siteOf({ ...PROTOCOL, ...protocol });
    await expect(site.share(rows, keys)).rejects.toThrow(message);
    expect(['share.json', '.ssc'].some((name) => existsSync(join(site.folder, name)))).toBe(false);
  });

  test('an invalid row stops it, as it does a check', async () => {
    await expect(siteOf().share(rows.with(4, { ...rows[4], time: -1 }))).rejects.toThrow('rows.csv');
  });
});

test('the example consortium runs with each site in its own folder, and gives the same bytes on Temporal', async () => {
  const root = folderWith();
  const { status, stderr } = await start('npm', ['run', 'example:federated', '--', root], process.cwd()).done;
  expect(status, stderr).toBe(0);
  const hub = join(root, 'hub');
  const [run] = (await ssc('runs --json', hub)).json();
  const { rmstDifference } = readJson('examples/consortium/truth.json');
  expect([run.headlines[0].lower < rmstDifference, rmstDifference < run.headlines[0].upper]).toEqual([true, true]);
  expect((await ssc('verify results/simulated-federation', hub)).status).toBe(0);

  expect((await ssc('run study.yaml --engine temporal --store other --out again', hub)).status).toBe(0);
  const tables = (out) => contentsOf(join(hub, out), /\.arrow$/);
  expect(tables('again')).toEqual(tables('results/simulated-federation'));
});

describe('on Temporal, shares', () => {
  const cluster = useCluster();

  test('serve a batch', async () => {
    const hub = hubOf({
      ...shares,
      'did.yaml': studyText({ ...PROTOCOL, name: 'did', sources: [{ path: 'in/*' }], estimator: { method: 'did' } }),
    });
    const batch = await ssc('batch study.yaml did.yaml --out all --json', hub, cluster.env);
    expect(batch.json().studies.map(({ status }) => status)).toEqual(['completed', 'completed']);
    expect(tableBytes(join(hub, 'all/trial'))).toEqual(tableBytes((await runIn(hub)).out));
    expect((await ssc('verify all', hub)).status).toBe(0);
  });

  test("serve a schedule, which takes in a site's next one", async () => {
    const site = siteOf();
    const path = `in/${UNITS[1]}.json`;
    const half = rowsOf(UNITS[1]).filter((_, i) => i % 2 === 0);
    const hub = hubOf({ ...shares, [path]: (await site.share(half)).text });
    await ssc('schedule create study.yaml --every 1000w', hub, cluster.env);
    const fire = async (count) => {
      await ssc('schedule trigger trial', hub, cluster.env);
      return eventually(async () => {
        const ended = (await ssc('runs --json', hub, cluster.env)).json().filter(({ status }) => status !== 'running');
        return ended.length === count && ended.at(-1);
      });
    };
    expect(await fire(1)).toMatchObject({ status: 'completed' });
    writeFiles(hub, { [path]: (await site.share(rowsOf(UNITS[1]))).text });
    expect(await fire(2)).toMatchObject({ status: 'completed', changes: [expect.stringContaining(path)] });
  });
});
