import { groupBy } from '../../lib/basics/groups.js';
import { abridge, plural } from '../../lib/basics/text.js';
import type { Placement } from '../../lib/ingest/cohorts/count-records.js';
import type { Fate } from '../../lib/ingest/cohorts/fates.js';
import { codeOf, FATE_ORDER, FATES } from '../../lib/ingest/cohorts/fates.js';
import { sum } from '../../lib/stats/numerics/vectors.js';
import type { Assignment, UnitOutline } from '../../lib/stats/panel/assignment.js';
import { roleIn } from '../../lib/stats/panel/assignment.js';
import { methodFor } from '../../lib/study/methods/list.js';
import type { CellKey } from '../../schemas/life-table.js';
import { TWO_PERIODS } from '../../schemas/periods.js';
import type { Study } from '../../schemas/study.js';
import type { Row } from '../../schemas/tables.js';
import { USED_AS_COUNTS } from '../../schemas/tables.js';
import type { Artifacts } from '../artifacts.js';

type Roster = Artifacts['groupSites'];
type Site = Pick<Artifacts['tabulateSite'], 'units' | 'tallies' | 'pairs'> & { files: number[] };

/** Why a cell is in no comparison, or `used` if it is in one. */
function fateOfCell(unit: UnitOutline, cell: CellKey, assignments: Assignment[], study: Study): Fate {
  const { name, change } = unit;
  if (assignments.some((assignment) => roleIn(assignment, name, cell))) return 'used';
  if (!change && methodFor(study.estimator).needs.donors === 0) return 'notTarget';
  const controlEnd = change?.controlEnd ?? (study.calendar ? 0 : TWO_PERIODS.controlEnd);
  if (cell.arm === 'treated' && cell.period < controlEnd) return 'treatedBefore';
  if (!change) {
    if (cell.arm === 'treated') return 'treatedDonor';
    return assignments.some(({ donors }) => donors.includes(name)) ? 'unusedPeriod' : 'emptyPeriod';
  }
  if (cell.period < change.beforeEnd && methodFor(study.estimator).needs.donors === 0) return 'coxBefore';
  return cell.period >= change.beforeEnd && cell.period < change.afterStart ? 'aroundChange' : 'unusedPeriod';
}

/** Every row read has exactly one reason, and `used` is one of them. */
export function countAttrition(
  names: string[],
  roster: Roster,
  sites: Site[],
  assignments: Assignment[],
  study: Study,
): Row<'attrition'>[] {
  // A file's rows, set against the coarse cells, would give the withheld ones away.
  if (study.disclosure === 'strict')
    return names.map((source) => ({ source, reason: FATES.used, rows: null, records: null, events: null }));
  const counts = names.map(() => FATE_ORDER.map(() => ({ rows: 0, records: 0, events: 0 })));
  for (const { units, tallies, pairs, files } of sites) {
    const code = (unit: number, placement: Placement) =>
      codeOf(placement.fate === 'used' ? fateOfCell(units[unit], placement, assignments, study) : placement.fate);
    for (const tally of tallies) {
      const count = counts[files[tally.file]][code(tally.unit, tally)];
      count.rows += tally.records;
      count.records += tally.records;
      count.events += tally.events;
    }
    // A row with two records counts once: as used if either is, and otherwise under the earlier of their fates.
    for (const { file, unit, placements, rows } of pairs) {
      counts[files[file]][Math.max(...placements.map((placement) => code(unit, placement)))].rows -= rows;
    }
  }
  return names.flatMap((source, file) => {
    const [used, ...others] = FATE_ORDER.map((fate, code) => ({ source, reason: FATES[fate], ...counts[file][code] }));
    const invalid = roster.extracts[file].leftOut.map((left) => ({ source, ...left, records: null, events: null }));
    if (roster.extracts[file].share) used.reason = USED_AS_COUNTS;
    return [used, ...invalid, ...others.filter(({ records }) => records > 0)];
  });
}

/** Says where the rows went, if most never reached a cell. That is then the likely reason why a comparison lacks some. */
export function mostlyLeftOut(roster: Roster, sites: Pick<Site, 'tallies'>[]): string | undefined {
  const counts = [
    ...roster.extracts.flatMap(({ leftOut }) => leftOut),
    ...sites.flatMap(({ tallies }) => tallies.map(({ fate, records }) => ({ reason: FATES[fate], rows: records }))),
  ];
  const totals = [...groupBy(counts, ({ reason }) => reason)]
    .map(([reason, own]) => ({ reason, rows: sum(own.map(({ rows }) => rows)) }))
    .sort((a, b) => b.rows - a.rows);
  const lost = totals.filter(({ reason }) => reason !== FATES.used);
  if (sum(lost.map(({ rows }) => rows)) <= sum(totals.map(({ rows }) => rows)) / 2) return undefined;
  return `Most rows are left out: ${abridge(lost.map(({ reason, rows }) => `${reason} (${plural(rows, 'row')})`))}.`;
}
