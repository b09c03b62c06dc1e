import * as z from 'zod';
import { abridge } from '../lib/basics/text.js';
import type { Breach } from './validate.js';

const MOST_ADJUSTED = 30;
const names = z.array(z.string().trim().min(1)).min(1).max(MOST_ADJUSTED);

/** The International Cancer Survival Standard's age weights (Corazziari, Quinn and Capocaccia, 2004). */
const ICSS = { ICSS1: [7, 12, 23, 29, 29], ICSS2: [28, 17, 21, 20, 14], ICSS3: [60, 10, 10, 10, 10] };
const ICSS_BANDS = ['15-44', '45-54', '55-64', '65-74', '75+'];

const named = z
  .enum(['ICSS1', 'ICSS2', 'ICSS3'])
  .transform((name): Record<string, number> => Object.fromEntries(ICSS_BANDS.map((band, i) => [band, ICSS[name][i]])));

const standard = z.union([z.number(), z.record(z.string(), z.number().min(0)), named], {
  error: 'expected a mean, a weight for each level or band, or ICSS1, ICSS2 or ICSS3',
});

export const adjustSchema = z
  .union([names, z.strictObject({ covariates: names.optional(), to: z.record(z.string(), standard).optional() })], {
    error: 'expected a list of covariates, or { covariates, to }',
  })
  .describe('Reweights every cell to the treated patients, or to the standard population under "to".');

export type Adjust = z.output<typeof adjustSchema>;

/** A standard population's mean of a covariate, or its weight for each level or band. */
export type StatedStandard = z.output<typeof standard>;

export function adjustedNames(adjust: Adjust | undefined): string[] {
  if (adjust === undefined || Array.isArray(adjust)) return adjust ?? [];
  return adjust.covariates ?? Object.keys(adjust.to ?? {});
}

export function statedFor(adjust: Adjust | undefined, name: string): StatedStandard | undefined {
  const to = Array.isArray(adjust) ? undefined : adjust?.to;
  return to && Object.hasOwn(to, name) ? to[name] : undefined;
}

/** The values from `from` up to, but not including, `to`. */
export interface Band {
  name: string;
  from: number;
  to: number;
}

const NUMBER = String.raw`(-?\d+(?:\.\d+)?)`;

function bandOf(name: string): Band | undefined {
  const ends = (pattern: string) => new RegExp(`^${pattern}$`).exec(name.replace(/\s/g, ''))?.slice(1).map(Number);
  const [under] = ends(`<${NUMBER}`) ?? [];
  const [over] = ends(`(?:>=|≥)${NUMBER}`) ?? ends(`${NUMBER}\\+`) ?? [];
  const [first, last] = ends(`${NUMBER}[-–]${NUMBER}`) ?? ends(NUMBER) ?? [];
  if (under !== undefined) return { name, from: Number.NEGATIVE_INFINITY, to: under };
  if (over !== undefined) return { name, from: over, to: Number.POSITIVE_INFINITY };
  return first === undefined ? undefined : { name, from: first, to: (last ?? first) + 1 };
}

/**
 * Bands such as <45, 45-54 and 55+, in order. As ages are counted, 45-54 reaches to just under 55, unless the next band
 * starts sooner. Undefined if one is no band, or if two overlap.
 */
export function bandsOf(keys: string[]): Band[] | undefined {
  const bands = keys.flatMap((key) => bandOf(key) ?? []).sort((a, b) => a.from - b.from);
  const fit = bands.every(
    ({ from, to }, i) => from < to && !(bands[i + 1]?.from <= from || bands[i + 1]?.from < to - 1),
  );
  if (bands.length < keys.length || !fit) return undefined;
  return bands.map((band, i) => ({ ...band, to: Math.min(band.to, bands[i + 1]?.from ?? band.to) }));
}

export function* adjustBreaches(adjust: Adjust | undefined): Generator<Breach> {
  if (adjust === undefined) return;
  const adjusted = adjustedNames(adjust);
  if (adjusted.length === 0 || new Set(adjusted).size < adjusted.length)
    yield {
      path: ['adjust'],
      cause: 'it must name some covariates, each once.',
      remedy: 'Write, for example:  adjust: [age, stage]',
    };
  for (const [name, stated] of Object.entries(Array.isArray(adjust) ? {} : (adjust.to ?? {}))) {
    const path = ['adjust', 'to', name];
    if (!adjusted.includes(name))
      yield {
        path,
        cause: `"${name}" is not among the covariates to adjust for.`,
        remedy: `They are: ${abridge(adjusted)}.`,
      };
    if (typeof stated !== 'number' && !Object.values(stated).some((weight) => weight > 0))
      yield { path, cause: 'no level has any weight.', remedy: "Give each level's share of the standard population." };
  }
}
