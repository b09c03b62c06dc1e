import type { LifeTable } from '../../schemas/life-table.js';
import type { CellName, SharedCell, SharedColumn } from '../../schemas/share.js';
import { sum } from '../stats/numerics/vectors.js';
import { besideEarlier } from './differencing.js';
import type { Extent } from './extent.js';
import { areSame } from './extent.js';
import { binsOf, coarsen, countsOf, STEPS } from './intervals/coarsen.js';
import { changedPatients, type SentCell, spansOf } from './sent-cell.js';

/** A cell in the ledger. */
export interface Sent extends SentCell {
  threshold: number;
  /** With weights: their sums, in the bins of the events and then of the censored. */
  weights?: number[];
  cell: SharedCell;
}

export interface Terms extends Pick<Sent, 'protocol' | 'threshold'> {
  horizon: number;
  /** The study's `conditionOn`. */
  landmark?: number;
  /** The length of the study's time unit. */
  unitDays: number;
}

export interface Candidate extends CellName {
  extent: Extent;
  table: LifeTable;
}

export interface Decision extends Candidate {
  outcome: 'sent' | 'unchanged' | 'as last sent' | 'withheld';
  /** What kept today's counts back: a column that is too small, or an earlier share. */
  obstacle?: SharedColumn | 'ledger';
  cell?: SharedCell;
}

/** Coarsens each cell, and sets it against all that has left before. `sent` are the new entries for the ledger. */
export function decideCells(
  candidates: Candidate[],
  ledger: Sent[],
  terms: Terms,
): { decisions: Decision[]; sent: Sent[] } {
  const { protocol, threshold, horizon } = terms;
  const stepDays = (horizon * terms.unitDays) / STEPS;
  const landmarkDays = (terms.landmark ?? 0) * terms.unitDays;
  const all = [...ledger];
  const decisions = candidates.map((candidate): Decision => {
    const { unit, period, arm, extent, table } = candidate;
    const last = all.findLast((each) => each.protocol === protocol && areSame(each.extent, extent));
    const standing = last && last.threshold >= threshold ? { ...last.cell, unit } : undefined;
    const bins = binsOf(table.time, table.unweighted ?? table, horizon);
    const now: SentCell = { extent, protocol, stepDays, landmarkDays, bins, spans: {} };
    const isAsBefore =
      last && changedPatients(now, last) === 0 && String(now.bins.entered) === String(last.bins.entered);
    const { events = [], censored = [] } = binsOf(table.time, table, horizon);
    const weights = table.unweighted && [...events, ...censored];
    // A corrected covariate moves the weights alone.
    const moved = sum(weights?.map((weight, i) => Math.abs(weight - (last?.weights?.[i] ?? 0))) ?? []);
    if (standing && isAsBefore && moved < 1e-6) return { ...candidate, outcome: 'unchanged', cell: standing };
    if (standing && isAsBefore && moved < threshold)
      return { ...candidate, outcome: 'as last sent', obstacle: 'ledger', cell: standing };

    const alone = coarsen(table, horizon, threshold);
    const safe =
      typeof alone === 'string' ? null : besideEarlier(alone, { ...now, spans: spansOf(alone, now) }, all, threshold);
    if (!safe) {
      const obstacle = typeof alone === 'string' ? alone : 'ledger';
      return { ...candidate, outcome: standing ? 'as last sent' : 'withheld', obstacle, cell: standing };
    }
    const cell = { unit, period, arm, ...countsOf(safe, horizon, threshold) };
    all.push({ ...now, spans: spansOf(safe, now), threshold, weights, cell });
    return { ...candidate, outcome: 'sent', cell };
  });
  return { decisions, sent: all.slice(ledger.length) };
}
