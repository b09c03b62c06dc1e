import type { Band } from '../../../schemas/adjust.js';
import type { CodedColumn, CovariateMix, Level } from '../../../schemas/case-mix.js';
import { codeKey } from '../../../schemas/codes.js';
import { byCodePoint, rareName, tidy } from '../../basics/text.js';
import { sum } from '../../stats/numerics/vectors.js';

/** The levels among some spellings, in an order that does not depend on theirs. */
export function levelsAmong(spellings: string[]): Level[] {
  const names = new Map(
    spellings
      .map(tidy)
      .sort((a, b) => byCodePoint(b, a))
      .map((name) => [codeKey(name), name]),
  );
  return [...names].sort(([a], [b]) => byCodePoint(a, b)).map(([key, name]) => ({ key, name }));
}

export function inBands(numbers: Float64Array, bands: Band[]): CodedColumn {
  const place = (value: number) => {
    const band = bands.findIndex(({ from, to }) => value >= from && value < to);
    return Number.isNaN(value) ? value : band < 0 ? bands.length : band;
  };
  const levels = [...bands.map(({ name }) => name), 'in no band'].map((name) => ({ key: codeKey(name), name }));
  return { values: numbers.map(place), levels };
}

export function sliceOf({ values, levels }: CodedColumn, from: number, to: number): CodedColumn {
  return { values: values.subarray(from, to), levels };
}

/** `weights` says how much each row counts. */
export function caseMixOf({ values, levels }: CodedColumn, weights: Float64Array): CovariateMix {
  const counts = new Float64Array(levels?.length ?? 0);
  let known = 0;
  let total = 0;
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) continue;
    known += weights[i];
    if (levels) counts[values[i]] += weights[i];
    else total += weights[i] * values[i];
  }
  const mean = total / known || 0;
  let squares = 0;
  for (let i = 0; i < values.length && !levels; i++) squares += weights[i] * (values[i] - mean) ** 2 || 0;
  const counted = levels?.flatMap((level, l) => (counts[l] > 0 ? { ...level, patients: counts[l] } : []));
  return { patients: sum(weights), known, mean, variance: squares / known || 0, levels: counted ?? null };
}

/** The case mix of several groups together. */
export function poolMixes(mixes: CovariateMix[]): CovariateMix {
  const known = sum(mixes.map((mix) => mix.known));
  const average = (value: (mix: CovariateMix) => number) =>
    sum(mixes.map((mix) => mix.known * value(mix))) / known || 0;
  const mean = average((mix) => mix.mean);
  const levels = new Map<string, Level & { patients: number }>();
  for (const level of mixes.flatMap((mix) => mix.levels ?? [])) {
    const { name, patients } = levels.get(level.key) ?? { ...level, patients: 0 };
    levels.set(level.key, { key: level.key, name, patients: patients + level.patients });
  }
  return {
    patients: sum(mixes.map((mix) => mix.patients)),
    known,
    mean,
    variance: average((mix) => mix.variance + (mix.mean - mean) ** 2),
    levels: mixes.some((mix) => mix.levels) ? [...levels.values()] : null,
  };
}

/** One number of a case mix, with its variance among patients and the number of patients that it rests on. */
export interface Term {
  /** A level's name, `missing`, or empty for a mean. */
  level: string;
  of(mix: CovariateMix): { value: number; variance: number; patients: number };
}

const proportion = (part: number, patients: number) => {
  const value = part / patients;
  return { value, variance: value * (1 - value), patients };
};

/** What one covariate is compared by in some groups: its mean or each level's proportion, and the proportion that is missing. */
export function termsOf(mixes: CovariateMix[], minCellCount: number): Term[] {
  const { levels, known, patients } = poolMixes(mixes);
  const order = new Intl.Collator('en', { numeric: true });
  const ofLevels = levels
    ?.sort((a, b) => order.compare(a.key, b.key) || byCodePoint(a.key, b.key))
    .map(
      ({ key, name, patients: own }, l): Term => ({
        level: own < minCellCount ? rareName('level', l) : name,
        of: (mix) => proportion(mix.levels?.find((level) => level.key === key)?.patients ?? 0, mix.known),
      }),
    );
  const mean: Term = {
    level: '',
    of: (mix) => ({ value: mix.known > 0 ? mix.mean : Number.NaN, variance: mix.variance, patients: mix.known }),
  };
  const missing: Term = { level: 'missing', of: (mix) => proportion(mix.patients - mix.known, mix.patients) };
  return [...(ofLevels ?? [mean]), ...(patients - known > 1e-9 * patients ? [missing] : [])];
}
