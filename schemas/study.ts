import * as z from 'zod';
import { isoSpan } from '../lib/basics/days.js';
import { adjustedNames, adjustSchema } from './adjust.js';
import type { TargetSpec } from './calendar.js';
import { calendarSchema, momentSchema } from './calendar.js';
import { analysisShape, thresholdsSchema } from './choices.js';
import { LIMITS } from './limits.js';
import { sexCodesSchema } from './sex.js';
import { publicKeySchema } from './share.js';

/** YAML and JSON authors write codes and names as numbers and booleans too. */
const text = z.union([z.string(), z.number(), z.boolean()], { error: 'expected text or a number' }).transform(String);
const name = text.pipe(z.string().trim().min(1).max(300));
const label = text.pipe(z.string().trim().min(1).max(60)).optional();
const texts = z.array(text);
export const timeUnitSchema = z.enum(['days', 'weeks', 'months', 'years']);

const missing = z
  .union([texts, z.record(z.string(), texts)], { error: 'expected a list of codes, or a list for each column' })
  .describe('More ways to write a missing value, such as 99: one list, or a list for each column.');

const period = z.strictObject({
  start: name.describe('The column of start dates. A patient with none has no row in this period.'),
  events: z.array(name).min(1).describe('Columns of event dates. The earliest ends the period.'),
  lastSeen: name.describe('The column of dates at which a period with no event is censored.'),
  treatment: name.optional().describe('The column of treatments. With none, everyone is on control.'),
});

const path = z.string().min(1).describe('A file, glob or s3:// address. A relative one starts at the study file.');
const bound = text
  .refine((end) => /^-?\d+(\.\d+)?$/.test(end) || isoSpan(end), 'expected a number, or a date as in 2013-07-01')
  .optional();
const range = z
  .strictObject({ from: bound, to: bound })
  .refine(({ from, to }) => (from ?? to) !== undefined, 'expected from, to or both');
const where = z
  .record(z.string(), z.union([texts.min(1), text, range], { error: 'expected a value, a list, or { from, to }' }))
  .describe('Keep only the rows with these values, or in this range with both ends. A last * matches any ending.');
const codesOrRest = z.union([texts, z.literal('otherwise')], { error: 'expected a list of codes, or otherwise' });
const dateParts = z.strictObject({ year: name, month: name.optional(), day: name.optional() });

/** What overrides the detection of a file's form. */
const fileShape = {
  sheet: z
    .union([z.string(), z.int().min(1)])
    .optional()
    .describe('The name of a worksheet, or of a data set in a SAS transport file, or its place counted from 1.'),
  headerRow: z.int().min(1).max(1000).optional().describe('The line that holds the column names.'),
  delimiter: z
    .string()
    .regex(/^[^"\r\n\w\u0080-\uffff]$/, 'expected one character, such as ";" or "\\t"')
    .optional(),
  quote: z
    .enum(['none', 'backslash'])
    .optional()
    .describe(
      'none: cells are never quoted, so a quote is a character like any other. backslash: a quote inside a cell has one before it.',
    ),
  encoding: z.string().optional().describe('For text that is neither Unicode nor Windows-1252, such as shift_jis.'),
};

const tableSchema = z.strictObject({ path, ...fileShape });

const sourceSchema = z.strictObject({
  path: path.optional(),
  tables: z
    .record(
      z.string().regex(/^[A-Za-z_]\w*$/, 'expected letters, digits and underscores'),
      z.union([path, tableSchema]),
    )
    .optional()
    .describe('Instead of path: files by the names that the query uses.'),
  query: z.string().min(1).optional().describe('One SELECT over the tables. Its result is read as a file would be.'),
  publicKey: publicKeySchema.optional().describe('For a share: the key that it must be signed with.'),
  unit: name.optional().describe('The unit of every row, for a file with no unit column.'),
  timeUnit: timeUnitSchema.optional(),
  layout: z
    .enum(['long', 'wide', 'registry', 'episodes'])
    .default('long')
    .describe(
      'long: a row a period. wide: a row a patient, with dates for both periods. registry: a row a patient, with a start date. episodes: a registry of start-stop rows.',
    ),
  columns: z
    .record(
      z.string(),
      z.union([name, z.array(name).min(1), dateParts], {
        error: 'expected a header, a list of them, or { year, month, day }',
      }),
    )
    .default({})
    .describe("This file's header for a standard column or a covariate. Of a list, the first filled cell counts."),
  ignore: z
    .array(z.enum(['patient', 'treatment']))
    .optional()
    .describe('Optional columns to leave unread.'),
  where: where.optional(),
  values: z
    .strictObject({
      period: z.strictObject({ pre: texts.default([]), post: texts.default([]) }).optional(),
      treatment: z.strictObject({ control: texts.default([]), treated: texts.default([]) }).optional(),
      sex: sexCodesSchema.optional(),
      event: z
        .strictObject({
          event: texts.default([]),
          censored: codesOrRest.default([]),
          competing: codesOrRest.optional().describe('Other causes, which prevent the event.'),
        })
        .optional(),
    })
    .default({})
    .describe("What this file's codes mean."),
  periods: z.strictObject({ pre: period.optional(), post: period.optional() }).optional(),
  dateFormat: z
    .string()
    .regex(
      /^(?=.*[yY])(?=.*[mMbB])|^(sas|stata|r|excel)$/,
      'expected a pattern such as DD/MM/YYYY, "decimal year", sas, stata, r or excel',
    )
    .optional(),
  yearStarts: z
    .string()
    .regex(/^(0[1-9]|1[0-2])-(0[1-9]|1\d|2[0-8])$/, 'expected a month and a day, as in 04-01')
    .optional()
    .describe('When a financial year such as 2012/13 begins.'),
  duplicates: z
    .discriminatedUnion('keep', [
      z.strictObject({ keep: z.literal('last') }),
      z.strictObject({ keep: z.literal('latest'), by: name }),
    ])
    .optional()
    .describe("Which of a patient's rows in one file counts: the last, or the latest by a column."),
  aliveAt: momentSchema.optional().describe('Events are known up to this day, so everyone else is censored on it.'),
  partialDates: z.literal('middle').optional().describe('Take a date with no day at the middle of its month or year.'),
  ...fileShape,
  decimal: z.enum(['.', ',']).optional(),
  missing: missing.optional(),
  patientPrefix: name.optional().describe('Sets these identifiers apart from those of another site in the same unit.'),
});

const mortalitySchema = z.strictObject({
  path,
  unit: name.optional().describe('The unit whose population it is. Default: every unit, or those in its unit column.'),
  columns: z
    .partialRecord(z.enum(['unit', 'sex', 'age', 'year', 'rate', 'probability', 'survival']), name)
    .default({})
    .describe("This file's headers."),
  values: z.strictObject({ sex: sexCodesSchema.optional() }).default({}),
  ...fileShape,
});

export const covariateSchema = z.strictObject({
  name,
  type: z.enum(['numeric', 'categorical']).optional(),
  reference: text.optional().describe('The level that a Cox model compares the others with.'),
});

export const censoringSchema = z
  .strictObject({ dependsOn: z.array(name).min(1).max(LIMITS.covariates) })
  .describe('Weights patients by the inverse of their chance of staying under follow-up, given these covariates.');

export const conditionSchema = z
  .number()
  .positive()
  .describe('A landmark. Only patients who outlive it count, and times are counted from it.');

export const targetSchema = z.strictObject({
  unit: name,
  since: momentSchema.optional().describe('The day of its change.'),
});

export const studySchema = z.strictObject({
  $schema: z.string().optional(),
  extends: z
    .string()
    .min(1)
    .optional()
    .describe('A study file that gives every key that this one lacks, but for sources.'),
  name,
  timeUnit: timeUnitSchema,
  sources: z.array(sourceSchema).min(1).max(LIMITS.files),
  targets: z
    .array(z.union([name, targetSchema], { error: 'expected a name, or { unit, since }' }))
    .min(1)
    .max(LIMITS.targets)
    .describe('The treated units. With a calendar, each is { unit, since }.'),
  calendar: calendarSchema.optional().describe('The periods of a study in the registry layout.'),
  units: z
    .record(z.string(), z.union([z.array(name), name]))
    .default({})
    .describe('Aliases, as { USA: [US, United States] } or { US: USA }.'),
  covariates: z
    .array(z.union([name, covariateSchema], { error: 'expected a name, or { name, type, reference }' }))
    .max(LIMITS.covariates)
    .default([]),
  adjust: adjustSchema.optional(),
  censoring: censoringSchema.optional(),
  expectedMortality: z
    .union([mortalitySchema, z.array(mortalitySchema).min(1).max(LIMITS.files)], {
      error: 'expected { path }, or a list of them',
    })
    .optional()
    .describe("The population's life table. With it, the outcome is net survival."),
  conditionOn: conditionSchema.optional(),
  expect: z
    .strictObject({ units: z.array(name).min(1).max(LIMITS.units) })
    .optional()
    .describe('A run without one of these units fails.'),
  labels: z
    .strictObject({ treated: label, control: label, event: label })
    .optional()
    .describe('What the report calls the two treatments and the outcome.'),
  where: where.default({}),
  missing: missing.optional(),
  onInvalid: z.enum(['stop', 'exclude']).default('stop'),
  population: z.enum(['all', 'both-periods']).default('all'),
  ...analysisShape,
  diagnostics: thresholdsSchema.prefault({}).describe('The values at which each diagnostic warns and fails.'),
  minCellCount: z.int().min(0).default(0).describe('Counts under this are left out of everything published.'),
  disclosure: z.literal('strict').optional().describe('Coarsens every cell to minCellCount before it is analysed.'),
});

export type Study = z.output<typeof studySchema>;
export type Source = z.output<typeof sourceSchema>;
export type DateParts = z.output<typeof dateParts>;
export type ValueRange = z.output<typeof range>;
export type TableSpec = z.output<typeof tableSchema>;
export type MortalitySource = z.output<typeof mortalitySchema>;
export type TimeUnit = Study['timeUnit'];
export type CovariateSpec = z.output<typeof covariateSchema>;

export const STANDARD_COLUMNS = ['patient', 'unit', 'period', 'treatment', 'time', 'event'] as const;

export const REGISTRY_COLUMNS = ['patient', 'unit', 'start', 'end', 'treatment', 'time', 'event'] as const;

/** What a patient needs in order to be found in a population's life table: an age or a birth, and a sex. */
export const DEMOGRAPHIC_COLUMNS = ['age', 'birth', 'sex'];

export const mortalitySourcesOf = ({ expectedMortality = [] }: Pick<Study, 'expectedMortality'>) =>
  [expectedMortality].flat();

export function targetsOf({ targets }: Pick<Study, 'targets'>): TargetSpec[] {
  return targets.map((entry) => (typeof entry === 'string' ? { unit: entry } : entry));
}

/** The files that a source reads: its one path, or its tables by name. */
export function tablesOf({ path, tables = {} }: Source): (TableSpec & { table?: string })[] {
  if (path !== undefined) return [{ path }];
  return Object.entries(tables).map(([table, spec]) =>
    typeof spec === 'string' ? { table, path: spec } : { table, ...spec },
  );
}

/** Whether a source says how to read or select rows, which a share does not have. */
export function readsRows({ path: _, publicKey: __, unit: ___, layout, columns, values, ...others }: Source): boolean {
  return (
    layout === 'wide' ||
    [others, columns, values].some((keys) => Object.values(keys).some((value) => value !== undefined))
  );
}

export const isRange = (wanted: Study['where'][string]): wanted is ValueRange =>
  typeof wanted === 'object' && !Array.isArray(wanted);

/** Whether a source's rows have start dates, and so need a calendar. */
export const hasStarts = ({ layout }: Pick<Source, 'layout'>) => layout === 'registry' || layout === 'episodes';

export function hasCompeting({ sources }: Pick<Study, 'sources'>): boolean {
  return sources.some(({ values }) => values.event?.competing?.length);
}

/** The covariates that weights depend on. */
export function weightedNames({ adjust, censoring }: Pick<Study, 'adjust' | 'censoring'>): string[] {
  return [...adjustedNames(adjust), ...(censoring?.dependsOn ?? [])];
}

/** What is adjusted for, or censoring depends on, is a covariate, whether or not it is listed as one. */
export function covariatesOf({
  covariates,
  ...study
}: Pick<Study, 'covariates' | 'adjust' | 'censoring'>): CovariateSpec[] {
  const listed = covariates.map((entry) => (typeof entry === 'string' ? { name: entry } : entry));
  const others = weightedNames(study).filter((name) => !listed.some((each) => each.name === name));
  return [...listed, ...[...new Set(others)].map((name) => ({ name }))];
}

/** Each group of names that mean one unit, with the name to show first. */
export function aliasGroups(study: Study): string[][] {
  const groups = new Map<string, string[]>();
  for (const [key, value] of Object.entries(study.units)) {
    const [shown, ...aliases] = typeof value === 'string' ? [value, key] : [key, ...value];
    const group = groups.get(shown) ?? [shown];
    for (const alias of aliases) group.push(alias);
    groups.set(shown, group);
  }
  return [...groups.values()];
}
