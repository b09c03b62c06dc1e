import type { CodedColumn, CovariateMix } from '../../../schemas/case-mix.js';
import type { LifeTable } from '../../../schemas/life-table.js';
import type { Histories } from '../curves/tabulate.js';
import { lifeTableOf } from '../curves/tabulate.js';
import { entropyBalance } from '../numerics/entropy-balance.js';
import { dot, rootMeanSquare, sum } from '../numerics/vectors.js';
import { caseMixOf } from './case-mix.js';

/** The ridge on the standardised dual is this over a cell's patients, so that it fades as they grow many. */
const RIDGE_PATIENTS = 5;

const missingShare = ({ known, patients }: CovariateMix) => 1 - known / patients;

/** The standard's patients at each of a column's levels. A level that the cell lacks gets none, as no weight can make it. */
function wantedAt(column: CodedColumn, own: CovariateMix, standard: CovariateMix): number[] {
  const patientsAt = ({ levels }: CovariateMix, key: string) =>
    levels?.find((level) => level.key === key)?.patients ?? 0;
  return column.levels?.map(({ key }) => (patientsAt(own, key) > 0 ? patientsAt(standard, key) : 0)) ?? [];
}

/** Direct standardisation: each level, and the missing, gets exactly the standard's share. */
function stratified(column: CodedColumn, own: CovariateMix, standard: CovariateMix): Float64Array {
  const counts = new Map(own.levels?.map(({ key, patients }) => [key, patients]));
  const ratios = wantedAt(column, own, standard).map(
    (wanted, l) => wanted / Number(counts.get(column.levels?.[l].key ?? '')),
  );
  const ofMissing = (standard.patients - standard.known) / (own.patients - own.known);
  return column.values.map((value) => (Number.isNaN(value) ? ofMissing : ratios[value]));
}

/** Features whose weighted means are all 0 just when a cell has the standard's mix. */
function featuresOf(column: CodedColumn, own: CovariateMix, standard: CovariateMix): Float64Array[] {
  const { values, levels } = column;
  if (own.known === 0 || standard.known === 0) return [];
  const among = (gap: (value: number) => number) => values.map((value) => (Number.isNaN(value) ? 0 : gap(value)));
  const wanted = wantedAt(column, own, standard);
  const all = sum(wanted);
  const ofLevels = (levels ?? []).flatMap(({ key }, l) =>
    all > 0 && own.levels?.some((level) => level.key === key)
      ? [among((value) => Number(value === l) - wanted[l] / all)]
      : [],
  );
  const missing =
    own.known < own.patients ? [values.map((value) => Number(Number.isNaN(value)) - missingShare(standard))] : [];
  return [...(levels ? ofLevels : [among((value) => value - standard.mean)]), ...missing];
}

function rawWeights(columns: CodedColumn[], standard: CovariateMix[], even: Float64Array): Float64Array {
  const own = columns.map((column) => caseMixOf(column, even));
  if (columns.length === 1 && columns[0].levels) return stratified(columns[0], own[0], standard[0]);
  const features = columns
    .flatMap((column, c) => featuresOf(column, own[c], standard[c]))
    .filter((feature) => {
      const size = rootMeanSquare(feature);
      for (let i = 0; i < feature.length; i++) feature[i] /= size;
      return size > 1e-12;
    });
  return features.length > 0 ? entropyBalance(features, RIDGE_PATIENTS / even.length) : even;
}

/**
 * One cell's life table and case mix once it is reweighted to a standard. The weights add up to the cell's effective
 * size, so that whatever counts patients or events counts what they are worth.
 */
export function weighCell(
  histories: Histories,
  columns: CodedColumn[],
  standard: CovariateMix[],
  hasCompeting: boolean,
): { table: LifeTable; mix: CovariateMix[] } {
  const even = new Float64Array(histories.time.length).fill(1);
  const raw = rawWeights(columns, standard, even);
  const scale = sum(raw) / dot(raw, raw);
  const scaled = raw.map((each) => each * scale);
  // A cell that has the standard's mix already, or nobody of it, stays as it is.
  const weight = scaled.some((each) => Math.abs(each - 1) > 1e-9) ? scaled : undefined;
  return {
    table: lifeTableOf({ ...histories, weight }, hasCompeting),
    mix: columns.map((column) => caseMixOf(column, weight ?? even)),
  };
}
