import { codeKey } from '../../../schemas/codes.js';
import type { Covariate, TargetRows } from '../../../schemas/life-table.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { Problem } from '../../basics/errors.js';
import { abridge, byCodePoint, commonest, rareName, tidy } from '../../basics/text.js';
import type { Session } from '../database/session.js';
import { type CovariateType, tooManyLevels, truthValue } from './covariate-types.js';
import type { RecordRules } from './record-rules.js';

type Cell = string | number | null;

function categorical(
  { name, reference }: CovariateType,
  cells: Cell[],
  minCellCount: number,
  problems: Problem[],
): Covariate {
  const spellings = new Map<string, Map<string, number>>();
  const known = new Map<Cell, string>();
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

function numeric({ name, kind }: CovariateType, cells: Cell[]): Covariate {
  const values = Float64Array.from(cells, (cell) => (typeof cell === 'string' ? truthValue(cell) : cell) ?? Number.NaN);
  return { name, kind, levels: [], values };
}

/** The selected rows, without identifiers, sorted by their typed values alone. */
export async function selectTargetRows(
  session: Session,
  selection: string,
  { covariates: types, minCellCount = 0 }: Pick<RecordRules, 'covariates' | 'minCellCount'>,
  problems: Problem[],
): Promise<TargetRows> {
  const names = ['time', 'event', 'treatment', ...types.flatMap((_, i) => [`number_${i}`, `word_${i}`])];
  const rows = await session.rows<Cell[]>(`SELECT ${names.join(', ')} FROM ${selection}`);
  const cellsOf = (name: string) => {
    const place = names.indexOf(name);
    return rows.map((row) => row[place]);
  };
  const time = Float64Array.from(cellsOf('time'), Number);
  const event = Float64Array.from(cellsOf('event'), Number);
  const treatment = Float64Array.from(cellsOf('treatment'), Number);
  const covariates = types.map((type, i) => {
    const words = cellsOf(`word_${i}`);
    const cells = cellsOf(`number_${i}`).map((number, row) => number ?? words[row]);
    return type.kind === 'categorical' ? categorical(type, cells, minCellCount, problems) : numeric(type, cells);
  });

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
