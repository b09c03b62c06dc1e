import * as Plot from '@observablehq/plot';
import type { Row } from '../../../schemas/tables.js';
import type { TargetView } from '../facts.js';
import { fixed, html, number, table } from '../html.js';
import type { Figure } from './figure.js';
import { byIndex, INK, rowPanel, xAxis, zeroLine } from './panel.js';

const MOST_DRAWN = 30;

const termName = ({ covariate, level }: { covariate: string; level: string }) =>
  level ? `${covariate}: ${level}` : covariate;
const written = (level: string, value: number | null) =>
  level && value !== null ? `${(100 * value).toFixed(0)}%` : number(value);
const twoPlaces = (value: number | null) => (value === null ? null : fixed(value, 2));

function effectiveSizes({ tables }: TargetView): string {
  const total = (column: 'patients' | 'effective_size') =>
    tables.effective_sizes.reduce((sum, row) => sum + (row[column] ?? Number.NaN), 0);
  const patients = total('patients');
  const effective = total('effective_size');
  return patients > 0
    ? ` Under the weights, its ${number(patients)} patients count as ${number(Math.round(effective))}.`
    : '';
}

/** Whether the target's patients changed as its donors' did, and how far the weights make up for it. */
export function caseMixFigure(view: TargetView): Figure | null {
  const rows = view.tables.case_mix;
  if (rows.length === 0) return null;
  const size = ({ smd }: Row<'case_mix'>) => Math.abs(smd ?? 0);
  const largest = rows.toSorted((a, b) => size(b) - size(a)).slice(0, MOST_DRAWN);
  const drawn = rows.filter((row) => largest.includes(row));
  const edge = Math.max(0.3, ...drawn.flatMap((row) => [size(row), Math.abs(row.smd_adjusted ?? 0)]));
  const isAdjusted = rows.some(({ smd_adjusted }) => smd_adjusted !== null);
  const change = (level: string, before: number | null, after: number | null) =>
    `${written(level, before)} → ${written(level, after)}`;
  return {
    name: 'case-mix',
    title: "Did the target's patients change as the donors' did?",
    caption: html`The target's change less the donors', as a standardised mean difference (SMD). Whatever is not shared with the donors is mixed into the effect. Small cells pass 0.2 by chance.${isAdjusted && ` Open circles are before the weights, and filled ones after.${effectiveSizes(view)}`}`,
    panels: [
      rowPanel('Change in case mix', drawn.map(termName), xAxis('SMD', { domain: [-edge, edge] }), [
        Plot.ruleX([0], zeroLine),
        Plot.ruleX([-0.2, 0.2], { ...zeroLine, strokeDasharray: '3 3' }),
        Plot.dot(drawn, { y: byIndex, x: 'smd', r: 4, stroke: INK, fill: isAdjusted ? '#fff' : INK }),
        Plot.dot(drawn, { y: byIndex, x: 'smd_adjusted', r: 4, fill: INK }),
      ]),
    ],
    table: table(
      ['Covariate', 'Target', 'Donors', 'p', 'SMD', ...(isAdjusted ? ['After the weights'] : [])],
      rows.map((row) => [
        termName(row),
        change(row.level, row.target_before, row.target_after),
        change(row.level, row.donors_before, row.donors_after),
        row.p_value === null ? null : row.p_value < 0.001 ? '<0.001' : row.p_value.toFixed(3),
        twoPlaces(row.smd),
        ...(isAdjusted ? [twoPlaces(row.smd_adjusted)] : []),
      ]),
    ),
    sources: ['case_mix', ...(isAdjusted ? ['adjusted_balance', 'effective_sizes'] : [])],
  };
}
