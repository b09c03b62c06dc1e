import { abridge } from '../lib/basics/text.js';
import type { Plan } from '../schemas/run.js';
import type { Source } from '../schemas/study.js';

/** What is read as one table of rows: a file, or all of the files of a source that has a query. */
export interface PlannedExtract {
  source: Source;
  files: Plan['inputs'];
}

export function extractsOf({ study, inputs }: Pick<Plan, 'study' | 'inputs'>): PlannedExtract[] {
  const extracts: PlannedExtract[] = [];
  for (const input of inputs.filter(({ role }) => !role)) {
    const last = extracts.at(-1);
    if (input.table && last?.files[0].source === input.source) last.files.push(input);
    else extracts.push({ source: study.sources[input.source], files: [input] });
  }
  return extracts;
}

/** Each extract as messages and results name it. */
export function extractNames(plan: Plan): string[] {
  return extractsOf(plan).map(({ source, files }) => {
    const paths = abridge(
      files.map(({ path }) => path),
      3,
    );
    if (source.query) return `${paths} (query of sources[${files[0].source}])`;
    return source.sheet === undefined ? paths : `${paths} (sheet ${source.sheet})`;
  });
}

/** What the workflow must know to read a plan's extracts. */
export function outlineOf(plan: Plan): { files: number; isFiltered?: boolean } {
  const { where, sources } = plan.study;
  const isFiltered = [where, ...sources.map((source) => source.where ?? {})].some(
    (each) => Object.keys(each).length > 0,
  );
  return { files: extractsOf(plan).length, ...(isFiltered && { isFiltered }) };
}

/** A rough measure of a study's work, from what is known before its files are read. */
export function weightOf({ study, inputs }: Plan): number {
  const bytes = inputs.reduce((total, input) => total + input.bytes, 0);
  return bytes * study.targets.length * Math.max(100, study.bootstrap.replicates);
}
