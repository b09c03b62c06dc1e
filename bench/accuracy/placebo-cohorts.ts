// Real cohorts in which nobody was treated by unit: a folder of CSV files, and a studies.json that says how to run them.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import type { RegistryRecord } from '../../lib/study/records/records.js';
import type { CalendarOptions } from '../../operations/analyse/estimate.js';
import { estimate } from '../../operations/analyse/estimate.js';
import type { ArtefactTrial } from './artefact-trials.js';
import type { Scores } from './scores.js';

interface PlaceboCohort extends Pick<CalendarOptions, 'calendar' | 'grid'> {
  since: number;
  covariates: string[];
  targets: string[];
}

export function placeboCohorts(folder: string): Record<string, PlaceboCohort> {
  return JSON.parse(readFileSync(join(folder, 'studies.json'), 'utf8'));
}

const loaded = new Map<string, RegistryRecord[]>();

function placeboRecords(folder: string, cohort: string): RegistryRecord[] {
  const path = join(folder, `${cohort}.csv`);
  const records = loaded.get(path) ?? parse<RegistryRecord>(readFileSync(path), { columns: true, cast: true });
  loaded.set(path, records);
  return records;
}

export interface PlaceboTrial {
  kind: 'placebo';
  folder: string;
  cohort: string;
  target: string;
  method: ArtefactTrial['method'];
  isAdjusted?: boolean;
  seed: number;
}

/** The log hazard ratio with its interval, whose true value is zero, and which checks object. */
export function placeboTrial({ folder, cohort, target, method, isAdjusted, seed }: PlaceboTrial): Scores {
  const { calendar, grid, since, covariates } = placeboCohorts(folder)[cohort];
  const { effects, diagnostics, verdict } = estimate(placeboRecords(folder, cohort), {
    calendar,
    grid,
    target: { unit: target, since },
    estimator: { method },
    adjust: isAdjusted ? covariates : undefined,
    seed,
  });
  const [ratio] = effects.filter(({ measure }) => measure === 'hazard_ratio');
  return {
    ...Object.fromEntries(diagnostics.map(({ check, status }) => [check, Number(status !== 'pass')])),
    warned: Number(verdict !== 'pass'),
    estimate: Math.log(Number(ratio.estimate)),
    lower: Math.log(Number(ratio.lower)),
    upper: Math.log(Number(ratio.upper)),
  };
}
