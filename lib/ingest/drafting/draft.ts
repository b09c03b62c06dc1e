import type { Source } from '../../../schemas/study.js';
import { wordsOf } from '../values/code-names.js';
import { headerKey } from '../values/columns.js';
import { candidatesFor, isDated, namedFor, type Role } from './candidates.js';
import type { InspectedColumn } from './inspect.js';
import { columnsNamed, recognise, type StandardExport } from './standard-exports.js';

/** A role's columns if they are certain, and otherwise those that it could be. */
export interface Choice {
  role: Role;
  chosen: InspectedColumn[];
  candidates: InspectedColumn[];
}

export interface Draft {
  columns: InspectedColumn[];
  standard?: StandardExport;
  layout: Exclude<Source['layout'], 'episodes'>;
  choices: Choice[];
}

const ROLES: Role[] = ['patient', 'unit', 'period', 'treatment', 'start', 'end', 'time', 'event'];

/** A column is certain if it has the role's own name, or is the only one that a standard gives the role. */
function choose(role: Role, columns: InspectedColumn[], standard: StandardExport | undefined): Choice {
  const named = columns.filter(({ header }) => headerKey(header) === role);
  if (named.length === 1) return { role, chosen: named, candidates: [] };
  const fixed = (standard?.columns[role] ?? []).map((pattern) => columnsNamed(pattern, columns));
  if (fixed.length > 0 && fixed.every(({ length }) => length === 1))
    return { role, chosen: fixed.flat(), candidates: [] };
  return { role, chosen: [], candidates: [...new Set([...fixed.flat(), ...candidatesFor(role, columns)])] };
}

function layoutOf(columns: InspectedColumn[], choice: (role: Role) => Choice): Draft['layout'] {
  const isPossible = (role: Role) => choice(role).chosen.length + choice(role).candidates.length > 0;
  if (choice('period').chosen.length > 0) return 'long';
  if (choice('start').chosen.length > 0) return 'registry';
  if (isPossible('period') && isPossible('time')) return 'long';
  const dates = columns.filter(isDated);
  const starts = dates.filter(({ header }) => wordsOf(header).some((word) => /^(line|start|lot)$/.test(word)));
  const hasStatus = choice('event').chosen.length > 0 || namedFor('event', columns).some((column) => !isDated(column));
  const ofFollowUp = new Set([...choice('start').candidates, ...choice('end').candidates].filter(isDated));
  // A start, a death and a last contact are one period. Two periods take more dates.
  if (dates.length >= 3 && (starts.length >= 2 || (!hasStatus && ofFollowUp.size > 3))) return 'wide';
  return isPossible('start') && (isPossible('end') || isPossible('time')) ? 'registry' : 'long';
}

/** Decides only what a file's own column names settle. */
export function draftSource(columns: InspectedColumn[]): Draft {
  const standard = recognise(columns);
  const all = ROLES.map((role) => choose(role, columns, standard));
  const taken = all.flatMap(({ chosen }) => chosen);
  for (const each of all) each.candidates = each.candidates.filter((column) => !taken.includes(column));
  const choice = (role: Role) => all[ROLES.indexOf(role)];
  const layout = layoutOf(columns, choice);
  // The likeliest start is no candidate for the end.
  const [start] = [...choice('start').chosen, ...choice('start').candidates];
  choice('end').candidates = choice('end').candidates.filter((column) => column !== start);
  const hasTime =
    choice('time').chosen.length > 0 || (choice('end').chosen.length === 0 && choice('end').candidates.length === 0);
  const roles: Role[] = {
    long: ['patient', 'unit', 'period', 'treatment', 'time', 'event'] as const,
    wide: ['patient', 'unit', 'treatment'] as const,
    registry: ['patient', 'unit', 'start', hasTime ? 'time' : 'end', 'event', 'treatment'] as const,
  }[layout].slice();
  return { columns, standard, layout, choices: roles.map(choice) };
}
