import type { BlockCell, BlockShare } from './share.js';

// What a site is shown of a share before it sends it.

type Points = [time: number, survival: number][];

export interface ReviewedCell {
  name: string;
  outcome: string;
  /** Why today's counts were kept back, and what would help. */
  advice?: string;
  cell?: BlockCell;
  exact: Points;
  coarse: Points;
}

export interface Review {
  study: string;
  share: BlockShare;
  /** The hash of the file that is to be sent. */
  sha256: string;
  rules: { rule: string; status: 'pass' | 'warn'; result: string }[];
  cells: ReviewedCell[];
  warnings: string[];
}
