import type { LifeTable } from '../../schemas/life-table.js';
import type { Review, ReviewedCell } from '../../schemas/review.js';
import type { Share } from '../../schemas/share.js';
import { describeCell, SHARED_COLUMNS } from '../../schemas/share.js';
import { plural } from '../basics/text.js';
import { kaplanMeier, observedAt } from '../stats/curves/kaplan-meier.js';
import { linspace } from '../stats/numerics/vectors.js';
import type { Decision } from './decide.js';
import { STEPS } from './intervals/coarsen.js';
import { spread } from './intervals/spread.js';

/** Why a cell's counts were kept back, and what would help. */
export function adviceOn({ obstacle }: Decision, k: number): string | undefined {
  const larger = 'Longer periods, or several units pooled under "units", would give it more.';
  const advice = {
    events: `It has fewer than ${k} events up to the horizon. ${larger} So would a later horizon.`,
    competing: `It has fewer than ${k} events of other causes up to the horizon. ${larger}`,
    censored: `It has too few patients for ${k} to have the event and ${k} to be left. ${larger}`,
    entered: `It has fewer than ${k} patients. ${larger}`,
    ledger: `Set against an earlier share, it would disclose fewer than ${k} patients. It can be sent when it differs by more.`,
  };
  return obstacle && advice[obstacle];
}

function pointsOf(table: LifeTable, horizon: number): ReviewedCell['exact'] {
  const times = linspace(0, horizon, 4 * STEPS + 1);
  return Array.from(observedAt(kaplanMeier(table), times), (survival, i) => [times[i], survival]);
}

export function reviewOf(
  share: Share,
  decisions: Decision[],
  earlier: number,
  starts: string[],
): Pick<Review, 'rules' | 'cells'> {
  const { horizon, timeUnit, minCellCount: k, signature } = share;
  const counts = share.cells.flatMap((cell) => SHARED_COLUMNS.flatMap((column) => cell[column] ?? []));
  const least = counts.reduce(
    (smallest, { count }) => (count > 0 ? Math.min(smallest, count) : smallest),
    Number.POSITIVE_INFINITY,
  );
  const byLedger = decisions.filter(({ obstacle }) => obstacle === 'ledger').length;
  const tooSmall = decisions.filter(({ obstacle }) => obstacle).length - byLedger;
  const rule = (text: string, holds: boolean, result: string) => ({
    rule: text,
    status: holds ? ('pass' as const) : ('warn' as const),
    result,
  });
  const longest = share.cells.reduce((latest, { followedTo }) => Math.max(latest, followedTo), 0);
  return {
    rules: [
      rule(
        `Every count is 0 or at least ${k}`,
        least >= k,
        counts.length > 0 ? `The least of those over 0 is ${least}.` : 'No count is sent.',
      ),
      rule(
        `Times are multiples of 1/${STEPS} of the horizon, and end there`,
        longest <= horizon * (1 + 1e-9),
        `The latest is ${longest} of ${horizon} ${timeUnit}.`,
      ),
      rule(
        'Every cell is large enough to protect',
        tooSmall === 0,
        `Kept back for their size: ${plural(tooSmall, 'cell')}.`,
      ),
      rule(
        `No difference from an earlier share is under ${k} patients`,
        byLedger === 0,
        `Compared with ${plural(earlier, 'earlier share')}. Kept back: ${plural(byLedger, 'cell')}.`,
      ),
      rule('The hub can tell who made it', Boolean(signature), signature ? 'It is signed.' : 'It is not signed.'),
    ],
    cells: decisions.map((decision) => ({
      name: describeCell(decision, starts),
      outcome: decision.outcome,
      advice: adviceOn(decision, k),
      cell: decision.cell,
      exact: pointsOf(decision.table, horizon),
      coarse: decision.cell ? pointsOf(spread(decision.cell, horizon, k), horizon) : [],
    })),
  };
}
