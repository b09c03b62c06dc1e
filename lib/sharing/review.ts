import type { LifeTable } from '../../schemas/life-table.js';
import type { Review, ReviewedCell } from '../../schemas/review.js';
import type { BlockShare } from '../../schemas/share.js';
import { BLOCK_COLUMNS, describeCell } from '../../schemas/share.js';
import { plural } from '../basics/text.js';
import { kaplanMeier, observedAt } from '../stats/curves/kaplan-meier.js';
import { linspace } from '../stats/numerics/vectors.js';
import { STEPS_TO_HORIZON } from './blocks.js';
import { tablesFrom } from './rebuild.js';
import type { Decision } from './round.js';

/** Why a cell's counts were kept back, and what would help. */
export function adviceOn({ obstacle }: Decision, k: number): string | undefined {
  const larger = 'Longer periods, or several units pooled under "units", would give it more.';
  const advice = {
    events: `There are fewer than ${k} events up to the horizon. ${larger} So would a later horizon.`,
    competing: `There are fewer than ${k} events of other causes up to the horizon. ${larger}`,
    'follow-up': 'Follow-up is still too short for a block. A later round will send it.',
    ledger: `Set against an earlier share, it would disclose fewer than ${k} patients. It can be sent when it differs by more.`,
    corrections: `Some events have changed since they were sent. They are corrected once there are ${k} of them.`,
  };
  return obstacle && advice[obstacle];
}

function pointsOf(table: LifeTable, horizon: number): ReviewedCell['exact'] {
  const times = linspace(0, horizon, 4 * STEPS_TO_HORIZON + 1);
  return Array.from(observedAt(kaplanMeier(table), times), (survival, i) => [times[i], survival]);
}

export function reviewOf(share: BlockShare, decisions: Decision[], starts: string[]): Pick<Review, 'rules' | 'cells'> {
  const { horizon, minCellCount: k, signature } = share;
  const counts = [
    ...share.cells.flatMap(({ events, competing = [] }) => [...events, ...competing]),
    ...share.corrections,
  ];
  const least = counts.reduce(
    (smallest, { count }) => (count > 0 ? Math.min(smallest, count) : smallest),
    Number.POSITIVE_INFINITY,
  );
  const keptBack = (...reasons: Decision['obstacle'][]) =>
    decisions.filter(({ obstacle }) => reasons.includes(obstacle)).length;
  const rule = (text: string, holds: boolean, result: string) => ({
    rule: text,
    status: holds ? ('pass' as const) : ('warn' as const),
    result,
  });
  const tables = new Map(tablesFrom(share).map((table, c) => [share.cells[c], table]));
  return {
    rules: [
      rule(
        `Every count is 0 or at least ${k}`,
        least >= k,
        Number.isFinite(least) ? `The least of those over 0 is ${least}.` : 'No event is counted.',
      ),
      rule(
        'Every cell is large enough to protect',
        keptBack(...BLOCK_COLUMNS) === 0,
        `Kept back for their size: ${plural(keptBack(...BLOCK_COLUMNS), 'cell')}.`,
      ),
      rule(
        `No sum or difference of counts, in this share or an earlier one, is of under ${k} patients`,
        keptBack('ledger') === 0,
        `Compared with ${plural(share.sequence - 1, 'earlier share')}. Kept back: ${plural(keptBack('ledger'), 'cell')}.`,
      ),
      rule('The hub can tell who made it', Boolean(signature), signature ? 'It is signed.' : 'It is not signed.'),
    ],
    cells: decisions.map((decision) => {
      const table = decision.cell && tables.get(decision.cell);
      return {
        name: describeCell(decision, starts),
        outcome: decision.outcome,
        advice: adviceOn(decision, k),
        cell: decision.cell,
        exact: pointsOf(decision.table, horizon),
        coarse: table ? pointsOf(table, horizon) : [],
      };
    }),
  };
}
