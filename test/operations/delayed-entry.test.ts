// Delayed entry and landmarks, on simulated patients with no true effect.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { estimate } from '../../index.js';
import { isoDate } from '../../lib/basics/days.js';
import { runPlaceboStudies } from '../../operations/prepare/placebo.js';
import { HEADER, read } from '../support/extracts.js';
import { check, LONG } from '../support/patients.js';
import { COMMON, folderFor, recordsOf, run } from '../support/simulated-patients.js';
import { diagnosticOf, effectOf } from '../support/studies.js';

describe('delayed entry', () => {
  const records = recordsOf('late-entry');
  const columns = { entry: 'entry' };

  test('is read only when it is mapped, and then lowers the curves', async () => {
    const [ignored, mapped] = [await run(records), await run(records, {}, { columns })];
    expect(effectOf(mapped, 'rmst_observed').estimate).toBeLessThan(effectOf(ignored, 'rmst_observed').estimate - 0.5);
    expect([diagnosticOf(ignored, 'early_risk_set'), diagnosticOf(mapped, 'early_risk_set').status]).toEqual([
      undefined,
      'pass',
    ]);
  });

  test('with nobody at risk early on it fails, until the clock starts at a landmark', async () => {
    const late = records.filter(({ entry }) => entry > 2);
    expect(diagnosticOf(await run(late, {}, { columns }), 'early_risk_set')).toMatchObject({
      status: 'fail',
      value: 0,
    });
    const conditioned = await run(late, { conditionOn: 8 }, { columns });
    expect(diagnosticOf(conditioned, 'early_risk_set').status).toBe('pass');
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
      await expect(run(collapsedIn(...donors.slice(1)), {}, { columns })).rejects.toThrow('too few donors are left');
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
