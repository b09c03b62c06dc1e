// What a study can do about a registry's defects. All patients are simulated.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ARTEFACT_STUDY, EXPORT_DAY, simulateArtefact } from '../../bench/accuracy/artefacts.js';
import { estimate } from '../../index.js';
import { isoDate } from '../../lib/basics/days.js';
import { kaplanMeier } from '../../lib/stats/curves/kaplan-meier.js';
import { valuesAt } from '../../lib/stats/curves/step-curve.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { weighCell } from '../../lib/study/case-mix/weights.js';
import { ssc } from '../support/cli.js';
import { folderWith, writeFiles } from '../support/folders.js';
import { registryFolder } from '../support/registries.js';
import { diagnosticOf, effectOf, runIn, studyText } from '../support/studies.js';

const QUICK = { ...ARTEFACT_STUDY, estimator: { method: 'did' }, bootstrap: { replicates: 0 } };
const recordsWith = (artefact, more) => simulateArtefact({ artefact, seed: 1, units: 4, patients: 400, ...more });
const effectIn = (records, options, name = 'rmst_difference') =>
  estimate(records, { ...QUICK, ...options }).effects.find(({ measure }) => measure === name).estimate;

describe('aliveAt', () => {
  const aliveAt = isoDate(EXPORT_DAY);

  test('makes the last contact of the living irrelevant, and lets it be missing', async () => {
    const blank = recordsWith('stale contact').map((record, i) =>
      record.event || i % 2 ? record : { ...record, time: '' },
    );
    const result = await runIn(registryFolder(QUICK, blank, { aliveAt }));
    expect(effectOf(result, 'rmst_difference').estimate).toBeCloseTo(effectIn(recordsWith('sound'), { aliveAt }), 9);
    expect(result.verdict).toBe('pass');
    await expect(runIn(registryFolder(QUICK, blank))).rejects.toThrow('the time is missing');
  });

  test.each([
    [
      'registry',
      { columns: { start: 'from', end: ['died', 'seen'] } },
      { calendar: { edges: [2019, 2020, 2022] }, targets: [{ unit: 'a', since: 2020 }] },
    ],
    [
      'wide',
      { periods: { post: { start: 'from', events: ['died'], lastSeen: 'seen', treatment: 'treatment' } } },
      { targets: ['a'] },
    ],
  ])('in the %s layout, censors a later death too, and leaves out a later start', async (layout, source, study) => {
    const lines = [
      '2020-12-01,2020-12-11,,1',
      '2020-12-01,2021-02-01,,1',
      '2020-12-01,,2020-12-03,0',
      '2020-12-01,,,0',
      '2021-01-05,,2021-03-01,0',
    ].flatMap((line, i) => [0, 1].map((treatment) => `p${i}${treatment},a,${treatment},${line}`));
    const folder = folderWith({
      'a.csv': ['patient,unit,treatment,from,died,seen,event', ...lines, ''].join('\n'),
      'study.yaml': studyText({
        sources: [{ path: 'a.csv', layout, aliveAt: '2020-12-31', ...source }],
        estimator: { method: 'cox' },
        ...study,
      }),
    });
    const { cohorts, attrition } = (await ssc('check study.yaml --json', folder)).json();
    expect(cohorts[0]).toMatchObject({ patients: 4, events: 1, medianTime: 30, longestTime: 30 });
    expect(attrition.find(({ reason }) => reason === 'starts after aliveAt').rows).toBe(2);
  });

  test('is refused where there are no dates', async () => {
    const folder = folderWith({
      'study.yaml': studyText({ sources: [{ path: 'a.csv', aliveAt: 2020 }] }),
      'a.csv': 'a',
    });
    await expect(runIn(folder)).rejects.toThrow('the long layout has no dates');
  });
});

describe('censoring.dependsOn', () => {
  const censoring = { dependsOn: ['stage'] };

  test('with delayed entry and a competing cause, gives back the true incidence', () => {
    const random = new Random('censoring');
    const patients = Array.from({ length: 30000 }, () => {
      const frail = random.index(2);
      const ends = [
        random.exponential() / (frail ? 0.6 : 0.02),
        random.exponential() / (frail ? 0.5 : 0.1),
        random.exponential() / 0.1,
      ];
      const time = Math.min(...ends);
      return { frail, time, event: ends.indexOf(time), entry: random.index(2) * 0.1 * random.uniform() };
    }).filter(({ time, entry }) => time > entry);
    const column = (name) => Float64Array.from(patients, (patient) => patient[name]);
    const histories = { time: column('time'), event: column('event'), entry: column('entry') };
    const incidenceAt3 = (ofCensoring) => {
      const { time, incidence } = kaplanMeier(weighCell(histories, { ofCensoring, hasCompeting: true }).table);
      return valuesAt({ time, survival: incidence }, Float64Array.of(3))[0];
    };
    const truth = ((0.5 / 0.6) * (1 - Math.exp(-1.8)) + 0.5 * (1 - Math.exp(-0.6))) / 2;
    expect(Math.abs(incidenceAt3([{ values: column('frail'), levels: null }]) - truth)).toBeLessThan(0.012);
    expect(truth - incidenceAt3([])).toBeGreaterThan(0.05);
  });

  test('removes most of the false effect, in a run as in memory, and widens the interval', async () => {
    const records = recordsWith('selective loss');
    const bias = (options) => effectIn(records, options) - effectIn(recordsWith('sound'), options);
    expect(Math.abs(bias({ censoring }))).toBeLessThan(bias({}) / 3);
    const options = { ...QUICK, bootstrap: { replicates: 60 } };
    const result = await runIn(registryFolder({ ...options, censoring }, records));
    expect(effectOf(result, 'rmst_difference').estimate).toBeCloseTo(effectIn(records, { censoring }), 6);
    expect(diagnosticOf(result, 'censoring_weights').status).toBe('pass');
    const plain = await runIn(registryFolder(options, records));
    expect(effectOf(result, 'rmst_observed').std_err).toBeGreaterThan(effectOf(plain, 'rmst_observed').std_err);
    expect(result.tables.cohorts).toEqual(plain.tables.cohorts);
  });

  test('warns where nearly all patients of one kind are lost', () => {
    const records = recordsWith('sound').map((record, i) =>
      record.treatment && record.stage === 'III' && record.time > 1 && i % 40 > 0
        ? { ...record, time: (i % 97) / 97, event: 0 }
        : record,
    );
    const { diagnostics } = estimate(records, { ...QUICK, censoring });
    expect(diagnostics.find(({ check }) => check === 'censoring_weights').meaning).toContain('extreme in: site-1.');
  });

  test('is fitted at a site, and a hub with another model refuses its share', async () => {
    const records = recordsWith('selective loss');
    const folder = registryFolder({ ...QUICK, censoring }, records);
    expect((await ssc('share study.yaml --out all.json', folder)).status).toBe(0);
    const atHub = (more) =>
      runIn(writeFiles(folder, { 'study.yaml': studyText({ ...QUICK, sources: [{ path: 'all.json' }], ...more }) }));
    const { estimate: fromShare } = effectOf(await atHub({ censoring }), 'rmst_difference');
    expect(Math.abs(fromShare - effectIn(records, { censoring }))).toBeLessThan(0.15);
    await expect(atHub({})).rejects.toThrow('another "censoring"');
  });
});

test('with adjust, the unadjusted effect is that of the study without it, and the report says where they part', async () => {
  const records = recordsWith('stage migration', { patients: 1500 });
  const more = { censoring: { dependsOn: ['stage'] } };
  const result = await runIn(
    registryFolder({ ...QUICK, ...more, adjust: ['stage'], bootstrap: { replicates: 60 } }, records),
  );
  const unadjusted = effectOf(result, 'rmst_difference_unadjusted');
  expect(unadjusted.estimate).toBeCloseTo(effectIn(records, more), 6);
  expect(unadjusted.lower < unadjusted.estimate && unadjusted.estimate < unadjusted.upper).toBe(true);
  expect(result.warnings.join()).toContain('the adjusted and the unadjusted effect differ');
  expect(readFileSync(join(result.out, 'report.html'), 'utf8')).toContain('The adjustment changes the answer');
  expect(estimate(recordsWith('sound'), { ...QUICK, adjust: ['stage'] }).warnings).toEqual([]);
});

test('the effect on the whole unit does not depend on who was treated, and is pooled with a target that has no holdout', () => {
  const records = recordsWith('selected arm');
  expect(effectIn(records, {}, 'rmst_difference_whole_unit')).toBeCloseTo(effectIn(recordsWith('sound')), 1);
  expect(effectIn(records) - effectIn(recordsWith('sound'))).toBeGreaterThan(0.6);
  const twice = records.map((record) =>
    record.unit === 'site-2' ? { ...record, treatment: Number(record.start >= '2014') } : record,
  );
  const targets = ['site-2', 'site-1'].map((unit) => ({ unit, since: 2014 }));
  const { pooled } = estimate(twice, { ...QUICK, targets });
  const [whole, treated] = ['rmst_difference_whole_unit', 'rmst_difference'].map(
    (name) => pooled.find(({ measure }) => measure === name).estimate,
  );
  expect(treated - whole).toBeGreaterThan(0.2);
});
