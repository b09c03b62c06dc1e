import * as z from 'zod';
import { isoDate } from '../../lib/basics/days.js';
import { InputError } from '../../lib/basics/errors.js';
import { abridge, suggestion, unitKey, unitName } from '../../lib/basics/text.js';
import { headlineIn } from '../../lib/study/headlines.js';
import {
  analyseRecords,
  commonShape,
  locate,
  type RecordUnit,
  refuseBreaches,
} from '../../lib/study/records/analyse-records.js';
import { groupByUnit, placeRecord, startsOf } from '../../lib/study/records/record-cells.js';
import { mortalityRowsSchema } from '../../lib/study/records/record-population.js';
import type { RegistryRecord, SurvivalRecord } from '../../lib/study/records/records.js';
import { checkRecord, refuseRecords } from '../../lib/study/records/records.js';
import type { TargetSpec } from '../../schemas/calendar.js';
import {
  calendarSchema,
  changeAt,
  closeCalendar,
  edgesOf,
  lastDay,
  momentSchema,
  tooManyCells,
} from '../../schemas/calendar.js';
import { calendarBreaches } from '../../schemas/calendar-rules.js';
import { LIMITS } from '../../schemas/limits.js';
import { TWO_PERIODS } from '../../schemas/periods.js';
import { targetSchema, timeUnitSchema } from '../../schemas/study.js';
import type { Row, Verdict } from '../../schemas/tables.js';
import { worst } from '../../schemas/tables.js';
import { validate } from '../../schemas/validate.js';

const optionsSchema = z.strictObject({ target: z.string(), ...commonShape });
const calendarOptionsSchema = z.strictObject({
  targets: z.array(targetSchema).min(1).max(LIMITS.targets).optional(),
  target: z
    .union([z.string(), targetSchema], { error: 'expected { unit, since }, or a name among the targets' })
    .optional(),
  calendar: calendarSchema,
  timeUnit: timeUnitSchema.optional(),
  /** As in a source. The `time` of a censored record is then not used. */
  aliveAt: momentSchema.optional(),
  /** The rows of a population's life table. With them, the outcome is net survival. */
  expectedMortality: mortalityRowsSchema.optional(),
  ...commonShape,
});

/** The target, and the study file's keys of the same names. */
export type EstimateOptions = z.input<typeof optionsSchema>;

/**
 * Give one `target` as `{ unit, since }`, or several `targets`. Then the result is that of the first, or of the one that
 * `target` names. `timeUnit` sets the times against the dates, which `calendar.followedTo`, `aliveAt`, `expectedMortality` and the check `late_reporting` need.
 */
export type CalendarOptions = z.input<typeof calendarOptionsSchema>;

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
  /** With competing risks: the event's counterfactual incidence at the same times, that of other causes, and the observed. */
  incidence?: {
    estimate: number[];
    lower: number[];
    upper: number[];
    competing: number[];
    observed: (number | null)[];
  };
  /** With `expectedMortality`: counterfactual net survival at the same times, and the observed. */
  netSurvival?: { estimate: number[]; lower: number[]; upper: number[]; observed: (number | null)[] };
  weights: { donor: string; weight: number }[];
  /** The rows of the effects table. */
  effects: Effect[];
  /** The effect by the measure of the study's outcome: `rmst_difference`, `rmtl_difference` or `net_rmst_difference`. */
  headline: Omit<Effect, 'time'>;
  /** The rank that PCR used. */
  rank: number | null;
  failedReplicates: number;
  warnings: string[];
  /** The rows of the diagnostics table, but for the doubts about files. */
  diagnostics: { check: string; status: Verdict; value: number | null; meaning: string; remedy: string }[];
  /** The worst status among them. */
  verdict: Verdict;
}

export interface CalendarEstimate extends Estimate {
  /** The rows of the periods table, for every target. */
  periods: (Omit<Effect, 'time'> & { target: string; start: string; relative: number })[];
  /** The rows of the pooled table. */
  pooled: Effect[];
}

function estimateFrom({ tables, warnings }: ReturnType<typeof analyseRecords>, name: string): Estimate {
  const own = <R extends { target: string }>(rows: R[]) => rows.filter(({ target }) => target === name);
  const curve = own(tables.counterfactual);
  const column = (field: Exclude<keyof Row<'counterfactual'>, 'target'>) =>
    curve.some((row) => row[field] === null) ? [] : curve.map((row) => Number(row[field]));
  const checks = own(tables.diagnostics);
  const [fit] = own(tables.fits);
  return {
    counterfactual: {
      time: column('time'),
      survival: column('survival'),
      survivalRaw: column('survival_raw'),
      lower: column('lower'),
      upper: column('upper'),
    },
    ...(curve[0].incidence !== null && {
      incidence: {
        estimate: column('incidence'),
        lower: column('incidence_lower'),
        upper: column('incidence_upper'),
        competing: column('incidence_competing'),
        observed: curve.map((row) => row.incidence_observed),
      },
    }),
    ...(curve[0].net_survival !== null && {
      netSurvival: {
        estimate: column('net_survival'),
        lower: column('net_survival_lower'),
        upper: column('net_survival_upper'),
        observed: curve.map((row) => row.net_survival_observed),
      },
    }),
    weights: own(tables.weights).map(({ donor, weight }) => ({ donor, weight: Number(weight) })),
    effects: own(tables.effects).map(({ measure, time, estimate, lower, upper }) => ({
      measure,
      time,
      estimate,
      lower,
      upper,
    })),
    headline: headlineIn(tables.effects, name),
    rank: fit.rank,
    failedReplicates: Number(fit.failed_replicates),
    warnings,
    diagnostics: checks.map(({ check, status, value, meaning, remedy }) => ({
      check,
      status: worst([status]),
      value,
      meaning,
      remedy,
    })),
    verdict: worst(checks.map(({ status }) => status)),
  };
}

function checkKnown(targets: string[], units: { key: string; name: string }[]): void {
  const unknown = targets.find((target) => !units.some(({ key }) => key === unitKey(target)));
  if (unknown === undefined) return;
  const names = units.map(({ name }) => name);
  refuseRecords(
    'options.target',
    `no record has the unit "${unknown}".`,
    `${suggestion(unknown, names)}The units are: ${abridge(names)}.`,
  );
}

function overTwoPeriods(records: readonly SurvivalRecord[], given: unknown): Estimate {
  const { target, ...options } = validate(optionsSchema, given, locate);
  for (const [index, record] of records.entries())
    checkRecord(record, index, ['period', 'treatment'], options.competing);
  const groups = groupByUnit(records);
  checkKnown([target], groups);
  const units = groups.map(({ key, name, records: own }) => ({
    ...(key === unitKey(target) ? { name: unitName(target), change: TWO_PERIODS } : { name }),
    records: own.map(({ record }) => record),
  }));
  return estimateFrom(analyseRecords(units, [unitName(target)], [], options), unitName(target));
}

function calendarOptions(given: unknown) {
  const { target, targets: listed = [], ...options } = validate(calendarOptionsSchema, given, locate);
  const chosen = typeof target === 'string' ? { unit: target } : (target ?? listed[0]);
  if (!chosen) refuseRecords('options.target', 'this is required.', 'Give  target: { unit, since }');
  const isChosen = ({ unit }: TargetSpec) => unitKey(unit) === unitKey(chosen.unit);
  const targets: TargetSpec[] = listed.some(isChosen) ? listed : [chosen, ...listed];
  const breaches = [...calendarBreaches(options.calendar, targets)];
  const dated = options.calendar.followedTo
    ? 'followedTo'
    : (['aliveAt', 'expectedMortality'] as const).find((key) => options[key]);
  if (dated && !options.timeUnit)
    breaches.push({ path: ['timeUnit'], cause: `"${dated}" needs the unit of the times.`, remedy: 'Add it.' });
  if (new Set(targets.map(({ unit }) => unitKey(unit))).size < targets.length)
    breaches.push({ path: ['targets'], cause: 'a unit is listed twice.', remedy: 'List each target once.' });
  refuseBreaches(breaches);
  return {
    ...options,
    targets,
    isNamed: target !== undefined,
    chosen: unitName((targets.find(isChosen) ?? chosen).unit),
  };
}

function overCalendar(records: readonly RegistryRecord[], given: unknown): CalendarEstimate {
  const { calendar, targets, chosen, isNamed, aliveAt, ...options } = calendarOptions(given);
  for (const [index, record] of records.entries())
    checkRecord(record, index, record.treatment === undefined ? [] : ['treatment'], options.competing);
  const groups = groupByUnit(records);
  checkKnown(
    targets.map(({ unit }) => unit),
    groups,
  );
  const starts = startsOf(records);
  const closed = closeCalendar(
    calendar,
    options.timeUnit ?? 'days',
    starts.reduce((latest, { last }) => Math.max(latest, last), starts[0].last),
  );
  const overLimit = tooManyCells(closed, groups.length);
  if (overLimit) throw new InputError(overLimit);

  const followed = aliveAt
    ? { ...closed, followedTo: Math.min(lastDay(aliveAt), closed.followedTo ?? Infinity) }
    : closed;
  const units = groups.map(({ key, name, records: own }): RecordUnit => {
    const target = targets.find(({ unit }) => unitKey(unit) === key);
    const change = target?.since === undefined ? undefined : changeAt(calendar, edgesOf(calendar), target.since);
    const placed = own.flatMap(
      (each) => placeRecord(each, starts[each.index], followed, change?.since, aliveAt !== undefined) ?? [],
    );
    return { name: target ? unitName(target.unit) : name, change, records: placed };
  });
  const results = analyseRecords(
    units,
    targets.map(({ unit }) => unitName(unit)),
    closed.edges.map(isoDate),
    options,
  );
  const analysed = results.tables.fits.map(({ target }) => target);
  if (isNamed && !analysed.includes(chosen))
    refuseRecords(
      'options.target',
      `too few units are still on control after "${chosen}" changes.`,
      `Choose one of: ${abridge(analysed)}.`,
    );
  const periods = results.tables.periods.map((row) => ({ ...row, relative: Number(row.relative) }));
  return { ...estimateFrom(results, isNamed ? chosen : analysed[0]), periods, pooled: results.tables.pooled };
}

/**
 * A target's counterfactual curve from records in memory, by the same functions as the pipeline and with the same
 * numbers. Every other unit is a donor. Throws an {@link InputError} for bad records or options.
 */
export function estimate(records: readonly RegistryRecord[], options: CalendarOptions): CalendarEstimate;
export function estimate(records: readonly SurvivalRecord[], options: EstimateOptions): Estimate;
export function estimate(
  records: readonly RegistryRecord[] | readonly SurvivalRecord[],
  options: CalendarOptions | EstimateOptions,
): Estimate {
  return Object.hasOwn(options ?? {}, 'calendar')
    ? overCalendar(records as RegistryRecord[], options)
    : overTwoPeriods(records as SurvivalRecord[], options);
}
