import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { senseOf } from '../../lib/ingest/values/code-names.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { HEADER, read, readRegistry } from '../support/extracts.js';
import { check, folderOf, LONG, WHOLE } from '../support/patients.js';
import { diagnosticOf, runIn } from '../support/studies.js';

const source = (keys) => ({ sources: [{ path: 'a.csv', ...keys }] });
const changed = (change) => ({ 'a.csv': LONG.map((row, i) => ({ ...row, ...change(row, i) })) });

test.each([
  ['plain', ['event', 'DIED', 'os_event', 'isDead', 'Death from cancer', 'DTHFL', 'Event (yes/no)']],
  ['reverse', ['CNSR', 'os_censored', 'alive', 'is_alive', 'Survived', 'event_free', 'No event', 'cens']],
  ['open', ['status', 'Vital Status', 'outcome', 'dead_or_alive', 'Event-free survival status', '転帰', 'census']],
])('names that are %s', (sense, names) => {
  expect(names.map((name) => senseOf('event', name))).toEqual(names.map(() => sense));
});

test.each([
  ['never_relapsed', 'reverse'],
  ['Free from recurrence', 'reverse'],
  ['Censored (no event)', 'reverse'],
  ['disease_free_event', 'open'],
  ['Death without relapse', 'open'],
  ['non_relapse_mortality', 'open'],
  ['non_cancer_death', 'open'],
  ['uncensored', 'open'],
  ['Not censored', 'open'],
  ['event_or_censored', 'open'],
])('a negation counts only where it turns the whole name round: %s is %s', (name, sense) => {
  expect(senseOf('event', name)).toBe(sense);
});

test.each([
  ['Died (0 = yes, 1 = no)', 'reverse'],
  ['Status (1=alive, 0=dead)', 'reverse'],
  ['Outcome: dead=0, alive=1', 'reverse'],
  ['Event (0: death)', 'reverse'],
  ['Censored (1=yes)', 'reverse'],
  ['Event (1=event, 0=censored)', 'plain'],
  ['Death (yes=1 no=0)', 'plain'],
  ['Status (1=dead, 0=censored)', 'open'],
  ['Censor (1=event)', 'open'],
  ['Alive (0=yes, 1=no)', 'open'],
])("a header's own legend is heeded: %s is %s", (name, sense) => {
  expect(senseOf('event', name)).toBe(sense);
});

test.each([
  ['period', 'Period (1=pre, 0=post)', 'reverse'],
  ['period', 'Period (0 = after)', 'reverse'],
  ['period', 'Period (0=pre, 1=post)', 'plain'],
  ['treatment', 'Arm (1=control)', 'reverse'],
  ['treatment', 'Treated (0=yes, 1=no)', 'reverse'],
  ['treatment', 'Control (0=yes, 1=no)', 'plain'],
  ['treatment', 'Arm (0=control, 1=treated)', 'plain'],
])('and so is the legend of a %s: %s is %s', (role, name, sense) => {
  expect(senseOf(role, name)).toBe(sense);
});

describe('0 and 1 under a name that does not say', () => {
  const files = { 'a.csv': LONG.map(({ event, ...row }) => ({ ...row, 'Vital Status': event })) };
  const columns = { event: 'Vital Status' };

  test('run, with the reading stated at the top of the report and no pass, until they are declared', async () => {
    const doubted = await runIn(folderOf(files, source({ columns })));
    const row = diagnosticOf(doubted, 'event_codes');
    expect(row).toMatchObject({ status: 'warn', meaning: expect.stringContaining('1 or yes was read as the event') });
    expect(doubted.effects[0].verdict).not.toBe('pass');
    const page = readFileSync(join(doubted.out, 'report.html'), 'utf8');
    expect(page.slice(0, page.indexOf('<figure'))).toContain('Vital Status');

    const declared = await runIn(
      folderOf(files, source({ columns, values: { event: { event: [1], censored: [0] } } })),
    );
    expect(declared.tables.diagnostics).toEqual(doubted.tables.diagnostics.filter((each) => each !== row));
  });

  test('stop a registry', async () => {
    const { message } = await readRegistry('unit,start,time,Vital Status\nA,2013,5,0\nA,2013,6,1', { columns });
    expect(message).toContain('The codes are 0 (1 row) and 1 (1 row). Say which is which');
  });
});

test.each([
  ['event', 'survived'],
  ['treatment', 'control'],
  ['period', 'before'],
])('an undeclared %s column called "%s" stops the run', async (role, header) => {
  const { message } = await read(`${HEADER.replace(role, header)}\n1,A,0,0,5,1`, { columns: { [role]: header } });
  expect(message).toContain('its codes must be declared');
});

test('a hint counts every code, long labels too, and assigns none', async () => {
  const labels = ['Alive or dead of other cause', 'Dead (attributable to this cancer dx)'];
  const { refusal } = await check(
    changed(({ event, period }) => ({ event: labels[event], period: ['before', 'after'][period] })),
  );
  expect(refusal).toContain(
    `${labels[0]} (24 rows) and ${labels[1]} (72 rows). Say which is which:  values: { event: { event: [?], censored: [?] } }`,
  );
  expect(refusal).toContain(
    'after (48 rows) and before (48 rows). Say which is which:  values: { period: { pre: [?], post: [?] } }',
  );
  expect(refusal).not.toContain('exclude');
});

test('years are named as periods, and can be declared as ranges', async () => {
  const files = changed(({ period }, i) => ({ period: 2010 + 4 * period + (i % 3) }));
  expect((await check(files)).refusal).toContain('2010 (16 rows), 2011 (16 rows)');
  const ranges = (pre) => source({ values: { period: { pre: [pre], post: ['2014-2019'] } } });
  expect(await check(files, ranges('2010-2013'))).toMatchObject(WHOLE);
  expect((await check(files, ranges('2010-2014'))).refusal).toContain('2014 has two meanings');
});

test('a blank is a code where it is declared, in values and in where', async () => {
  const files = changed(({ event }) => ({ event: event || '', form: '' }));
  files['a.csv'].push({ ...LONG[0], form: 'visit' });
  expect(
    await check(files, source({ values: { event: { event: [1], censored: [''] } }, where: { form: '' } })),
  ).toMatchObject(WHOLE);
});

describe('with no treatment column', () => {
  const rows = LONG.map(({ treatment: _, ...row }) => row);

  test("the target's period 1 is treated, with a note", async () => {
    const { cohorts, warnings } = await check({ 'a.csv': rows });
    expect(cohorts.filter(({ cohort, period }) => cohort === 'target' && period === 1)).toMatchObject([
      { unit: 'North', period: 1, patients: 12 },
    ]);
    expect(warnings).toContain('no treatment column');
  });

  test('a column that may be the treatment must be mapped or disowned', async () => {
    const files = { 'a.csv': rows.map((row) => ({ ...row, Arm: 'x' })) };
    expect((await check(files)).refusal).toContain('not found, but the file has: Arm');
    expect(await check(files, source({ ignore: ['treatment'] }))).toMatchObject(WHOLE);
  });
});

describe('exclude', () => {
  test.each([
    ['every censored time', ({ event }) => !event && { time: '' }, '0 of the 72 events and 24 of the 24 censored rows'],
    ['times of deaths only', ({ event }, i) => event && i < 12 && { time: -1 }, '9 of the 72 events and 0 of the 24'],
    ['every censored code', ({ event }) => !event && { event: '' }, 'Every other row is read as an event'],
    ['a third outcome', (_, i) => i % 9 === 0 && { event: 'lost' }, 'an outcome of its own'],
    ["censored patients' units", ({ event }, i) => !event && i > 40 && { unit: '' }, 'depends on the outcome'],
  ])('cannot remove %s, and is not advised there', async (_, change, message) => {
    for (const onInvalid of ['stop', 'exclude']) {
      const { refusal } = await check(changed(change), { onInvalid });
      expect(refusal).toContain(message);
      expect(refusal).not.toContain('onInvalid');
    }
  });

  describe('in one file of many units', () => {
    const many = (change) => {
      const units = ['North', ...Array.from({ length: 59 }, (_, u) => `U${u}`)];
      const rows = units.flatMap((unit) =>
        LONG.map((row) => ({ ...row, unit, treatment: +(unit === 'North' && row.period) })),
      );
      return { 'a.csv': rows.map((row, i) => ({ ...row, ...change(row, i), form: 'a' })) };
    };
    const isTreatedEvent = ({ treatment, event }) => treatment && event;

    test.each([
      [{ time: '' }, 'line 15 alone. The fault depends on the outcome: it is in 36 of the 72 events and 0 of the 24'],
      [{ event: 'D' }, 'line 15 alone. That is too many for slips'],
    ])("cannot remove one unit's later deaths, written as %j", async (fault, message) => {
      const files = many((row) => isTreatedEvent(row) && fault);
      for (const where of [{}, { form: 'a' }])
        expect((await check(files, { onInvalid: 'exclude', where })).refusal).toContain(message);
    });

    test.each([{ time: '' }, { event: '' }])('removes scattered slips, written as %j', async (fault) => {
      const random = new Random('slips');
      let slips = 0;
      const files = many(() => random.uniform() < 0.08 && ++slips && fault);
      expect(await check(files, { onInvalid: 'exclude' })).toMatchObject({ patients: 60 * 96 - slips });
    });
  });

  test('removes slips that fall on both outcomes', async () => {
    const files = changed((_, i) => i % 9 === 0 && { time: '' });
    expect((await check(files)).refusal).toContain('onInvalid: exclude');
    expect(await check(files, { onInvalid: 'exclude' })).toMatchObject({ patients: 85, events: 64 });
  });
});

test('a target whose rows are all left out is not called unknown', async () => {
  const { refusal } = await check({ 'a.csv': LONG }, { where: { period: 7 } });
  expect(refusal).toContain('every row of a.csv is left out: not selected by where (96 rows)');
});

test('records that are split over rows are named as the cause', async () => {
  const rows = LONG.flatMap((row) => [
    { ...row, time: '', event: '' },
    { ...row, period: '', treatment: '' },
  ]);
  expect((await check({ 'a.csv': rows }, { onInvalid: 'exclude' })).refusal).toContain('each patient has several rows');
});
