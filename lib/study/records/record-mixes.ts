import type { Adjust } from '../../../schemas/adjust.js';
import type { CodedColumn, Scale } from '../../../schemas/case-mix.js';
import { codeKey } from '../../../schemas/codes.js';
import type { Cell, TargetRows } from '../../../schemas/life-table.js';
import type { Change } from '../../../schemas/periods.js';
import { isAfter } from '../../../schemas/periods.js';
import type { CovariateSpec } from '../../../schemas/study.js';
import { InputError, type Problem } from '../../basics/errors.js';
import { caseMixOf, inBands, levelsAmong } from '../case-mix/mixes.js';
import type { UnitMix } from '../case-mix/standard.js';
import { scaleOf } from '../case-mix/standard.js';
import type { CovariateKind } from '../case-mix/target-rows.js';
import { covariateOf, inOrderOfValues } from '../case-mix/target-rows.js';
import type { WeighedCell, Weighing } from '../case-mix/weights.js';
import { weighCell } from '../case-mix/weights.js';
import type { UnitPopulation } from '../population/net-weights.js';
import type { PlacedRecord } from './record-cells.js';
import { groupByCell, historiesOf, type TableShape } from './record-cells.js';
import { demographicsOf } from './record-population.js';
import type { SurvivalRecord } from './records.js';
import { refuseRecords } from './records.js';

/** A covariate's value, from `covariates` or else from the record's own field of that name. Null if it is missing. */
function valueIn(record: SurvivalRecord, name: string): string | number | null {
  const value: unknown = record.covariates?.[name] ?? Reflect.get(record, name);
  if (value === undefined || value === null || value === '' || Number.isNaN(value)) return null;
  if (typeof value === 'string') return value;
  if (typeof value === 'boolean' || Number.isFinite(value)) return Number(value);
  return refuseRecords(`covariate "${name}"`, 'a value is neither a finite number, a boolean nor text.', 'Correct it.');
}

export function kindsOf(specs: CovariateSpec[], records: SurvivalRecord[]): CovariateKind[] {
  return specs.map(({ name, type, reference }) => {
    const values = [...new Set(records.map((record) => valueIn(record, name)))].filter((value) => value !== null);
    const words = values.filter((value) => typeof value === 'string').length;
    const where = `covariate "${name}"`;
    if (values.length === 0) refuseRecords(where, 'no record has it.', `Give each record  covariates: { ${name}: … }`);
    if (words > 0 && type !== 'categorical' && (type === 'numeric' || words < values.length))
      refuseRecords(
        where,
        'some of its values are text, where numbers are expected.',
        'Use null for a missing value, or give it  type: categorical',
      );
    const kind = type ?? (words > 0 ? 'categorical' : values.length <= 2 ? 'binary' : 'numeric');
    return { name, kind, reference };
  });
}

export function scalesOf(kinds: CovariateKind[], adjust: Adjust | undefined): Scale[] {
  const problems: Problem[] = [];
  const scales = kinds.map((kind) => scaleOf(kind, adjust, problems));
  if (problems.length > 0) throw new InputError(problems);
  return scales;
}

/** A target's rows after its change, for balance and for a method that needs them. */
export function rowsAfter(change: Change, records: SurvivalRecord[], kinds: CovariateKind[]): TargetRows {
  const rows = records.filter(({ period }) => isAfter(period, change));
  const column = (field: 'time' | 'event' | 'treatment') => Float64Array.from(rows, (row) => row[field]);
  const problems: Problem[] = [];
  const covariates = kinds.map((kind) => {
    const values = rows.map((row) => valueIn(row, kind.name));
    return covariateOf(kind, values, 0, problems);
  });
  if (problems.length > 0) throw new InputError(problems);
  return inOrderOfValues({ time: column('time'), event: column('event'), treatment: column('treatment'), covariates });
}

function columnOf(records: SurvivalRecord[], scale: Scale): CodedColumn {
  const values = records.map((record) => valueIn(record, scale.name));
  if (scale.by !== 'level') {
    const numbers = Float64Array.from(values, (value) => Number(value ?? Number.NaN));
    return scale.by === 'band' ? inBands(numbers, scale.bands) : { values: numbers, levels: null };
  }
  const spellings = [...new Set(values)].filter((value) => value !== null);
  const levels = levelsAmong(spellings.map(String));
  const places = new Map<unknown, number>(
    spellings.map((value) => [value, levels.findIndex(({ key }) => key === codeKey(String(value)))]),
  );
  return { values: Float64Array.from(values, (value) => places.get(value) ?? Number.NaN), levels };
}

export function mixOfRecords(name: string, records: SurvivalRecord[], scales: Scale[]): UnitMix {
  const cells = (scales.length > 0 ? groupByCell(records) : []).map(({ records: own, ...key }) => {
    const even = new Float64Array(own.length).fill(1);
    return { ...key, mix: scales.map((scale) => caseMixOf(columnOf(own, scale), even)) };
  });
  return { name, cells };
}

export function weighRecords(
  records: PlacedRecord[],
  scales: Scale[],
  { standard, censoring }: Weighing,
  shape: TableShape,
  setting?: UnitPopulation,
): (Cell & WeighedCell)[] {
  return groupByCell(records).map(({ records: own, ...key }) => {
    const [columns, ofCensoring] = [standard?.scales ?? [], censoring].map((places) =>
      places.map((s) => columnOf(own, scales[s])),
    );
    const net = setting && { people: demographicsOf(own), setting };
    const weighing = { columns, standard: standard?.mix, ofCensoring, net, hasCompeting: shape.hasCompeting };
    return { ...key, ...weighCell(historiesOf(own, shape), weighing) };
  });
}
