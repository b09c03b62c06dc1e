import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { isoDate } from '../../lib/basics/days.js';
import { kaplanMeier } from '../../lib/stats/curves/kaplan-meier.js';
import { netSurvivalAt, poharPerme } from '../../lib/stats/curves/pohar-perme.js';
import { lifeTableOf } from '../../lib/stats/curves/tabulate.js';
import { withNetWeights } from '../../lib/study/population/net-weights.js';
import { mortalityRowsSchema, populationIn } from '../../lib/study/records/record-population.js';
import { firstDay } from '../../schemas/calendar.js';
import { folderWith } from '../support/folders.js';
import { runIn, studyText } from '../support/studies.js';

// The Slovene colorectal cohort, against R's relsurv.

const FOLDER = resolve(String(process.env.SSC_REFERENCE), 'net-survival');

test("every cell's net survival and its standard error match R's relsurv", async () => {
  const study = {
    sources: [{ path: join(FOLDER, 'patients.csv'), layout: 'registry' }],
    expectedMortality: { path: join(FOLDER, 'slovenia-life-table.csv') },
    calendar: { edges: [1994, 1998, 2001] },
    targets: [{ unit: 'colon 2', since: 1998 }],
    grid: { horizon: 1825, points: 6 },
    estimator: { method: 'did', fitGrid: 'uniform' },
  };
  const { tables } = await runIn(folderWith({ 'study.yaml': studyText(study) }));
  const gaps = parse(readFileSync(join(FOLDER, 'expected.csv')), { columns: true, cast: true }).map((inR) => {
    const own = tables.curves.find(
      ({ unit, period, time }) => unit === inR.unit && period === inR.period && Math.abs(time - inR.time) < 1e-6,
    );
    return [Math.abs(own.net_survival - inR.net_survival), Math.abs(own.net_std_err - inR.std_error)];
  });
  const [ofCurve, ofError] = [0, 1].map((i) => gaps.map((gap) => gap[i]).sort((a, b) => a - b));
  expect(ofCurve).toHaveLength(48);
  expect(ofCurve[24]).toBeLessThan(0.002);
  expect(ofCurve.at(-1)).toBeLessThan(0.02);
  expect(ofError.at(-1)).toBeLessThan(0.005);
});

const rowsIn = (name) => parse(readFileSync(join(FOLDER, name)), { columns: true, cast: true });
const mortality = rowsIn('slovenia-life-table.csv');
const population = populationIn(mortalityRowsSchema.parse(mortality));

function curveOf(patients) {
  const column = (name) => patients.map((patient) => patient[name]);
  const histories = { time: column('time'), event: column('event') };
  const sexes = ['male', 'female'];
  const people = {
    age: column('age'),
    day: column('start').map(firstDay),
    sex: column('sex').map((sex) => sexes.indexOf(sex)),
    sexes,
  };
  const setting = { population, unit: { name: 'all', keys: [] }, unitDays: 1 };
  return poharPerme(kaplanMeier(withNetWeights(lifeTableOf(histories), histories, people, setting).table));
}

test("most of the gap comes from relsurv's curve standing still after each cell's last death or censoring", () => {
  const all = rowsIn('patients.csv');
  const gaps = rowsIn('expected.csv').map(({ unit, period, time, net_survival }) => {
    const patients = all.filter((patient) => patient.unit === unit && patient.start >= '1998' === Boolean(period));
    const last = Math.max(...patients.map((patient) => patient.time).filter((exit) => exit <= time));
    return Math.abs(netSurvivalAt(curveOf(patients), Float64Array.of(last))[0] - net_survival);
  });
  expect(Math.max(...gaps)).toBeLessThan(0.005);
});

test('the whole cohort matches the estimator summed over every patient and day', () => {
  const patients = rowsIn('patients.csv').map((patient) => ({ ...patient, day: firstDay(patient.start), weight: 1 }));
  const rates = new Map(mortality.map(({ sex, age, year, rate }) => [`${sex} ${year} ${age}`, rate / 365.241]));
  const years = new Map();
  const yearOf = (day) => years.get(day) ?? years.set(day, isoDate(day).slice(0, 4)).get(day);
  const net = curveOf(patients);
  for (let day = 1, plain = 1; day <= 1825; day++) {
    let [atRisk, excess] = [0, 0];
    for (const patient of patients.filter(({ time }) => time >= day)) {
      const rate = rates.get(
        `${patient.sex} ${yearOf(patient.day + day)} ${Math.min(103, Math.floor(patient.age + day / 365.241))}`,
      );
      patient.weight *= Math.exp(rate);
      atRisk += patient.weight;
      excess += patient.weight * ((patient.time === day ? patient.event : 0) - rate);
    }
    plain *= 1 - excess / atRisk;
    if (day % 365 === 0) expect(Math.abs(netSurvivalAt(net, Float64Array.of(day))[0] - plain)).toBeLessThan(0.001);
  }
});
