import type { CellMix, CodedColumn, Scale } from '../../../schemas/case-mix.js';
import { codeKey } from '../../../schemas/codes.js';
import { cellRuns } from '../../stats/curves/cell-numbers.js';
import { caseMixOf, inBands, levelsAmong, sliceOf } from '../../study/case-mix/mixes.js';
import type { Session } from '../database/session.js';
import { lookup } from '../database/sql.js';
import type { Census } from './census.js';
import { truthValue } from './covariate-types.js';
import type { HeldValues, RecordRules } from './record-rules.js';

/** A covariate as one number a record in SQL, and the way from those numbers to its column. */
interface Coding {
  sql: string;
  column(values: Float64Array): CodedColumn;
}

export async function coding(
  session: Session,
  fated: string,
  { index, scale, kind, held }: MixedCovariate,
): Promise<Coding> {
  const number = `number_${index}`;
  const word = `word_${index}`;
  const isByLevel = scale.by === 'level';
  // Where the covariate is a number, yes and no are 1 and 0, and any other word is missing.
  const words = held.words.filter((text) => (isByLevel && kind === 'categorical') || truthValue(text) !== undefined);
  const listed = () => session.rows<[number]>(`SELECT DISTINCT ${number} FROM ${fated} WHERE ${number} IS NOT NULL`);
  const numbers = isByLevel ? (held.numbers ?? (await listed()).flat()) : [];
  const levels = isByLevel ? levelsAmong([...words, ...numbers.map(String)]) : null;
  const places = new Map(levels?.map(({ key }, place) => [key, place]));
  const placeOf = (text: string) => (levels ? places.get(codeKey(text)) : truthValue(text)) ?? Number.NaN;
  const ofWord = lookup(word, new Map(words.map((text) => [text, placeOf(text)])), 'DOUBLE');
  const ofNumber = levels
    ? `CASE WHEN false THEN NULL ${numbers.map((value) => `WHEN ${number} = '${value}'::DOUBLE THEN ${placeOf(String(value))}`).join(' ')} END`
    : number;
  return {
    sql: `coalesce(${ofNumber}, ${ofWord}, 'NaN'::DOUBLE)::DOUBLE`,
    column: (values) => (scale.by === 'band' ? inBands(values, scale.bands) : { values, levels }),
  };
}

interface MixedCovariate {
  index: number;
  scale: Scale;
  kind: RecordRules['covariates'][number]['kind'];
  held: HeldValues;
}

export const mixedCovariates = ({ scales = [], covariates, held = [] }: RecordRules): MixedCovariate[] =>
  scales.map((scale, index) => ({ index, scale, kind: covariates[index].kind, held: held[index] }));

/** Each unit's cells as case mixes. Values are counted first and then summed, in an order that never varies. */
export async function measureMixes(census: Census, codings: Coding[], units: number): Promise<CellMix[][]> {
  const mixes = Array.from({ length: units }, (): CellMix[] => []);
  for (const { sql, column } of codings) {
    const [cell, values, counts] = await census.count([sql], 'used');
    const whole = column(values);
    const seen = mixes.map(() => 0);
    for (const { unit, key, from, to } of cellRuns(cell)) {
      const place = seen[unit]++;
      mixes[unit][place] ??= { ...key, mix: [] };
      mixes[unit][place].mix.push(caseMixOf(sliceOf(whole, from, to), counts.subarray(from, to)));
    }
  }
  return mixes;
}
