import { codeKey } from '../../../schemas/codes.js';
import type { Covariate, TargetRows } from '../../../schemas/life-table.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { Problem } from '../../basics/errors.js';
import { abridge, byCodePoint, commonest, rareName, tidy } from '../../basics/text.js';

export type CovariateValue = string | number | null;

export type CovariateKind = Pick<Covariate, 'name' | 'kind'> & { reference?: string };

export function tooManyLevels(name: string): Problem {
  return {
    where: `covariate "${name}"`,
    kind: 'over a limit',
    cause: `it has more than the limit of ${LIMITS.levels} levels.`,
    remedy: 'Group its values, or remove it.',
  };
}

function categorical(
  { name, reference }: CovariateKind,
  cells: CovariateValue[],
  minCellCount: number,
  problems: Problem[],
): Covariate {
  const spellings = new Map<string, Map<string, number>>();
  const known = new Map<CovariateValue, string>();
  const keys = cells.map((cell) => {
    if (cell === null) return null;
    const key = known.get(cell) ?? codeKey(String(cell));
    known.set(cell, key);
    const rows = spellings.get(key) ?? new Map<string, number>();
    spellings.set(key, rows.set(String(cell), (rows.get(String(cell)) ?? 0) + 1));
    return key;
  });
  const first = reference === undefined ? undefined : codeKey(reference);
  const collator = new Intl.Collator('en', { numeric: true });
  const ordered = [...spellings].sort(
    ([a], [b]) => +(b === first) - +(a === first) || collator.compare(a, b) || byCodePoint(a, b),
  );
  const levels = ordered.map(([key, rows], l) => {
    const patients = [...rows.values()].reduce((a, b) => a + b);
    return patients < minCellCount && key !== first ? rareName('level', l) : tidy(commonest(rows));
  });
  if (levels.length > LIMITS.levels) problems.push(tooManyLevels(name));
  else if (first !== undefined && levels.length > 0 && !spellings.has(first)) {
    const cause = `the target has no level "${reference}". Its levels are: ${abridge(levels)}.`;
    problems.push({ where: `covariate "${name}"`, kind: 'unknown level', cause, remedy: 'Correct "reference".' });
  }
  const indexes = new Map<string | null, number>(ordered.map(([key], index) => [key, index]));
  return {
    name,
    kind: 'categorical',
    levels,
    values: Float64Array.from(keys, (key) => indexes.get(key) ?? Number.NaN),
  };
}

export function covariateOf(
  type: CovariateKind,
  cells: CovariateValue[],
  minCellCount: number,
  problems: Problem[],
): Covariate {
  if (type.kind === 'categorical') return categorical(type, cells, minCellCount, problems);
  const values = Float64Array.from(cells, (cell) => Number(cell ?? Number.NaN));
  return { name: type.name, kind: type.kind, levels: [], values };
}

/** Sorts rows in place by their values alone, so that no sum depends on the order of a file. */
export function inOrderOfValues({ time, event, treatment, covariates }: TargetRows): TargetRows {
  const columns = [time, event, treatment, ...covariates.map(({ values }) => values)];
  const order = Array.from(time.keys()).sort((a, b) => {
    for (const column of columns) {
      const gap = +Number.isNaN(column[a]) - +Number.isNaN(column[b]) || column[a] - column[b];
      if (gap) return gap;
    }
    return 0;
  });
  for (const column of columns) column.set(order.map((row) => column[row]));
  return { time, event, treatment, covariates };
}
