import type { CovariateMix, Scale } from '../../../schemas/case-mix.js';
import type { Row, Tables } from '../../../schemas/tables.js';
import { abridge } from '../../basics/text.js';
import type { Assignment } from '../../stats/panel/assignment.js';
import { cohortsOf, roleIn } from '../../stats/panel/assignment.js';
import { changesIn, hasSmallCount, sidesOf } from './changes.js';
import type { Term } from './mixes.js';
import { poolMixes, termsOf } from './mixes.js';
import type { Standard, UnitMix } from './standard.js';

/** Over this SMD from the standard, balance was not reached. */
const UNBALANCED = 0.2;

export interface MixStudy {
  scales: Scale[];
  units: UnitMix[];
  assignments: Assignment[];
  /** The day on which each period starts. Empty without a calendar. */
  starts: string[];
  minCellCount: number;
  /** With `adjust`: the standard, and the same units under their weights, with a mix for each of its scales. */
  adjusted?: { standard: Standard; units: UnitMix[] };
}

/** What the checks read of one target. No number is hidden in it. */
export interface MixEvidence {
  changes: Row<'case_mix'>[];
  weighted?: { balance: Row<'adjusted_balance'>[]; overlap: number };
}

export interface MixAssessment {
  tables: Pick<Tables, 'case_mix' | 'adjusted_balance' | 'effective_sizes'>;
  /** For each target. */
  evidence: MixEvidence[];
  warnings: string[];
}

type Adjusted = NonNullable<MixStudy['adjusted']>;

/** A group's gap from the standard before and after weighting, over one standard deviation that both share. */
function gapsOf(term: Term, standard: CovariateMix, plain: CovariateMix, weighted: CovariateMix) {
  const wanted = term.of(standard);
  const before = term.of(plain);
  const after = term.of(weighted);
  const spread = Math.sqrt(((Number.isNaN(wanted.variance) ? before : wanted).variance + before.variance) / 2);
  // Two groups that each have one value, and not the same, are as far apart as shares of 0 and 1.
  const smd = ({ value }: typeof wanted) => (value - wanted.value) / (spread || 0.5);
  return {
    standard: wanted.value,
    before: before.value,
    after: after.value,
    smd_before: smd(before),
    smd_after: smd(after),
  };
}

function balanceOf({ scales, units, assignments, minCellCount }: MixStudy, { standard, units: weighted }: Adjusted) {
  const terms = standard.scales.map((s) =>
    termsOf(
      units.flatMap(({ cells }) => cells.map(({ mix }) => mix[s])),
      minCellCount,
    ),
  );
  return units.flatMap((unit, u) => {
    const underWeights = cohortsOf(weighted[u], assignments);
    return cohortsOf(unit, assignments).flatMap(({ side, cohort, cells }, c) =>
      standard.scales.flatMap((s, a) => {
        const plain = poolMixes(cells.map(({ mix }) => mix[s]));
        const after = poolMixes(underWeights[c].cells.map(({ mix }) => mix[a]));
        const isHidden =
          hasSmallCount(plain, minCellCount) || (standard.isCounted[a] && hasSmallCount(standard.mix[a], minCellCount));
        return terms[a].map((term) => {
          const names = { unit: unit.name, period: side, cohort, covariate: scales[s].name, level: term.level };
          return { row: { ...names, ...gapsOf(term, standard.mix[a], plain, after) }, isHidden };
        });
      }),
    );
  });
}

function sizesOf({ units, assignments, starts }: MixStudy, adjusted: Adjusted): Row<'effective_sizes'>[] {
  return units.flatMap(({ name, cells }, u) =>
    cells.flatMap(({ period, arm, mix }, c) => {
      if (!assignments.some((assignment) => roleIn(assignment, name, { period, arm }))) return [];
      const effective = adjusted.units[u].cells[c].mix[0].patients;
      return {
        unit: name,
        period,
        start: starts[period] ?? '',
        arm,
        patients: mix[0].patients,
        effective_size: effective,
      };
    }),
  );
}

export const distanceFromStandard = ({ smd_after }: Row<'adjusted_balance'>) => Math.abs(Number(smd_after)) || 0;
export const isUnbalanced = (row: Row<'adjusted_balance'>) => distanceFromStandard(row) > UNBALANCED;

/** The least effective size over patients: of the target or of all its donors, on either side of the change. */
function overlapOf(study: MixStudy, adjusted: Adjusted, assignment: Assignment): number {
  const patientsIn = (units: UnitMix[]) => {
    const [target, ...donors] = sidesOf(units, assignment, 0);
    const ofDonors = [0, 1].map((side) => poolMixes(donors.map((sides) => sides[side])));
    return [...target, ...ofDonors].map(({ patients }) => patients);
  };
  const effective = patientsIn(adjusted.units);
  return Math.min(...patientsIn(study.units).map((patients, g) => (patients > 0 ? effective[g] / patients : 1)));
}

function published<R extends object>({ row, isHidden }: { row: R; isHidden: boolean }): R {
  const cells = Object.entries(row).map(([column, cell]) => [
    column,
    typeof cell === 'number' && column !== 'period' ? null : cell,
  ]);
  return isHidden ? (Object.fromEntries(cells) as R) : row;
}

/** How each target's case mix changed beside its donors', and what the weights did about it. */
export function assessCaseMix(study: MixStudy): MixAssessment {
  const { scales, units, assignments, adjusted, minCellCount } = study;
  const changes = assignments.map((assignment) =>
    scales.flatMap((scale, s) => {
      const place = adjusted?.standard.scales.indexOf(s) ?? -1;
      const weighted = adjusted && place >= 0 ? sidesOf(adjusted.units, assignment, place) : undefined;
      return changesIn(assignment.target, scale, sidesOf(units, assignment, s), weighted, minCellCount);
    }),
  );
  const balance = adjusted ? balanceOf(study, adjusted) : [];
  const rows = balance.map(({ row }) => row);
  const donors = rows.filter(({ cohort }) => cohort === 'donor');
  const unitsOf = (some: typeof rows) => abridge([...new Set(some.map(({ unit }) => unit))]);
  const unbalanced = donors.filter(isUnbalanced);
  const missed = abridge([...new Set(unbalanced.map(({ covariate }) => covariate))]);
  return {
    tables: {
      case_mix: changes.flat().map(published),
      adjusted_balance: balance.map(published),
      effective_sizes: adjusted ? sizesOf(study, adjusted) : [],
    },
    evidence: assignments.map((assignment, t) => ({
      changes: changes[t].map(({ row }) => row),
      weighted: adjusted && {
        balance: rows.filter(({ unit, cohort }) => unit === assignment.target && cohort === 'target'),
        overlap: overlapOf(study, adjusted, assignment),
      },
    })),
    warnings:
      unbalanced.length > 0 ? [`Balance was not reached in ${missed}, for the donors: ${unitsOf(unbalanced)}.`] : [],
  };
}
