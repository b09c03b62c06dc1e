import { isoDate } from '../../lib/basics/days.js';
import { groupBy } from '../../lib/basics/groups.js';
import { cellsFrom } from '../../lib/sharing/shared-cells.js';
import { assignTargets } from '../../lib/stats/panel/assignment-checks.js';
import { fitUnit } from '../../lib/stats/panel/panel.js';
import { analyseCurves } from '../../lib/study/in-memory.js';
import { methodFor } from '../../lib/study/methods/list.js';
import { changeAt, edgesOf } from '../../schemas/calendar.js';
import type { LedgerEntry } from '../../schemas/ledger.js';
import type { Cell } from '../../schemas/life-table.js';
import type { Study } from '../../schemas/study.js';
import { studySchema, targetsOf } from '../../schemas/study.js';
import { CONSORTIUM_STUDY, exactUnitOf, MONTHS, rowsAt, shareRound, simulateConsortium } from './consortium.js';
import type { Scores } from './scores.js';

/** A consortium's monthly rounds, analysed at the middle one and the last, from its shares and from its rows. */
export interface ShareTrial {
  kind: 'shares';
  patients: number;
  /** Each unit's size, the target's first. */
  sizes: number[];
  method: string;
  seed: number;
}

export const SCORED_ROUNDS = [MONTHS / 2, MONTHS];

function effectIn(study: Study, cellsByUnit: { name: string; cells: Cell[] }[], horizon: number, replicates: number) {
  const { calendar, estimator, bootstrap, seed, diagnostics } = study;
  const edges = calendar ? edgesOf(calendar) : [];
  const change = calendar && changeAt(calendar, edges, String(targetsOf(study)[0].since));
  const units = cellsByUnit.map(({ name, cells }, u) => ({
    ...fitUnit(name, cells),
    change: u === 0 ? change : undefined,
  }));
  const { assignments, problems } = assignTargets([units[0]], units, methodFor(estimator));
  if (problems.length > 0) return undefined;
  const { tables } = analyseCurves(units, assignments, {
    panel: { grid: { points: 20, horizon }, starts: edges.map(isoDate), fitGrid: estimator.fitGrid },
    options: { estimator, bootstrap: { ...bootstrap, replicates }, seed },
    thresholds: diagnostics,
  });
  return tables.effects.find(({ measure }) => measure === 'rmst_difference');
}

/** A round's scores are missing if the target has sent no treated patients by then. */
export function shareTrial({ patients, sizes, method, seed }: ShareTrial): Scores {
  const study = studySchema.parse({ ...CONSORTIUM_STUDY, estimator: { method }, seed });
  const horizon = Number(study.grid.horizon);
  const sites = [...groupBy(simulateConsortium(seed, patients, sizes), ({ unit }) => unit).values()];
  const ledgers = sites.map((): LedgerEntry[] => []);
  const scores: Scores = {};
  for (let round = 1; round <= MONTHS; round++) {
    const exact = sites.map((own) => exactUnitOf(study, rowsAt(own, round), round));
    const shares = exact.map((unit, s) => shareRound(study, unit, ledgers[s]));
    if (!SCORED_ROUNDS.includes(round)) continue;
    const atHub = shares.map((share, s) => ({ name: exact[s].name, cells: cellsFrom(share, study).cells }));
    const coarse = effectIn(study, atHub, horizon, 200);
    // A share's follow-up can end before the horizon, and like is compared with like.
    const fine = coarse && effectIn(study, exact, Number(coarse.time), 0);
    if (!coarse || !fine) continue;
    scores[`${round} exact`] = Number(fine.estimate) / Number(coarse.time);
    scores[`${round} shift`] = (Number(coarse.estimate) - Number(fine.estimate)) / Number(coarse.time);
    scores[`${round} covers`] = Number(Number(coarse.lower) <= 0 && Number(coarse.upper) >= 0);
    scores[`${round} reach`] = Number(coarse.time) / horizon;
  }
  return scores;
}
