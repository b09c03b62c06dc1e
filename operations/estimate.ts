import * as z from 'zod';
import { InputError } from '../lib/basics/errors.js';
import { abridge, byCodePoint, commonest, suggestion, unitKey, unitName } from '../lib/basics/text.js';
import { tabulate } from '../lib/stats/curves/life-table.js';
import { analyseTarget } from '../lib/stats/methods/analyse.js';
import { prepare } from '../lib/stats/methods/prepare.js';
import { assignTargets } from '../lib/stats/panel/assignment-checks.js';
import { fitUnit } from '../lib/stats/panel/panel.js';
import { releaseTables } from '../lib/stats/tables/release.js';
import type { Cell, TargetRows } from '../schemas/life-table.js';
import { ARMS } from '../schemas/life-table.js';
import { analysisShape, thresholdsSchema, usesDonors } from '../schemas/options.js';
import { TWO_PERIODS } from '../schemas/periods.js';
import { pathText, validate } from '../schemas/validate.js';

/** One patient in one period. */
export interface SurvivalRecord {
  unit: string;
  /** 0 before the change, 1 after it. */
  period: number;
  /** 0 control, 1 treated. */
  treatment: number;
  time: number;
  /** 1 event, 0 censored. */
  event: number;
}

const optionsSchema = z.strictObject({ target: z.string(), ...analysisShape });

/** The target, and the study file's keys of the same names. */
export type EstimateOptions = z.input<typeof optionsSchema>;

export interface Effect {
  measure: string;
  time: number | null;
  estimate: number | null;
  lower: number | null;
  upper: number | null;
}

export interface Estimate {
  /** `lower` and `upper` are empty when there are no replicates. */
  counterfactual: { time: number[]; survival: number[]; survivalRaw: number[]; lower: number[]; upper: number[] };
  weights: { donor: string; weight: number }[];
  /** The rows of the effects table. */
  effects: Effect[];
  /** The rank that PCR used. */
  rank: number | null;
  failedReplicates: number;
  warnings: string[];
}

function refuse(where: string, cause: string, remedy: string): never {
  throw new InputError({ where, kind: 'invalid records', cause, remedy });
}

function checkRecord(record: SurvivalRecord, index: number): void {
  const isCode = (field: 'period' | 'treatment' | 'event') => record[field] === 0 || record[field] === 1;
  const code = (['period', 'treatment', 'event'] as const).find((field) => !isCode(field));
  if (code) refuse(`records[${index}].${code}`, 'this is neither 0 nor 1.', 'Recode it as the number 0 or 1.');
  if (!(Number.isFinite(record.time) && record.time >= 0))
    refuse(`records[${index}].time`, 'this is negative or not a number.', 'Correct it.');
  if (record.unit === '' || record.unit === null || record.unit === undefined)
    refuse(`records[${index}].unit`, 'this is missing.', 'Fill it in.');
}

/** Units in the pipeline's order, with names that differ only by case or spacing as one. */
function groupByUnit(records: readonly SurvivalRecord[]): { key: string; name: string; records: SurvivalRecord[] }[] {
  const bySpelling = new Map<string, SurvivalRecord[]>();
  records.forEach((record, index) => {
    checkRecord(record, index);
    const own = bySpelling.get(record.unit) ?? [];
    if (own.push(record) === 1) bySpelling.set(record.unit, own);
  });
  const byKey = new Map<string, [string, SurvivalRecord[]][]>();
  for (const [spelling, own] of bySpelling) {
    const name = unitName(String(spelling));
    byKey.set(unitKey(name), [...(byKey.get(unitKey(name)) ?? []), [name, own]]);
  }
  return [...byKey]
    .sort(([a], [b]) => byCodePoint(a, b))
    .map(([key, parts]) => ({
      key,
      name: commonest(new Map(parts.map(([name, own]) => [name, own.length]))),
      records: parts.flatMap(([, own]) => own),
    }));
}

function cellsOf(records: SurvivalRecord[]): Cell[] {
  return [0, 1].flatMap((period) =>
    ARMS.flatMap((arm, treatment) => {
      const own = records.filter((record) => record.period === period && record.treatment === treatment);
      const table = tabulate(
        own.map(({ time }) => time),
        own.map(({ event }) => event),
      );
      return table ? { period, arm, table } : [];
    }),
  );
}

function rowsOf(records: SurvivalRecord[]): TargetRows {
  const rows = records
    .filter(({ period }) => period === 1)
    .sort((a, b) => a.time - b.time || a.event - b.event || a.treatment - b.treatment);
  const column = (field: 'time' | 'event' | 'treatment') => Float64Array.from(rows, (row) => row[field]);
  return { time: column('time'), event: column('event'), treatment: column('treatment'), covariates: [] };
}

/**
 * A target's counterfactual curve from records in memory, by the same functions as the pipeline and with the same
 * numbers. Every other unit is a donor. Throws an {@link InputError} for bad records or options.
 */
export function estimate(records: readonly SurvivalRecord[], options: EstimateOptions): Estimate {
  const {
    target: wanted,
    grid,
    landmarks,
    ...analysis
  } = validate(optionsSchema, options, (path) => pathText(['options', ...path]));
  const units = groupByUnit(records);
  const names = units.map(({ name }) => name);
  const own = units.find(({ key }) => key === unitKey(wanted));
  if (!own)
    refuse(
      'options.target',
      `no record has the unit "${wanted}".`,
      `${suggestion(wanted, names)}The units are: ${abridge(names)}.`,
    );

  const needsDonors = usesDonors(analysis.estimator);
  const curves = units.map((unit) => ({
    ...fitUnit(unit === own ? unitName(wanted) : unit.name, cellsOf(unit.records)),
    change: unit === own ? TWO_PERIODS : undefined,
  }));
  const { assignments, problems, warnings } = assignTargets(
    curves.filter(({ change }) => change),
    curves,
    needsDonors,
  );
  if (problems.length > 0) throw new InputError(problems);
  const { panel, targets } = prepare(curves, assignments, { grid, landmarks, fitGrid: analysis.estimator.fitGrid });
  const rows = needsDonors ? null : rowsOf(own.records);
  const results = analyseTarget({ panel, target: targets[0], rows, options: analysis }, thresholdsSchema.parse({}));
  const { counterfactual, weights, effects, fits } = releaseTables([results.tables], 0);
  const column = (name: 'time' | 'survival' | 'survival_raw' | 'lower' | 'upper') =>
    counterfactual.some((row) => row[name] === null) ? [] : counterfactual.map((row) => Number(row[name]));
  return {
    counterfactual: {
      time: column('time'),
      survival: column('survival'),
      survivalRaw: column('survival_raw'),
      lower: column('lower'),
      upper: column('upper'),
    },
    weights: weights.map(({ donor, weight }) => ({ donor, weight: Number(weight) })),
    effects: effects.map(({ target: _, std_err: __, ...effect }) => effect),
    rank: fits[0].rank,
    failedReplicates: Number(fits[0].failed_replicates),
    warnings,
  };
}
