import * as z from 'zod';
import { adjustBreaches, adjustedNames, adjustSchema } from '../../../schemas/adjust.js';
import type { Scale } from '../../../schemas/case-mix.js';
import { analysisShape, thresholdsSchema } from '../../../schemas/choices.js';
import type { Cell } from '../../../schemas/life-table.js';
import type { Change } from '../../../schemas/periods.js';
import { TWO_PERIODS } from '../../../schemas/periods.js';
import type { TimeUnit } from '../../../schemas/study.js';
import { censoringSchema, conditionSchema, covariateSchema, covariatesOf } from '../../../schemas/study.js';
import { featureBreaches, workBreaches } from '../../../schemas/study-rules.js';
import type { Tables } from '../../../schemas/tables.js';
import type { Breach, Path } from '../../../schemas/validate.js';
import { pathText } from '../../../schemas/validate.js';
import { DAYS_IN } from '../../basics/days.js';
import { InputError } from '../../basics/errors.js';
import { checkBalance } from '../../stats/assessment/balance.js';
import type { Assignment } from '../../stats/panel/assignment.js';
import { assignTargets } from '../../stats/panel/assignment-checks.js';
import { fitUnit } from '../../stats/panel/panel.js';
import { assessCaseMix } from '../case-mix/assess.js';
import { standardOf } from '../case-mix/standard.js';
import { weighingOf } from '../case-mix/weights.js';
import { markAdjusted } from '../checks/imbalance.js';
import type { TargetExtras } from '../in-memory.js';
import { analyseCurves } from '../in-memory.js';
import { methodFor } from '../methods/list.js';
import { populationWarnings } from '../population/net-weights.js';
import type { PlacedRecord, TableShape } from './record-cells.js';
import { atRisk, cellsOf, closeCells } from './record-cells.js';
import { kindsOf, mixOfRecords, rowsAfter, scalesOf, weighRecords } from './record-mixes.js';
import type { mortalityRowsSchema } from './record-population.js';
import { populationIn } from './record-population.js';

/** The options of `estimate` that do not depend on the design. */
export const commonShape = {
  ...analysisShape,
  diagnostics: thresholdsSchema.prefault({}),
  covariates: z.array(z.union([z.string(), covariateSchema])).default([]),
  adjust: adjustSchema.optional(),
  censoring: censoringSchema.optional(),
  conditionOn: conditionSchema.optional(),
  /** The event codes, beside 0 and 1, of other causes. */
  competing: z.array(z.int().min(2)).default([]),
};

type Options = z.output<z.ZodObject<typeof commonShape>> & {
  timeUnit?: TimeUnit;
  expectedMortality?: z.output<typeof mortalityRowsSchema>;
};

export interface RecordUnit {
  name: string;
  change?: Change;
  records: PlacedRecord[];
}

export const locate = (path: Path) => pathText(['options', ...path]);

export function refuseBreaches(breaches: Breach[]): void {
  if (breaches.length > 0)
    throw new InputError(
      breaches.map(({ path, ...rest }) => ({ where: locate(path), kind: 'invalid value', ...rest })),
    );
}

type TabulatedUnit = RecordUnit & { cells: Cell[] };

/** Refuses what the method cannot do, and gives the parts that the life tables will have. */
function shapeOf(units: RecordUnit[], targets: number, options: Options): TableShape {
  const hasEntry = units.some(({ records }) => records.some(({ entry }) => entry !== undefined));
  const hasCompeting = options.competing.length > 0;
  const uses = {
    adjust: options.adjust !== undefined,
    censoring: options.censoring !== undefined,
    competing: hasCompeting,
    entry: hasEntry,
    expectedMortality: options.expectedMortality !== undefined,
  };
  refuseBreaches([
    ...adjustBreaches(options.adjust),
    ...featureBreaches(options.estimator, uses),
    ...workBreaches(targets, options),
  ]);
  return { hasEntry, hasCompeting };
}

function tabulateUnit(unit: RecordUnit, shape: TableShape, landmark?: number): TabulatedUnit {
  const records = atRisk(unit.records, landmark);
  return { ...unit, records, cells: cellsOf(records, shape) };
}

/** The units' case mix, and their cells under any weights. */
function caseMixIn(
  units: RecordUnit[],
  assignments: Assignment[],
  scales: Scale[],
  shape: TableShape,
  options: Options,
) {
  const { adjust, expectedMortality, timeUnit = 'days', conditionOn: landmark } = options;
  const population = expectedMortality && populationIn(expectedMortality);
  const settingOf = (name: string) =>
    population && { population, unit: { name, keys: [] }, unitDays: DAYS_IN[timeUnit], landmark };
  const mixes = { scales, assignments, units: units.map(({ name, records }) => mixOfRecords(name, records, scales)) };
  const standard = adjust && standardOf(adjust, mixes);
  const weighing = weighingOf(scales, standard, options);
  const weighed =
    weighing &&
    units.map(({ name, records }) => ({
      name,
      cells: weighRecords(records, scales, weighing, shape, settingOf(name)),
    }));
  const adjusted = standard && weighed ? { standard, units: weighed } : undefined;
  const { evidence, warnings } = assessCaseMix({ ...mixes, adjusted, starts: [], minCellCount: 0 });
  const ofPopulation =
    population && weighed
      ? populationWarnings(
          population,
          weighed.flatMap(({ cells }) => cells),
        )
      : [];
  return { evidence, weighed, warnings: [...warnings, ...ofPopulation] };
}

/** Takes records in memory through the steps of a run. Only the counting is done here, where a run has SQL. */
export function analyseRecords(
  given: RecordUnit[],
  targetNames: string[],
  starts: string[],
  options: Options,
): { tables: Tables; warnings: string[] } {
  const { grid, landmarks, diagnostics, adjust, estimator, bootstrap, seed } = options;
  const method = methodFor(estimator);
  const shape = shapeOf(given, targetNames.length, options);
  const units = given.map((unit) => tabulateUnit(unit, shape, options.conditionOn));
  const wanted = targetNames.flatMap((target) => units.filter(({ name }) => name === target));
  const { assignments, problems, warnings } = assignTargets(wanted, units, method);
  if (problems.length > 0) throw new InputError(problems);

  const specs = covariatesOf(options);
  const kinds = kindsOf(specs, specs.length > 0 ? units.flatMap(({ records }) => records) : []);
  const scales = method.needs.donors > 0 ? scalesOf(kinds, adjust) : [];
  const caseMix = caseMixIn(units, assignments, scales, shape, options);
  const extrasOf = ({ target }: Assignment, t: number): TargetExtras => {
    const [{ change = TWO_PERIODS, records }] = wanted.filter(({ name }) => name === target);
    const rows = method.needs.rows || kinds.length > 0 ? rowsAfter(change, records, kinds) : null;
    const balance = markAdjusted(rows ? checkBalance(rows) : [], adjustedNames(adjust));
    return { rows, balance, caseMix: caseMix.evidence[t] };
  };

  const unitDays = options.timeUnit && DAYS_IN[options.timeUnit];
  const curves = units.map((unit, u) =>
    fitUnit(unit.name, closeCells(caseMix.weighed?.[u].cells ?? unit.cells, unit, unitDays, options.conditionOn)),
  );
  const setting = {
    panel: { grid, landmarks, starts, fitGrid: estimator.fitGrid },
    options: { estimator, bootstrap, seed },
    thresholds: diagnostics,
  };
  const results = analyseCurves(curves, assignments, setting, assignments.map(extrasOf));
  return { tables: results.tables, warnings: [...warnings, ...caseMix.warnings, ...results.warnings] };
}
