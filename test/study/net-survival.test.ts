import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { estimate } from '../../index.js';
import { dayNumber, isoDate } from '../../lib/basics/days.js';
import { simulatePopulation } from '../../lib/simulation/population.js';
import { kaplanMeier, pooledCurve } from '../../lib/stats/curves/kaplan-meier.js';
import { netSurvivalAt, poharPerme } from '../../lib/stats/curves/pohar-perme.js';
import { lifeTableOf } from '../../lib/stats/curves/tabulate.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { sum } from '../../lib/stats/numerics/vectors.js';
import { populationOf } from '../../lib/study/population/life-table.js';
import { withNetWeights } from '../../lib/study/population/net-weights.js';
import { firstDay } from '../../schemas/calendar.js';
import { ssc } from '../support/cli.js';
import { writeFiles } from '../support/folders.js';
import { registryFolder } from '../support/registries.js';
import { csvOf, runIn } from '../support/studies.js';

// Net survival, on simulated patients and life tables.

const simulated = (options = {}) => simulatePopulation({ seed: 1, units: 4, patients: 80, ...options });
const { records: RECORDS, lifeTable: TABLE, study: STUDY } = simulated();
const COMMON = TABLE.filter(({ unit }) => unit === 'site-1').map(({ unit: _, ...row }) => row);
const QUICK = { ...STUDY, estimator: { method: 'did' }, bootstrap: { replicates: 40 } };

function netFolder({ study = {}, records = RECORDS, source = {}, files = { 'life.csv': csvOf(TABLE) } } = {}) {
  return writeFiles(
    registryFolder({ ...QUICK, expectedMortality: { path: 'life.csv' }, ...study }, records, source),
    files,
  );
}
const headlineWith = async (options) => (await runIn(netFolder(options))).effects[0].headline.estimate;

describe("Pohar Perme's estimator", () => {
  const rows = ['female', 'male'].flatMap((sex) =>
    [2000, 2001].flatMap((year) =>
      ['0-69', '70+'].map((age) => ({
        where: '',
        sex,
        year: String(year),
        age,
        rate: (age === '70+' ? 0.2 : 0.05) * (year === 2001 ? 0.5 : 1),
      })),
    ),
  );
  const setting = { population: populationOf('table', rows), unit: { name: 'a', keys: [] }, unitDays: 365.25 };
  const curveOf = (histories, age) => {
    const people = { age, day: age.map(() => dayNumber(2000)), sex: age.map(() => 0), sexes: ['male'] };
    return kaplanMeier(withNetWeights(lifeTableOf(histories), histories, people, setting).table);
  };

  test("with no censoring, it is the mean of the survivors' weights, as they age and the year turns", () => {
    const net = poharPerme(curveOf({ time: [0.25, 2, 2], event: [1, 0, 0] }, [50, 69.5, 80]));
    const weights = [Math.exp(0.05 / 2 + 0.2 / 2 + 0.1 / 2), Math.exp(0.2 + 0.1 / 2)];
    expect(netSurvivalAt(net, Float64Array.of(1.5))[0]).toBeCloseTo((weights[0] + weights[1]) / 3, 3);
    expect(netSurvivalAt(net, Float64Array.of(0.1))[0]).toBeGreaterThan(1);
  });

  test('with entry, censoring and weights, and pooled from two cells, it matches a sum over every patient and day', () => {
    const random = new Random('plain twin');
    const patients = Array.from({ length: 60 }, () => {
      const entry = random.uniform() < 0.3 ? random.index(100) / 365 : 0;
      return {
        entry,
        time: entry + (1 + random.index(900)) / 365,
        event: random.index(2),
        age: 60 + random.index(20),
        weight: 0.5 + random.uniform(),
      };
    });
    const rateOf = ({ age }, time) => (age + time >= 70 ? 0.2 : 0.05) * (time >= 1 ? 0.5 : 1);
    let plain = 1;
    const weights = patients.map(({ weight }) => weight);
    for (let day = 1; day <= 730; day++) {
      const total = (holds) => sum(weights.filter((_, i) => holds(patients[i])));
      const isAtRisk = ({ entry, time }) => entry * 365 < day - 0.5 && time * 365 > day - 0.5;
      const before = total(isAtRisk);
      for (const [i, patient] of patients.entries()) weights[i] *= Math.exp(rateOf(patient, (day - 0.5) / 365) / 365);
      plain *= (total(isAtRisk) - total(({ time, event }) => event && Math.round(time * 365) === day)) / before;
    }
    const cells = [patients.slice(0, 25), patients.slice(25)].map((some) => {
      const column = (name) => some.map((patient) => patient[name]);
      return {
        table: curveOf(
          { time: column('time'), event: column('event'), entry: column('entry'), weight: column('weight') },
          column('age'),
        ),
      };
    });
    expect(netSurvivalAt(poharPerme(pooledCurve(cells)), Float64Array.of(2))[0]).toBeCloseTo(plain, 2.5);
  });
});

test("a fall in the population's mortality looks like an effect on all causes, and not on net survival", () => {
  const { records, lifeTable, study } = simulated({ patients: 1200, populationRatio: 0.1, shock: 0 });
  for (const method of ['did', 'hierarchical']) {
    const result = estimate(records, {
      ...study,
      expectedMortality: lifeTable,
      estimator: { method },
      bootstrap: { replicates: 100 },
    });
    const allCauses = result.effects.find(({ measure }) => measure === 'rmst_difference');
    expect(allCauses.estimate).toBeGreaterThan(0.1);
    expect(result.headline.measure).toBe('net_rmst_difference');
    expect(result.headline.lower < 0 && result.headline.upper > 0).toBe(true);
    expect(Math.abs(result.headline.estimate)).toBeLessThan(0.07);
  }
});

test.each(['pcr', 'simplex', 'stacked', 'did', 'hierarchical'])(
  '%s gives a curve above 1 for patients who outlive their population',
  (method) => {
    const { records, lifeTable, study } = simulated({ patients: 200, excess: 1e-6 });
    const expectedMortality = lifeTable.map((row) => ({ ...row, rate: 1.5 * row.rate }));
    const { netSurvival, headline } = estimate(records, {
      ...study,
      expectedMortality,
      estimator: { method },
      bootstrap: { replicates: 60 },
    });
    expect(netSurvival.estimate.at(-1)).toBeGreaterThan(1.03);
    expect(netSurvival.observed.at(-1)).toBeGreaterThan(1.03);
    expect(headline.lower < 0 && headline.upper > 0).toBe(true);
  },
);

test('a run with two targets, entry, a landmark and the ICSS agrees with estimate, verifies, and reports net survival', async () => {
  const records = RECORDS.map((record, i) => ({ ...record, entry: i % 5 === 0 ? record.time / 3 : 0 }));
  const study = {
    targets: [...STUDY.targets, { unit: 'site-3', since: 2014 }],
    adjust: { to: { age: 'ICSS1' } },
    conditionOn: 0.1,
  };
  const older = records.map((record, i) => (i % 9 === 0 ? { ...record, age: 40 + (i % 2) * 10 } : record));
  const result = await runIn(netFolder({ study, records: older, source: { columns: { entry: 'entry' } } }));
  const inMemory = estimate(older, { ...QUICK, ...study, expectedMortality: TABLE });
  expect(result.effects[0].headline.estimate).toBeCloseTo(inMemory.headline.estimate, 8);
  expect(result.tables.adjusted_balance.find(({ level }) => level === '75+').standard).toBeCloseTo(0.29);
  for (const name of ['effects', 'pooled', 'periods', 'time_placebos'])
    expect(result.tables[name].map(({ measure }) => measure)).toEqual(
      expect.arrayContaining(['net_rmst_difference', 'net_survival_difference', 'rmst_difference']),
    );
  const used = result.tables.estimators.find((row) => row.used);
  expect(used.rmst_difference).toBeCloseTo(result.effects[0].headline.estimate, 8);
  expect(result.manifest.inputs.map(({ path }) => path)).toContain('life.csv');
  expect(readFileSync(join(result.out, 'report.html'), 'utf8')).toMatch(
    /restricted mean net survival.*Net survival, observed.*Pohar Perme/s,
  );
  expect((await ssc('verify out', join(result.out, '..'))).status).toBe(0);
});

test('the ratio that would explain the effect away is one of excess hazards, as the report says', async () => {
  const { records, lifeTable } = simulated({ patients: 1500, hazardRatio: 0.7, shock: 0 });
  const folder = netFolder({ records, files: { 'life.csv': csvOf(lifeTable) } });
  const { tables, out } = await runIn(folder);
  const { estimate: ratio } = tables.effects.find(({ measure }) => measure === 'excess_hazard_ratio');
  expect(ratio).toBeCloseTo(0.7, 1);
  expect(Math.abs(tables.fits[0].explaining_hazard_ratio - ratio)).toBeLessThan(0.02);
  expect(readFileSync(join(out, 'report.html'), 'utf8')).toMatch(
    /% in the excess hazard in this unit.*Survival from every cause, observed.*Hazards of every cause/s,
  );
  expect((await ssc('placebo study.yaml', folder)).stdout).toMatch(/detects an excess hazard ratio of 0\.\d\d/);
});

test('ssc placebo is of net survival, and a changed life table changes the answer', async () => {
  const folder = netFolder();
  expect((await ssc('placebo study.yaml --json', folder)).json().measure).toBe('net_rmst_difference');
  const first = await runIn(folder);
  writeFiles(folder, {
    'life.csv': csvOf(
      TABLE.map((row) => ({ ...row, rate: row.year > 2011 && row.unit === 'site-1' ? 2 * row.rate : row.rate })),
    ),
  });
  const second = await runIn(folder);
  expect(second.effects[0].estimate).toBe(first.effects[0].estimate);
  expect(second.effects[0].headline.estimate).toBeGreaterThan(first.effects[0].headline.estimate + 0.1);
});

test('a few very old survivors are pointed out', () => {
  const statusWith = (records) =>
    estimate(records, {
      ...QUICK,
      expectedMortality: TABLE.map((row) => (row.age === 100 ? { ...row, rate: 0.6 } : row)),
    }).diagnostics.find(({ check }) => check === 'old_patients').status;
  const immortal = { unit: 'site-1', start: '2012-06-01', time: 6, event: 0, age: 104, sex: 'male' };
  expect(statusWith(RECORDS)).toBe('pass');
  expect(statusWith([...RECORDS, immortal, immortal, immortal])).toBe('warn');
});

describe("the population's life table", () => {
  const lifeCsv = (rows) => ({ 'life.csv': csvOf(rows) });
  const inGroups = COMMON.filter(({ age }) => age % 5 === 0 && age <= 90);
  const asSingleAges = COMMON.map((row) => ({
    ...row,
    rate: inGroups.find(
      ({ sex, year, age }) => sex === row.sex && year === row.year && age === Math.min(90, row.age - (row.age % 5)),
    ).rate,
  }));
  const nameOf = (age) => (age === 90 ? '90+' : `${age}-${age + 4}`);
  const databaseText = (title, header, lines) =>
    `Utopia, ${title}\tLast modified: 01 Jan 2020\n\n  ${header}\n${lines.map((cells) => `  ${cells.join('     ')}`).join('\r\n')}\n`;
  const ofSex = (wanted) => inGroups.filter(({ sex }) => sex === wanted);

  test('gives one answer however it is written', async () => {
    const expected = await headlineWith({ files: lifeCsv(asSingleAges) });
    const oneSex = (sex) =>
      databaseText(
        `Life tables (period 5x1), ${sex}s`,
        'Year Age mx qx',
        ofSex(sex).map(({ year, age, rate }) => [year, nameOf(age), rate, 0.5]),
      );
    const spellings = [
      { files: lifeCsv(inGroups) },
      {
        files: lifeCsv(
          inGroups.map(({ rate, age, ...row }) => ({ ...row, age: nameOf(age), probability: -Math.expm1(-rate) })),
        ),
      },
      {
        files: lifeCsv(
          asSingleAges.map(({ sex, age, year, rate }) => ({
            _sex: sex === 'male' ? 1 : 2,
            _age: age,
            _year: year,
            prob: Math.exp(-rate),
          })),
        ),
        study: {
          expectedMortality: {
            path: 'life.csv',
            columns: { sex: '_sex', age: '_age', year: '_year', survival: 'prob' },
            values: { sex: { male: [1], female: [2] } },
          },
        },
      },
      {
        files: {
          'life.csv': databaseText(
            'Death rates (period 5x1)',
            'Year Age Female Male Total',
            ofSex('female').map(({ year, age, rate }, i) => [year, nameOf(age), rate, ofSex('male')[i].rate, '.']),
          ),
        },
      },
      {
        files: { 'f.txt': oneSex('female'), 'm.txt': oneSex('male') },
        study: { expectedMortality: { path: '*.txt' } },
      },
    ];
    for (const spelling of spellings) expect(await headlineWith(spelling)).toBeCloseTo(expected, 9);
  });

  test('patients may have a date of birth, and other codes for their sex', async () => {
    const records = RECORDS.map(({ age, sex, ...record }) => ({
      ...record,
      Born: isoDate(Math.round(firstDay(record.start) - age * 365.25)),
      sex: sex === 'male' ? 'H' : 'W',
    }));
    const source = { columns: { birth: 'Born' }, values: { sex: { male: ['H'], female: ['W'] } } };
    const study = { adjust: ['age'] };
    expect(await headlineWith({ records, source, study })).toBeCloseTo(await headlineWith({ study }), 3);
  });

  test('its last year is carried forward, with a warning', async () => {
    const { warnings } = await runIn(netFolder({ files: lifeCsv(COMMON.filter(({ year }) => year <= 2016)) }));
    expect(warnings.join()).toContain(
      'life.csv: follow-up goes on after its last year, 2016, whose rates are carried forward',
    );
  });

  test.each([
    [
      'a missing year',
      COMMON.filter(({ year }) => year !== 2009),
      /life.csv: it has no rate for the sex "\w+" at age \d+ in 2009/,
    ],
    ['a missing first year', COMMON.filter(({ year }) => year > 2004), /in 2004/],
    ['a missing age', COMMON.filter(({ age }) => age !== 71), /at age 71/],
    ['a table that stops at 79', COMMON.filter(({ age }) => age < 80), /at age [89]\d/],
    ['a missing sex', COMMON.filter(({ sex }) => sex === 'male'), /no rows for the sex "female"/],
    ['a missing unit', TABLE.filter(({ unit }) => unit !== 'site-2'), /no rows for the unit "site-2"/],
    ['a repeated row', [...COMMON, COMMON[3]], /line 2132: it gives a second value/],
    ['rates for 1,000', COMMON.map((row) => ({ ...row, rate: 1000 * row.rate })), /most people of this age die/],
    ['rates a day', COMMON.map((row) => ({ ...row, rate: row.rate / 365 })), /too low to be those of a year/],
    [
      'a missing column',
      COMMON.map(({ rate, ...row }) => ({ ...row, mx: rate })),
      /life.csv, column "rate": not found/,
    ],
  ])('%s is an error that names it', async (_, rows, message) => {
    await expect(headlineWith({ files: lifeCsv(rows) })).rejects.toThrow(message);
  });
});

test.each([
  [{ source: { values: { event: { event: [1], censored: [0], competing: [2] } } } }, 'no competing causes'],
  [{ study: { estimator: { method: 'cox' } } }, 'does not handle net survival'],
  [{ study: { censoring: { dependsOn: ['age'] } } }, 'cannot be combined with censoring weights'],
  [{ records: RECORDS.map(({ age: _, ...record }) => record) }, 'needs "age" or "birth"'],
  [{ records: RECORDS.map((record) => ({ ...record, age: record.age * 365 })) }, 'Give ages in years'],
])('what net survival cannot use is refused: %#', async (options, message) => {
  await expect(headlineWith(options)).rejects.toThrow(message);
});
