import type { TargetRows } from '../../../schemas/life-table.js';
import type { Problem } from '../../basics/errors.js';
import type { CovariateValue } from '../../study/case-mix/target-rows.js';
import { covariateOf, inOrderOfValues } from '../../study/case-mix/target-rows.js';
import type { Session } from '../database/session.js';
import { truthValue } from './covariate-types.js';
import type { RecordRules } from './record-rules.js';

const asNumber = (cell: CovariateValue) => (typeof cell === 'string' ? (truthValue(cell) ?? null) : cell);

/** The selected rows, without identifiers, sorted by their typed values alone. */
export async function selectTargetRows(
  session: Session,
  selection: string,
  { covariates: types, minCellCount = 0 }: Pick<RecordRules, 'covariates' | 'minCellCount'>,
  problems: Problem[],
): Promise<TargetRows> {
  const names = ['time', 'event', 'treatment', ...types.flatMap((_, i) => [`number_${i}`, `word_${i}`])];
  const rows = await session.rows<CovariateValue[]>(`SELECT ${names.join(', ')} FROM ${selection}`);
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
    const values = type.kind === 'categorical' ? cells : cells.map(asNumber);
    return covariateOf(type, values, minCellCount, problems);
  });

  return inOrderOfValues({ time, event, treatment, covariates });
}
