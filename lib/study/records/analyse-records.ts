import * as z from 'zod';
import { adjustBreaches, adjustSchema } from '../../../schemas/adjust.js';
import { analysisShape, thresholdsSchema, usesDonors } from '../../../schemas/options.js';
import type { Change } from '../../../schemas/periods.js';
import { TWO_PERIODS } from '../../../schemas/periods.js';
import { conditionSchema, covariateSchema, covariatesOf } from '../../../schemas/study.js';
import { coxBreaches, workBreaches } from '../../../schemas/study-rules.js';
import type { Tables } from '../../../schemas/tables.js';
import type { Breach, Path } from '../../../schemas/validate.js';
import { pathText } from '../../../schemas/validate.js';
import { InputError } from '../../basics/errors.js';
import { diagnose } from '../../stats/assessment/diagnostics.js';
import { poolEffects } from '../../stats/assessment/pooling.js';
import { assignTargets } from '../../stats/panel/assignment-checks.js';
import { fitUnit } from '../../stats/panel/panel.js';
import { analyseTarget } from '../analyse.js';
import { assessCaseMix } from '../case-mix/assess.js';
import { standardOf } from '../case-mix/standard.js';
import { prepare } from '../prepare.js';
import { publishable } from '../tables/publishable.js';
import { atRisk, cellsOf, rowsAfter } from './record-cells.js';
import { mixOfRecords, scalesOf, weighRecords } from './record-mixes.js';
import type { SurvivalRecord } from './records.js';

/** The options of `estimate` that do not depend on the design. */
export const commonShape = {
  ...analysisShape,
  diagnostics: thresholdsSchema.prefault({}),
  covariates: z.array(z.union([z.string(), covariateSchema.omit({ reference: true })])).default([]),
  adjust: adjustSchema.optional(),
  conditionOn: conditionSchema.optional(),
  /** The event codes, beside 0 and 1, of other causes. */
  competing: z.array(z.int().min(2)).default([]),
};

type Options = z.output<z.ZodObject<typeof commonShape>>;

export interface RecordUnit {
  name: string;
  change?: Change;
  records: SurvivalRecord[];
}

export const locate = (path: Path) => pathText(['options', ...path]);

export function refuseBreaches(breaches: Breach[]): void {
  if (breaches.length > 0)
    throw new InputError(
      breaches.map(({ path, ...rest }) => ({ where: locate(path), kind: 'invalid value', ...rest })),
    );
}

function* optionBreaches({ adjust, estimator, competing, covariates }: Options, entry: boolean): Generator<Breach> {
  yield* adjustBreaches(adjust);
  yield* coxBreaches(estimator, { adjust: adjust !== undefined, competing: competing.length > 0, entry });
  if (covariates.length > 0 && !usesDonors(estimator))
    yield { path: ['covariates'], cause: 'in memory, the Cox method takes no covariates.', remedy: 'Use runStudy.' };
}

/** The pipeline's steps from cells to tables, on records in memory. */
export function analyseRecords(
  given: RecordUnit[],
  targetNames: string[],
  starts: string[],
  options: Options,
): { tables: Tables; warnings: string[] } {
  const { grid, landmarks, diagnostics, adjust, estimator, bootstrap, seed } = options;
  const hasEntry = given.some(({ records }) => records.some(({ entry }) => entry !== undefined));
  refuseBreaches([...optionBreaches(options, hasEntry), ...workBreaches(targetNames.length, options)]);
  const shape = { hasEntry, hasCompeting: options.competing.length > 0 };
  const needsDonors = usesDonors(estimator);
  const units = given.map((unit) => {
    const records = atRisk(unit.records, options.conditionOn);
    return { ...unit, records, cells: cellsOf(records, shape) };
  });
  const wanted = targetNames.flatMap((target) => units.filter(({ name }) => name === target));
  const { assignments, problems, warnings } = assignTargets(wanted, units, needsDonors);
  if (problems.length > 0) throw new InputError(problems);

  const specs = covariatesOf(options);
  const scales =
    specs.length > 0
      ? scalesOf(
          specs,
          units.flatMap(({ records }) => records),
          adjust,
        )
      : [];
  const mixes = { scales, assignments, units: units.map(({ name, records }) => mixOfRecords(name, records, scales)) };
  const standard = adjust && standardOf(adjust, mixes);
  const adjusted = standard && {
    standard,
    units: units.map(({ name, records }) => ({ name, cells: weighRecords(records, scales, standard, shape) })),
  };
  const caseMix = assessCaseMix({ ...mixes, adjusted, starts, minCellCount: 0 });

  const curves = (adjusted?.units ?? units).map(({ name, cells }) => fitUnit(name, cells));
  const prepared = prepare(curves, assignments, { grid, landmarks, starts, fitGrid: estimator.fitGrid });
  const results = prepared.targets.map((target, t) => {
    const { change = TWO_PERIODS, records } = wanted[t];
    const rows = needsDonors ? null : rowsAfter(change, records);
    return analyseTarget({ panel: prepared.panel, target, rows, options: { estimator, bootstrap, seed } }, diagnostics);
  });
  const pooled = poolEffects(
    results.map(({ contribution }) => contribution),
    bootstrap.level,
  );
  const ofMix = targetNames.flatMap((target, t) => diagnose(target, caseMix.readings[t], diagnostics));
  return {
    tables: publishable(
      [{ pooled }, ...results.map(({ tables }) => tables), { ...caseMix.tables, diagnostics: ofMix }],
      0,
    ),
    warnings: [...warnings, ...[caseMix, prepared, ...results].flatMap((part) => part.warnings)],
  };
}
