import * as Plot from '@observablehq/plot';
import type { Row } from '../../../schemas/tables.js';
import type { TargetView } from '../facts.js';
import { html, number, table } from '../html.js';
import { capitalised } from '../words.js';
import type { Figure } from './figure.js';
import { byIndex, INK, rowPanel, xAxis, zeroLine } from './panel.js';

type Arm = 'treated' | 'control';

/** A row for the covariate, then one for each of its levels. */
function tableRows({ tables }: TargetView, row: Row<'balance'>) {
  const arms: Arm[] = ['treated', 'control'];
  const summary = (arm: Arm) =>
    row.test === 'welch' ? `${number(row[`${arm}_mean`])} (${number(row[`${arm}_sd`])})` : null;
  const share = (count: number | null, of: number | null) =>
    count === null || !of ? number(count) : `${count} (${Math.round((100 * count) / of)}%)`;
  const pValue = row.p_value === null ? null : row.p_value < 0.001 ? '<0.001' : row.p_value.toFixed(3);
  const missing = `${number(row.treated_missing)} / ${number(row.control_missing)}`;
  return [
    [
      row.covariate,
      ...arms.map((arm) => summary(arm) ?? ''),
      missing,
      pValue,
      row.smd?.toFixed(2) ?? null,
      row.verdict,
    ],
    ...tables.balance_levels
      .filter(({ covariate }) => covariate === row.covariate)
      .map((level) => [
        html`&emsp;${level.level}`,
        ...arms.map((arm) => share(level[`${arm}_n`], row[`${arm}_n`])),
        '',
        '',
        '',
        '',
      ]),
  ];
}

export function balanceFigure(view: TargetView): Figure | null {
  const rows = view.tables.balance;
  if (rows.length === 0) return null;
  const edge = Math.max(0.3, ...rows.map(({ smd }) => smd ?? 0));
  const isComplete = (row: Row<'balance'>) => row.verdict === 'complete imbalance';
  return {
    name: 'balance',
    title: `Are the target's ${view.words.treatedPatients} like its ${view.words.controlPatients}?`,
    caption:
      'A standardised mean difference (SMD) under 0.1 is negligible, and one under 0.2 acceptable. Small groups exceed both by chance, so the Balance check counts only an SMD that a test confirms and that is not adjusted for. It can pass where this table says "imbalanced". The table gives mean (SD), or patients (%).',
    panels: [
      rowPanel(
        'Standardised mean difference',
        rows.map(({ covariate }) => covariate),
        xAxis('SMD', { domain: [0, edge] }),
        [
          Plot.ruleX([0.1, 0.2], { ...zeroLine, strokeDasharray: '3 3' }),
          Plot.dot(rows, { y: byIndex, x: 'smd', r: 4, fill: INK }),
          Plot.text(rows, {
            y: byIndex,
            filter: isComplete,
            text: () => 'no overlap →',
            frameAnchor: 'right',
            fontWeight: 600,
          }),
        ],
      ),
    ],
    table: table(
      ['Covariate', capitalised(view.words.treated), capitalised(view.words.control), 'Missing', 'p', 'SMD', 'Verdict'],
      rows.flatMap((row) => tableRows(view, row)),
    ),
    sources: ['balance', 'balance_levels'],
  };
}
