import type { LifeTable } from '../../schemas/life-table.js';
import type { Block, BlockCell, BlockColumn, BlockShare, Correction } from '../../schemas/share.js';
import { BLOCK_COLUMNS } from '../../schemas/share.js';
import { toSurvivalCurve } from '../stats/numerics/isotonic.js';
import { crossing } from '../stats/numerics/normal.js';
import { combine, concatenate, countUpTo, dot, sortedUnion, subtract, sum, total } from '../stats/numerics/vectors.js';
import { STEPS_TO_HORIZON } from './blocks.js';
import { asWeighted } from './intervals/spread.js';
import { withNetFrom } from './net-blocks.js';
import { tidyTime } from './rounding.js';

// A share's blocks and corrections back to life tables. They follow from the share alone, so they can say no more than it does.

/** Rows up to the share's horizon. */
const ROWS = 2 * STEPS_TO_HORIZON;
/** A correction may fall where its block had no events, which counts for this many. */
const LEAST_EVENTS = 0.01;

/** One block of one cause, spread over the rows from `first` on. */
interface SpreadBlock {
  sent: Block;
  first: number;
  middles: Float64Array;
  events: Float64Array;
  personTime: number;
}

interface SpreadCell {
  cell: BlockCell;
  edges: Float64Array;
  blocks: Partial<Record<BlockColumn, SpreadBlock[]>>;
}

/** Proportions as near to `base` as any whose mean time is the block's. */
function tilted(
  base: Float64Array,
  times: Float64Array,
  { from, to, meanTime = (from + to) / 2 }: Block,
): Float64Array {
  const under = (tilt: number) => {
    const weights = base.map((weight, i) => weight * Math.exp((tilt * (times[i] - meanTime)) / (to - from)));
    return combine([weights], [1 / sum(weights)]);
  };
  return under(base.length > 1 ? crossing((tilt) => -dot(under(tilt), times), -meanTime, -300, 300, 30) : 0);
}

function spreadCell(cell: BlockCell, shareHorizon: number, horizon: number): SpreadCell {
  const cuts = BLOCK_COLUMNS.flatMap((column) => cell[column]?.map(({ to }) => to) ?? []);
  const even = Array.from({ length: Math.ceil((ROWS * Math.max(...cuts)) / shareHorizon) }, (_, row) =>
    tidyTime((row * shareHorizon) / ROWS),
  );
  const edges = sortedUnion([even, cuts, [tidyTime(horizon)]]);
  const spread = (sent: Block): SpreadBlock => {
    const [first, last] = [sent.from, sent.to].map((time) => countUpTo(edges, time) - 1);
    const widths = subtract(edges.subarray(first + 1, last + 1), edges.subarray(first, last));
    const middles = widths.map((width, i) => edges[first + i] + width / 2);
    return {
      sent,
      first,
      middles,
      events: combine([tilted(widths, middles, sent)], [sent.count]),
      personTime: sent.personTime,
    };
  };
  return { cell, edges, blocks: { events: cell.events.map(spread), competing: cell.competing?.map(spread) } };
}

/** Its events go where the blocks' own are, as far as its mean time allows, and its person-time goes with them. */
function apply(correction: Correction, blocks: SpreadBlock[]): void {
  const base = concatenate(blocks.map(({ events }) => events.map((count) => count + LEAST_EVENTS / events.length)));
  const times = concatenate(blocks.map(({ middles }) => middles));
  const proportions = correction.count > 0 ? tilted(base, times, correction) : combine([base], [1 / sum(base)]);
  let from = 0;
  const own = blocks.map(({ events }) => {
    from += events.length;
    return proportions.subarray(from - events.length, from);
  });
  const worth = blocks.map(({ events, personTime }, b) => (sum(own[b]) * (personTime + 1e-9)) / (sum(events) + 1));
  const change = correction.kind === 'added' ? correction.count : -correction.count;
  blocks.forEach((block, b) => {
    block.events = block.events.map((count, i) => Math.max(0, count + change * own[b][i]));
    block.personTime = Math.max(0, block.personTime + (correction.personTime * worth[b]) / sum(worth));
  });
}

/**
 * Each row's chance of the event. A block's person-time says how many were at risk in it. If that is fewer than the block
 * before left, by more than rounding explains, the others are taken to leave evenly through it.
 */
function chancesIn(blocks: SpreadBlock[], patients: number, threshold: number): Float64Array {
  let atRisk = patients;
  const chances = blocks.map(({ sent: { from, to }, middles, events, personTime }) => {
    const lostToEvents = dot(
      events,
      middles.map((time) => to - time),
    );
    const level = Math.max(sum(events), (personTime + lostToEvents) / (to - from));
    const leaving = atRisk - level > (3 / 4) * threshold ? 2 * Math.min(atRisk - level, level - sum(events)) : 0;
    atRisk = level + leaving / 2;
    return events.map((count) => {
      const chance = Math.min(1, count / (atRisk - leaving / events.length / 2)) || 0;
      atRisk -= count + leaving / events.length;
      return chance;
    });
  });
  return concatenate(chances);
}

/** How many patients would be under observation in each row if none had had an event. Without entries it never rises. */
function followedIn({ cell, edges, blocks }: SpreadCell, survival: Float64Array): Float64Array {
  const rows = survival.length - 1;
  const own = (blocks.events ?? []).filter(({ first }) => first < rows);
  const areas = Float64Array.from(own, ({ first, middles }) =>
    sum(
      middles.map(
        (_, i) =>
          ((edges[first + i + 1] - edges[first + i]) *
            ((survival[first + i] ?? survival[rows]) + (survival[first + i + 1] ?? survival[rows]))) /
          2,
      ),
    ),
  );
  // Rounding can take away all of a block's person-time, but its events were at risk.
  const levels = areas.map((area, b) =>
    Math.max(own[b].personTime / area, sum(own[b].events) / survival[own[b].first], 1),
  );
  const known = levels.map((level) => (Number.isFinite(level) ? level : 1));
  const most = Math.max(...known);
  const falling = () =>
    combine(
      [
        toSurvivalCurve(
          combine([known], [1 / most]),
          areas.map((area, b) => (area / (own[b].sent.to - own[b].sent.from)) ** 2 + 1e-12),
        ),
      ],
      [most],
    );
  const smoothed = cell.hasEntry ? known : falling();
  return concatenate(own.map(({ middles }, b) => middles.map(() => smoothed[b]))).slice(0, rows);
}

function lifeTableFrom(spread: SpreadCell, horizon: number, threshold: number): LifeTable {
  const { cell, edges, blocks } = spread;
  const columns = BLOCK_COLUMNS.flatMap((column) => (blocks[column] ? [blocks[column]] : []));
  const end = Math.min(tidyTime(horizon), ...columns.map((own) => own[own.length - 1].sent.to));
  const rows = countUpTo(edges, end) - 1;
  const chances = columns.map((own) =>
    chancesIn(own, cell.hasEntry ? 0 : cell.patients.count, threshold).slice(0, rows),
  );
  const ofAny = total(chances);
  const survival = new Float64Array(rows + 1).fill(1);
  for (let row = 0; row < rows; row++) survival[row + 1] = survival[row] * Math.max(0, 1 - ofAny[row]);

  const pattern = followedIn(spread, survival);
  const failing = chances.map((own) =>
    own.map((chance, row) => (pattern[row] * survival[row] * chance) / Math.max(1, ofAny[row])),
  );
  // The table has as many events as the share, and those whom it lacks of the cell's patients leave at once.
  const sent = sum(columns.map((own) => sum(concatenate(own.map(({ events }) => events)).subarray(0, rows))));
  const scale = sent / sum(total(failing)) || 1;
  const followed = combine([pattern], [scale]);
  const unseen = cell.hasEntry || cell.patients.count - followed[0] < threshold ? 0 : cell.patients.count - followed[0];
  const moved = followed.map((patients, row) => (patients - (followed[row + 1] ?? patients)) * survival[row + 1]);
  const withLast = (column: Float64Array, last = 0) => concatenate([column, [last]]);
  const [events, competing] = failing.map((own) => withLast(combine([own], [scale])));
  const time = withLast(
    followed.map((_, row) => (edges[row] + edges[row + 1]) / 2),
    end === tidyTime(horizon) ? horizon : end,
  );
  const table = asWeighted(time, {
    events,
    censored: withLast(
      moved.map((patients, row) => Math.max(0, patients) + (row === 0 ? unseen : 0)),
      followed[rows - 1] * survival[rows],
    ),
    ...(competing && { competing }),
    ...(cell.hasEntry && { entered: withLast(moved.map((patients) => Math.max(0, -patients))) }),
  });
  return withNetFrom(table, cell.events);
}

/** A life table for each of a share's cells, up to a horizon that is no later than its own. */
export function tablesFrom(share: BlockShare, horizon = share.horizon): LifeTable[] {
  const cells = share.cells.map((cell) => spreadCell(cell, share.horizon, horizon));
  const byName = new Map(cells.map((each) => [`${each.cell.period} ${each.cell.arm} ${each.cell.unit}`, each]));
  for (const correction of share.corrections) {
    const { periods, arm, unit, column } = correction;
    const blocks = periods
      .flatMap((period) => byName.get(`${period} ${arm} ${unit}`)?.blocks[column] ?? [])
      .filter(({ sent }) => sent.from >= correction.from && sent.to <= correction.to);
    if (blocks.length > 0) apply(correction, blocks);
  }
  return cells.map((cell) => lifeTableFrom(cell, horizon, share.minCellCount));
}
