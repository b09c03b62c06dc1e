import { distinctCodes } from '../values/code-lists.js';
import type { Draft } from './draft.js';
import type { InspectedColumn } from './inspect.js';
import { sourceLines } from './source-lines.js';

const areSame = (values: unknown[]) => new Set(values.map((value) => JSON.stringify(value))).size === 1;

/** A file with no column for its unit needs a source of its own, to name that unit in. */
function nameTheirUnits(drafts: Draft[]): boolean {
  const choices = drafts.flatMap((draft) => draft.choices.filter(({ role }) => role === 'unit'));
  const likeliest = choices.map(({ candidates }) => candidates[0]?.codes?.map(({ text }) => text));
  return choices.every(({ chosen }) => chosen.length > 0) || !areSame(likeliest);
}

/** The first draft, with the rows of all of the files behind each of its codes. */
function withAllRows([first, ...others]: Draft[]): Draft {
  const pooled = (column: InspectedColumn): InspectedColumn => {
    const place = first.columns.indexOf(column);
    const ofOthers = others.flatMap(({ columns }) => columns[place].codes ?? []);
    return { ...column, codes: column.codes && distinctCodes([...column.codes, ...ofOthers]) };
  };
  return {
    ...first,
    columns: first.columns.map(pooled),
    choices: first.choices.map(({ role, chosen, candidates }) => ({
      role,
      chosen: chosen.map(pooled),
      candidates: candidates.map(pooled),
    })),
  };
}

/** One draft for several files, if they have the same columns and would ask the same questions about the same codes. */
export function commonDraft(drafts: Draft[]): Draft | null {
  const headers = drafts.map(({ columns }) => columns.map(({ header }) => header));
  const questions = drafts.map((draft) => sourceLines(draft).map((line) => line.replace(/\([\d,]+ rows?\)/g, '')));
  return areSame(headers) && areSame(questions) && nameTheirUnits(drafts) ? withAllRows(drafts) : null;
}
