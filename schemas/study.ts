import * as z from 'zod';
import { LIMITS } from './limits.js';
import { analysisShape, thresholdsSchema } from './options.js';

/** YAML and JSON authors write codes and names as numbers and booleans too. */
const text = z.union([z.string(), z.number(), z.boolean()], { error: 'expected text or a number' }).transform(String);
const name = text.pipe(z.string().trim().min(1).max(300));
const texts = z.array(text);
const timeUnit = z.enum(['days', 'weeks', 'months', 'years']);

const missing = z
  .union([texts, z.record(z.string(), texts)], { error: 'expected a list of codes, or a list for each column' })
  .describe('More ways to write a missing value, such as 99: one list, or a list for each column.');

const period = z.strictObject({
  start: name.describe('The column of start dates. A patient with none has no row in this period.'),
  events: z.array(name).min(1).describe('Columns of event dates. The earliest ends the period.'),
  lastSeen: name.describe('The column of dates at which a period with no event is censored.'),
  treatment: name.optional().describe('The column of treatments. With none, everyone is on control.'),
});

const sourceSchema = z.strictObject({
  path: z.string().min(1).describe('A file, glob or s3:// address. A relative one starts at the study file.'),
  unit: name.optional().describe('The unit of every row, for a file with no unit column.'),
  timeUnit: timeUnit.optional(),
  layout: z.enum(['long', 'wide']).default('long').describe('long: a row a period. wide: a row a patient, with dates.'),
  columns: z.record(z.string(), name).default({}).describe("This file's header for a standard column or a covariate."),
  values: z
    .strictObject({
      period: z.strictObject({ pre: texts.default([]), post: texts.default([]) }).optional(),
      treatment: z.strictObject({ control: texts.default([]), treated: texts.default([]) }).optional(),
      event: z.strictObject({ event: texts.default([]), censored: texts.default([]) }).optional(),
    })
    .default({})
    .describe("What this file's codes mean."),
  periods: z.strictObject({ pre: period.optional(), post: period.optional() }).optional(),
  dateFormat: z
    .string()
    .regex(/^(?=.*[yY])(?=.*[mMbB])(?=.*[dD])/, 'expected a pattern such as DD/MM/YYYY')
    .optional(),
  sheet: z
    .union([z.string(), z.int().min(1)])
    .optional()
    .describe("A worksheet's name, or its place counted from 1."),
  headerRow: z.int().min(1).max(1000).optional().describe('The line that holds the column names.'),
  delimiter: z
    .string()
    .regex(/^[^"\r\n\w\u0080-\uffff]$/, 'expected one character, such as ";" or "\\t"')
    .optional(),
  decimal: z.enum(['.', ',']).optional(),
  encoding: z.string().optional().describe('For text that is neither Unicode nor Windows-1252, such as shift_jis.'),
  missing: missing.optional(),
  patientPrefix: name.optional().describe('Sets these identifiers apart from those of another site in the same unit.'),
});

const covariate = z.strictObject({
  name,
  type: z.enum(['numeric', 'categorical']).optional(),
  reference: text.optional().describe('The level that a Cox model compares the others with.'),
});

export const studySchema = z.strictObject({
  $schema: z.string().optional(),
  name,
  timeUnit,
  sources: z.array(sourceSchema).min(1).max(LIMITS.files),
  targets: z.array(name).min(1).max(LIMITS.targets).describe('The treated units. A target is never a donor.'),
  units: z
    .record(z.string(), z.union([z.array(name), name]))
    .default({})
    .describe('Aliases, as { USA: [US, United States] } or { US: USA }.'),
  covariates: z
    .array(z.union([name, covariate], { error: 'expected a name, or { name, type, reference }' }))
    .max(LIMITS.covariates)
    .default([]),
  where: z
    .record(z.string(), z.union([texts.min(1), text]))
    .default({})
    .describe('Keep only the rows with these values.'),
  missing: missing.optional(),
  onInvalid: z.enum(['stop', 'exclude']).default('stop'),
  population: z.enum(['all', 'both-periods']).default('all'),
  ...analysisShape,
  diagnostics: thresholdsSchema.prefault({}).describe('The values at which each diagnostic warns and fails.'),
  minCellCount: z.int().min(0).default(0).describe('Counts under this are left out of everything published.'),
});

export type Study = z.output<typeof studySchema>;
export type Source = z.output<typeof sourceSchema>;
export type TimeUnit = Study['timeUnit'];
export type CovariateSpec = z.output<typeof covariate>;

export const STANDARD_COLUMNS = ['patient', 'unit', 'period', 'treatment', 'time', 'event'] as const;

export function covariatesOf(study: Study): CovariateSpec[] {
  return study.covariates.map((entry) => (typeof entry === 'string' ? { name: entry } : entry));
}

/** Each group of names that mean one unit, with the name to show first. */
export function aliasGroups(study: Study): string[][] {
  const groups = new Map<string, string[]>();
  for (const [key, value] of Object.entries(study.units)) {
    const [shown, ...aliases] = typeof value === 'string' ? [value, key] : [key, ...value];
    groups.set(shown, [...(groups.get(shown) ?? [shown]), ...aliases]);
  }
  return [...groups.values()];
}
