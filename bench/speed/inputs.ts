// The simulated studies that are timed. Each function gives a folder with `study.yaml` and `extracts`.

import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DAYS_IN } from '../../lib/basics/days.js';
import { csvOf } from '../../lib/simulation/csv.js';
import { simulatePopulation } from '../../lib/simulation/population.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { measure, SSC } from '../processes.js';

export interface Size {
  units: number;
  /** In each cell. */
  patients: number;
  years?: number;
}

const studyIn = (folder: string) => readFileSync(join(folder, 'study.yaml'), 'utf8');
const linesOf = (path: string) => readFileSync(path, 'utf8').trimEnd().split('\n');
const extractsIn = (folder: string) =>
  readdirSync(join(folder, 'extracts')).map((name) => join(folder, 'extracts', name));

/** Patients timed in whole days, under the default settings. With `years` it is a registry. */
export function simulated(work: string, { units, patients, years }: Size): string {
  const folder = join(work, `${units}-${patients}`);
  if (existsSync(folder)) return folder;
  const design = years ? `--design drifting --years ${years}` : '--design case-mix';
  const flags = `${design} --units ${units} --patients ${patients} --days --hazard-ratio 0.7`;
  measure([...SSC, 'simulate', ...flags.split(' '), '--out', folder]);
  writeFileSync(join(folder, 'study.yaml'), studyIn(folder).replace(/^grid:.*\n/m, ''));
  return folder;
}

/** A copy whose patients also have an age, a sex and a stage, and whose study has some more lines. */
export function withCovariates(folder: string, name: string, more = ''): string {
  const copy = `${folder}-${name}`;
  cpSync(join(folder, 'extracts'), join(copy, 'extracts'), { recursive: true });
  writeFileSync(join(copy, 'study.yaml'), studyIn(folder) + more);
  const random = new Random('covariates');
  for (const path of extractsIn(copy)) {
    const [header, ...lines] = linesOf(path);
    const oldest = 40 + random.index(10);
    const rows = lines.map(
      (line) => `${line},${40 + random.index(oldest)},${'FM'[random.index(2)]},${'ABCD'[random.index(4)]}\n`,
    );
    writeFileSync(path, `${header},age,sex,stage\n${rows.join('')}`);
  }
  return copy;
}

/** A copy with all of its rows in one file, and some other lines spread evenly among them. */
export function inOneFile(folder: string, name: string, odd: string[]): string {
  const copy = `${folder}-${name}`;
  mkdirSync(join(copy, 'extracts'), { recursive: true });
  writeFileSync(join(copy, 'study.yaml'), `${studyIn(folder)}onInvalid: exclude\n`);
  const lines = extractsIn(folder).flatMap((path, i) => linesOf(path).slice(i === 0 ? 0 : 1));
  const stride = Math.floor(lines.length / (odd.length + 1));
  for (const [i, line] of odd.entries()) lines.splice((i + 1) * stride, 0, line);
  writeFileSync(join(copy, 'extracts/all.csv'), `${lines.join('\n')}\n`);
  return copy;
}

/** Study files beside a folder's own, each with its own name and the line that `variant` gives. */
export function variantsOf(folder: string, count: number, variant: (index: number) => string): string[] {
  return Array.from({ length: count }, (_, i) => {
    const path = join(folder, `study-${i}.yaml`);
    const text = studyIn(folder).replace(/^name:.*/m, `name: study-${i}`);
    writeFileSync(path, `${text.replace(/^grid:.*\n/m, '')}${variant(i)}\n`);
    return path;
  });
}

/** 200 studies with different horizons, on the same ten small files. */
export function manyStudies(work: string): string[] {
  const folder = join(work, 'many-studies');
  measure([...SSC, 'simulate', '--design', 'uneven', '--days', '--out', folder]);
  return variantsOf(folder, 200, (i) => `grid: { horizon: ${300 + i} }`);
}

/** A million patients with ages and sexes, as a study of all causes and as one of net survival. */
export function withPopulation(work: string): string[] {
  const { records, lifeTable, study } = simulatePopulation({ seed: 1, patients: 10_000 });
  writeFileSync(
    join(work, 'cancers.csv'),
    csvOf(records.map((record) => ({ ...record, time: Math.round(record.time * DAYS_IN.years) }))),
  );
  writeFileSync(join(work, 'life-table.csv'), csvOf(lifeTable));
  const sources = [{ path: '../cancers.csv', layout: 'registry', timeUnit: 'days' }];
  return [undefined, { path: '../life-table.csv' }].map((expectedMortality, i) => {
    const folder = join(work, `cancers-${i}`);
    mkdirSync(folder);
    writeFileSync(
      join(folder, 'study.yaml'),
      JSON.stringify({ name: 'cancers', sources, ...study, expectedMortality }),
    );
    return folder;
  });
}
