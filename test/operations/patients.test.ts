// Case mix, competing risks and delayed entry, on simulated patients with no true effect.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { simulatePatients } from '../../bench/accuracy/patient-trials.js';
import { estimate } from '../../index.js';
import { isoDate } from '../../lib/basics/days.js';
import { runPlaceboStudies } from '../../operations/placebo.js';
import { ssc } from '../support/cli.js';
import { HEADER, read } from '../support/extracts.js';
import { tableBytes } from '../support/folders.js';
import { expectClose } from '../support/numbers.js';
import { check, folderOf, LONG } from '../support/patients.js';
import { effectOf, runIn } from '../support/studies.js';

const COMMON = { grid: { horizon: 24 }, bootstrap: { replicates: 60 } };
const CAUSES = { values: { event: { event: [1], competing: [2], censored: [0] } } };

function recordsOf(design) {
  return simulatePatients(design, 2)
    .records.filter(({ unit }) => unit < 'site-4')
    .map(({ covariates: { age }, entry = 0, ...record }, i) => ({
      patient: i,
      ...record,
      entry,
      age,
      stage: ['I', 'II', 'III'][i % 3],
    }));
}

const folderFor = (records, study = {}, source = {}) =>
  folderOf(
    { 'a.csv': records },
    { timeUnit: 'months', targets: ['site-0'], sources: [{ path: 'a.csv', ...source }], ...COMMON, ...study },
  );
const run = (...given) => runIn(folderFor(...given));
const statusOf = ({ tables }, name) => tables.diagnostics.find(({ check: each }) => each === name);
const refusalOf = (...given) =>
  run(...given).then(
    () => '',
    (error) => error.message,
  );

describe('a target whose patients grow older', () => {
  const records = recordsOf('older').map((record) => ({ ...record, entry: undefined }));

  test('is warned of, with adjust as the remedy', async () => {
    const plain = await run(records, { covariates: ['age', 'stage'] });
    expect(statusOf(plain, 'case_mix')).toMatchObject({
      status: expect.not.stringMatching('pass'),
      remedy: expect.stringContaining('adjust: [age]'),
    });
    const [age] = plain.tables.case_mix;
    expect(age.target_after - age.target_before).toBeGreaterThan(3);
    expect(readFileSync(join(plain.out, 'report.html'), 'utf8')).toContain('Change in case mix');
  });

  test('is balanced by adjust, which leaves the treated patients and every count alone', async () => {
    const [plain, adjusted] = [await run(records), await run(records, { adjust: ['age', 'stage'] })];
    expect(effectOf(adjusted, 'rmst_observed').estimate).toBe(effectOf(plain, 'rmst_observed').estimate);
    expect(effectOf(adjusted, 'rmst_counterfactual').estimate).toBeLessThan(
      effectOf(plain, 'rmst_counterfactual').estimate - 0.7,
    );
    expect(adjusted.tables.cohorts).toEqual(plain.tables.cohorts);
    expect(['case_mix', 'adjusted_balance', 'overlap'].map((name) => statusOf(adjusted, name).status)).toEqual([
      'pass',
      'pass',
      'pass',
    ]);
    expect(Math.max(...adjusted.tables.adjusted_balance.map(({ smd_after }) => Math.abs(smd_after)))).toBeLessThan(
      0.06,
    );
    const sizes = adjusted.tables.effective_sizes
      .filter(({ unit }) => unit === 'site-0')
      .map(({ effective_size }) => effective_size);
    expect([sizes[0] < 180, sizes[1]]).toEqual([true, 200]);
  });

  test('can be standardised to age bands, exactly', async () => {
    const { tables } = await run(records, { adjust: { to: { age: { '<55': 1, '55-69': 2, '70+': 1 } } } });
    expectClose(
      tables.adjusted_balance.map(({ after }) => after),
      tables.adjusted_balance.map(({ level }) => (level === '55-69' ? 0.5 : 0.25)),
      1e-12,
    );
  });

  test('says so when nobody is like the standard', async () => {
    const far = await run(records, { adjust: { to: { age: 110 } } });
    expect([statusOf(far, 'adjusted_balance').meaning, statusOf(far, 'overlap').status]).toEqual([
      expect.stringContaining('not reached in: age'),
      'fail',
    ]);
    expect(far.warnings.join()).toContain('Balance was not reached in age, for the donors');
  });

  test('publishes no share that gives a small count away', async () => {
    const { tables } = await run(
      records.map((record, i) => (i === 0 ? { ...record, stage: 'IV' } : record)),
      { adjust: ['age', 'stage'], minCellCount: 5 },
    );
    expect(tables.case_mix.map(({ covariate, target_before }) => [covariate, target_before === null])).toEqual([
      ['age', false],
      ...Array(4).fill(['stage', true]),
    ]);
  });

  test.each([
    [{ adjust: { to: { stage: { I: 1, II: 1 } } } }, 'the standard has no weight for: III'],
    [{ adjust: { to: { stage: 2 } } }, 'it is categorical, so it has no mean'],
    [{ adjust: { to: { age: { '60-70': 1 } } } }, 'some patients are in none of its bands'],
    [{ adjust: { covariates: ['age'], to: { sex: 0.5 } } }, '"sex" is not among the covariates to adjust for'],
    [{ adjust: ['weight'] }, 'no file has this column'],
    [{ adjust: ['age'], estimator: { method: 'cox' } }, 'the Cox method has a model of its own'],
  ])('refuses %j', async (study, message) => {
    expect(await refusalOf(records, study)).toContain(message);
  });
});

describe('competing risks', () => {
  const records = recordsOf('competing');

  test.each(['pcr', 'simplex', 'stacked', 'did'])(
    'with %s, the causes and survival add up to 1, and none falls',
    async (method) => {
      const result = await run(records, { estimator: { method } }, CAUSES);
      const rows = result.tables.counterfactual;
      expectClose(
        rows.map((row) => row.survival + row.incidence + row.incidence_competing),
        rows.map(() => 1),
        1e-12,
      );
      for (const column of ['incidence', 'incidence_competing'])
        expect(rows.every((row, i) => i === 0 || row[column] >= rows[i - 1][column] - 1e-12)).toBe(true);
      expect(rows.every((row) => row.incidence_lower <= row.incidence && row.incidence <= row.incidence_upper)).toBe(
        true,
      );
      const lost = effectOf(result, 'rmtl_difference');
      expect([lost.lower < 0, lost.upper > 0]).toEqual([true, true]);
    },
  );

  test('an effect on the event alone is found there', () => {
    const spared = records.map((record, i) =>
      record.treatment && record.event === 1 && i % 4 > 0 ? { ...record, event: 0 } : record,
    );
    const { effects } = estimate(spared, { target: 'site-0', competing: [2], ...COMMON });
    const upper = (name) => effects.find(({ measure }) => measure === name).upper;
    expect([upper('rmtl_difference') < 0, upper('cause_specific_hazard_ratio') < 1]).toEqual([true, true]);
  });

  test('an undeclared third code is met with the choice', async () => {
    expect(await refusalOf(records, { onInvalid: 'exclude' })).toMatch(
      /competing: \[\?\] {2}if it prevents the event.*"censored" only if/,
    );
    expect(() => estimate(records, { target: 'site-0' })).toThrow('the option "competing"');
  });
});

describe('delayed entry', () => {
  const records = recordsOf('late-entry');
  const columns = { entry: 'entry' };

  test('is read only when it is mapped, and then lowers the curves', async () => {
    const [ignored, mapped] = [await run(records), await run(records, {}, { columns })];
    expect(effectOf(mapped, 'rmst_observed').estimate).toBeLessThan(effectOf(ignored, 'rmst_observed').estimate - 0.5);
    expect([statusOf(ignored, 'early_risk_set'), statusOf(mapped, 'early_risk_set').status]).toEqual([
      undefined,
      'pass',
    ]);
  });

  test('with nobody at risk early on it fails, until the clock starts at a landmark', async () => {
    const late = records.filter(({ entry }) => entry > 2);
    expect(statusOf(await run(late, {}, { columns }), 'early_risk_set')).toMatchObject({ status: 'fail', value: 0 });
    const conditioned = await run(late, { conditionOn: 8 }, { columns });
    expect(statusOf(conditioned, 'early_risk_set').status).toBe('pass');
    expect(conditioned.tables.attrition.find(({ reason }) => reason.includes('landmark')).rows).toBe(
      late.filter(({ time }) => time <= 8).length,
    );
  });

  describe('where a curve reaches 0 before all have entered', () => {
    /** After the change, these units have one early death and nobody else until later. */
    const collapsedIn = (...units) => {
      const isThinned = ({ unit, period }) => units.includes(unit) && period === 1;
      const deaths = units.map((unit) => ({
        ...records[0],
        patient: 'first',
        unit,
        period: 1,
        entry: 0,
        time: 0.01,
        event: 1,
      }));
      return [...records.filter((record) => !isThinned(record) || record.entry > 1), ...deaths];
    };
    const donors = [...new Set(records.map(({ unit }) => unit))].sort().slice(1);

    test('the donor is left out by name', async () => {
      const { warnings, tables } = await run(collapsedIn(donors[0]), {}, { columns });
      expect(warnings.join()).toContain(`so it is left out, in cells of: ${donors[0]}.`);
      expect(tables.weights.map(({ donor }) => donor)).toEqual(donors.slice(1));
    });

    test("a target's one such year is named, though its years together have enough at risk", () => {
      const yearly = (shift) => records.map((record) => ({ ...record, start: 2010 + 2 * record.period + shift }));
      const early = { ...records[0], start: 2010, entry: 0, time: 0.01, event: 1 };
      const thinned = yearly(0).filter(({ unit, start, entry }) => unit !== 'site-0' || start > 2010 || entry > 1);
      const options = { ...COMMON, calendar: { from: 2010, every: 'year' }, target: { unit: 'site-0', since: 2012 } };
      const { warnings, diagnostics } = estimate([early, ...thinned, ...yearly(1)], options);
      expect(diagnostics.find(({ check: name }) => name === 'early_risk_set').status).toBe('pass');
      expect(warnings.join()).toContain('at risk early on in cells of: site-0.');
    });

    test('a study that is left with one donor is refused', async () => {
      await expect(run(collapsedIn(...donors.slice(1)), {}, { columns })).rejects.toThrow(
        'fewer than two donors are left',
      );
    });

    test('a placebo that is left with one donor is passed over', async () => {
      const folder = folderFor(collapsedIn(...donors.slice(2)), {}, { columns });
      const [{ placebos }] = (await runPlaceboStudies(join(folder, 'study.yaml'))).targets;
      expect(placebos.map(({ unit }) => unit)).toEqual(donors.slice(2));
    });
  });

  test('as a date gives what it gives as a time', async () => {
    const days = records.map(({ unit, period, time, event, entry }) => ({
      unit,
      start: 16_500 + 365 * period,
      time: Math.ceil(30 * time),
      event,
      entry: Math.floor(30 * entry),
    }));
    const study = {
      timeUnit: 'days',
      grid: { horizon: 700 },
      calendar: { from: 2015 },
      targets: [{ unit: 'site-0', since: 2016 }],
    };
    const dated = (entryOf) =>
      run(
        days.map((row) => ({ ...row, start: isoDate(row.start), entry: entryOf(row) })),
        study,
        { layout: 'registry', columns },
      );
    const asDates = await dated(({ start, entry }) => isoDate(start + (entry || -40)));
    expect(asDates.tables.effects).toEqual((await dated(({ entry }) => entry)).tables.effects);
  });

  test.each([
    ['9', 'the entry is after the end of follow-up'],
    ['-1', 'the entry is negative'],
    ['', 'the entry is missing'],
  ])('"%s" is an invalid entry', async (entry, message) => {
    expect((await read(`${HEADER},entry\n1,A,0,0,5,1,${entry}`, { columns })).message).toContain(message);
  });

  test('leaves out whoever enters as they leave, and is not confused with a covariate of its name', async () => {
    const files = { 'a.csv': LONG.map((row, i) => ({ ...row, seen: i < 2 ? row.time : 0 })) };
    const sources = [{ path: 'a.csv', columns: { entry: 'seen' } }];
    expect(await check(files, { sources })).toMatchObject({ patients: 94 });
    expect(await check(files, { sources, covariates: ['entry'] })).toMatchObject({ patients: 96 });
  });
});

describe('all three over a calendar, with two targets', () => {
  const records = recordsOf('competing').map(({ period, treatment: _, ...record }, i) => ({
    ...record,
    start: 2010 + 2 * period + (i % 2),
    entry: i % 5 === 0 ? record.time / 2 : 0,
  }));
  const design = {
    adjust: ['age', 'stage'],
    conditionOn: 1,
    calendar: { from: 2010 },
    targets: [
      { unit: 'site-0', since: 2012 },
      { unit: 'site-1', since: 2013 },
    ],
  };
  const folder = folderFor(records, design, { layout: 'registry', columns: { entry: 'entry' }, ...CAUSES });

  test('give the same bytes on both engines, verify, and match estimate', async () => {
    const { tables, out } = await runIn(folder);
    expect((await ssc('run study.yaml --engine temporal --out there --store elsewhere', folder)).status).toBe(0);
    expect(tableBytes(join(folder, 'there'))).toEqual(tableBytes(out));
    expect((await ssc('gc --keep 1', folder)).status).toBe(0);
    expect((await ssc(['verify', out], folder)).status).toBe(0);
    expect((await runIn(folder)).steps.computed).toBeLessThanOrEqual(1);

    const { pooled } = estimate(records, { ...design, ...COMMON, competing: [2] });
    expect(pooled.find(({ measure }) => measure === 'rmtl_difference').lower).toBeLessThan(0);
    for (const column of ['estimate', 'upper'])
      expectClose(
        pooled.map((row) => row[column]),
        tables.pooled.map((row) => row[column]),
        1e-7,
      );
  });

  test('have placebos', async () => {
    const { targets } = await runPlaceboStudies(join(folder, 'study.yaml'));
    expect(targets.map(({ placebos }) => placebos.length)).toEqual([7, 7]);
  });
});
