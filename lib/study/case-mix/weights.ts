import type { CodedColumn, CovariateMix, Scale } from '../../../schemas/case-mix.js';
import type { Cell } from '../../../schemas/life-table.js';
import { unweightedTable } from '../../stats/curves/life-table.js';
import type { Histories } from '../../stats/curves/tabulate.js';
import { lifeTableOf } from '../../stats/curves/tabulate.js';
import { entropyBalance } from '../../stats/numerics/entropy-balance.js';
import { combine, dot, pick, product, sum, zeros } from '../../stats/numerics/vectors.js';
import type { Demographics, UnitPopulation } from '../population/net-weights.js';
import { withNetWeights } from '../population/net-weights.js';
import { censoringWeights } from './censoring-weights.js';
import { caseMixOf } from './mixes.js';
import type { Standard } from './standard.js';

/** The ridge on the standardised dual is this over a cell's patients, so that it fades as they grow many. */
const RIDGE_PATIENTS = 5;

const missingProportion = ({ known, patients }: CovariateMix) => 1 - known / patients;

/** The standard's patients at each of a column's levels. A level that the cell lacks gets none, as no weight can make it. */
function wantedAt(column: CodedColumn, own: CovariateMix, standard: CovariateMix): number[] {
  const patientsAt = ({ levels }: CovariateMix, key: string) =>
    levels?.find((level) => level.key === key)?.patients ?? 0;
  return column.levels?.map(({ key }) => (patientsAt(own, key) > 0 ? patientsAt(standard, key) : 0)) ?? [];
}

/** Direct standardisation: each level, and the missing, gets exactly the standard's proportion. */
function stratified(column: CodedColumn, own: CovariateMix, standard: CovariateMix): Float64Array {
  const counts = new Map(own.levels?.map(({ key, patients }) => [key, patients]));
  const ratios = wantedAt(column, own, standard).map(
    (wanted, l) => wanted / Number(counts.get(column.levels?.[l].key ?? '')),
  );
  const ofMissing = (standard.patients - standard.known) / (own.patients - own.known);
  return column.values.map((value) => (Number.isNaN(value) ? ofMissing : ratios[value]));
}

/** Each value's gap from a wanted mean, and 0 where it is missing. With a `level`, a value is 1 at that level and else 0. */
function gapsFrom(mean: number, values: Float64Array, level?: number): Float64Array {
  const gaps = zeros(values.length);
  for (let i = 0; i < gaps.length; i++)
    if (!Number.isNaN(values[i])) gaps[i] = (level === undefined ? values[i] : +(values[i] === level)) - mean;
  return gaps;
}

/** Features whose weighted means are all 0 just when a cell has the standard's mix. */
function featuresOf(column: CodedColumn, own: CovariateMix, standard: CovariateMix): Float64Array[] {
  const { values, levels } = column;
  if (own.known === 0 || standard.known === 0) return [];
  const wanted = wantedAt(column, own, standard);
  const all = sum(wanted);
  const ofLevels = (levels ?? []).flatMap(({ key }, l) =>
    all > 0 && own.levels?.some((level) => level.key === key) ? [gapsFrom(wanted[l] / all, values, l)] : [],
  );
  const missing =
    own.known < own.patients ? [values.map((value) => Number(Number.isNaN(value)) - missingProportion(standard))] : [];
  return [...(levels ? ofLevels : [gapsFrom(standard.mean, values)]), ...missing];
}

/** The weight of one patient in each row, which stands for `counts` of them. */
function rawWeights(columns: CodedColumn[], standard: CovariateMix[], counts: Float64Array): Float64Array {
  const own = columns.map((column) => caseMixOf(column, counts));
  if (columns.length === 1 && columns[0].levels) return stratified(columns[0], own[0], standard[0]);
  const patients = sum(counts);
  const features = columns
    .flatMap((column, c) => featuresOf(column, own[c], standard[c]))
    .flatMap((feature) => {
      const size = Math.sqrt(dot(product(feature, feature), counts) / patients);
      return size > 1e-12 ? [combine([feature], [1 / size])] : [];
    });
  const proportions = features.length > 0 ? entropyBalance(features, counts, RIDGE_PATIENTS / patients) : counts;
  return proportions.map((proportion, i) => proportion / counts[i]);
}

/** Neighbouring patients who are alike get one row, as they will get one weight. */
function runsOf(columns: CodedColumn[]): { distinct: CodedColumn[]; counts: Float64Array } {
  const isNew = new Uint8Array(columns[0].values.length).fill(1, 0, 1);
  for (const { values } of columns)
    for (let i = 1; i < values.length; i++)
      if (values[i] !== values[i - 1] && !(Number.isNaN(values[i]) && Number.isNaN(values[i - 1]))) isNew[i] = 1;
  const starts: number[] = [];
  for (let i = 0; i < isNew.length; i++) if (isNew[i]) starts.push(i);
  const places = new Float64Array(starts);
  return {
    distinct: columns.map(({ values, levels }) => ({ values: pick(values, places), levels })),
    counts: places.map((start, run) => (starts[run + 1] ?? isNew.length) - start),
  };
}

/**
 * Each patient's weight, and the case mix under them. The weights add up to the cell's effective size, so that whatever
 * counts patients or events counts what they are worth.
 */
function standardise(columns: CodedColumn[], standard: CovariateMix[]): { weight?: Float64Array; mix: CovariateMix[] } {
  const { distinct, counts } = runsOf(columns);
  const raw = rawWeights(distinct, standard, counts);
  const scale = dot(raw, counts) / dot(product(raw, raw), counts);
  // A cell that has the standard's mix already, or nobody of it, stays as it is.
  const isWeighted = raw.some((each) => Math.abs(each * scale - 1) > 1e-9);
  const weights = raw.map((each) => (isWeighted ? each * scale : 1));
  const weight = new Float64Array(columns[0].values.length);
  for (let run = 0, from = 0; run < counts.length; from += counts[run++])
    weight.fill(weights[run], from, from + counts[run]);
  return {
    weight: isWeighted ? weight : undefined,
    mix: distinct.map((column) => caseMixOf(column, product(weights, counts))),
  };
}

export type WeighedCell = Pick<Cell, 'table' | 'unadjusted' | 'largestWeights'> & {
  mix: CovariateMix[];
  carriedFrom?: number;
};

/** What one cell is weighted by. Any part may be left out. */
export interface CellWeighing {
  /** The covariates that are brought to the standard. */
  columns?: CodedColumn[];
  standard?: CovariateMix[];
  ofCensoring?: CodedColumn[];
  net?: { people: Demographics; setting: UnitPopulation };
  hasCompeting?: boolean;
}

export function weighCell(
  histories: Histories,
  { columns = [], standard = [], ofCensoring = [], net, hasCompeting }: CellWeighing,
): WeighedCell {
  const forCensoring = ofCensoring.length > 0 ? censoringWeights(histories, ofCensoring) : null;
  const under = (weight?: Float64Array) => {
    const weighed = forCensoring?.(weight ?? new Float64Array(histories.time.length).fill(1));
    const table = lifeTableOf(weighed?.histories ?? { ...histories, weight }, hasCompeting);
    return { table, largestWeights: weighed?.largestWeights };
  };
  const { weight, mix } = columns.length > 0 ? standardise(columns, standard) : { weight: undefined, mix: [] };
  const weighed = under(weight);
  // If so, the unadjusted table can share the weighted one's arrays, and takes no room in the store.
  const keepsEveryone = !forCensoring && !weight?.includes(0);
  const cell = {
    ...weighed,
    mix,
    ...(columns.length > 0 && { unadjusted: keepsEveryone ? unweightedTable(weighed.table) : under().table }),
  };
  return net ? { ...cell, ...withNetWeights(cell.table, { ...histories, weight }, net.people, net.setting) } : cell;
}

/** What a study's cells are weighted by. `censoring` holds the places of covariates among the scales. */
export interface Weighing {
  standard?: Standard;
  censoring: number[];
}

/** Null for a study with no weights. */
export function weighingOf(
  scales: Scale[],
  standard: Standard | undefined,
  { censoring, expectedMortality }: { censoring?: { dependsOn: string[] }; expectedMortality?: unknown },
): Weighing | null {
  const places = scales.flatMap(({ name }, s) => (censoring?.dependsOn.includes(name) ? s : []));
  return standard || censoring || expectedMortality ? { standard, censoring: places } : null;
}
