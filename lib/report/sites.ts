import type { Tables } from '../../schemas/tables.js';
import type { Markup } from './html.js';
import { html, table } from './html.js';

/** In a study of shares: how far each site has got. */
export function sitesSection({ sites }: Tables): Markup | false {
  const rows = sites.map((row) => [
    row.unit,
    row.round,
    row.reach || '–',
    row.months_behind,
    row.cells,
    row.cells_waiting,
    row.cells_uncorrected,
    row.cells_withheld,
    row.signed ? 'yes' : 'no',
  ]);
  return (
    rows.length > 0 &&
    html`<h3>The sites</h3>${table(['Unit', 'Round', 'Data reach', 'Months behind', 'Cells sent', 'Waiting', 'Uncorrected', 'Withheld', 'Signed'], rows)}
<p class="note">A waiting cell has not been followed for long enough to be sent. In an uncorrected one, a few events have changed since. Numbers of patients from shares are estimates.</p>`
  );
}
