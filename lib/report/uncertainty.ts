import type { TargetView } from './facts.js';
import type { Markup } from './html.js';
import { html, table } from './html.js';

interface Source {
  name: string;
  /** What would narrow the interval, if this is its largest source. */
  advice: string;
}

function sourcesFor({ name, words }: TargetView): Record<string, Source> {
  return {
    'treated patients': {
      name: `Chance among the ${words.treatedPatients}`,
      advice: `More ${words.treatedPatients} would narrow it most, as would more years after the change.`,
    },
    'past patients': {
      name: `Chance among the patients of ${name} before the change`,
      advice: 'More years before the change would narrow it most.',
    },
    shocks: {
      name: 'Good and bad periods of a single unit',
      advice: 'More years on both sides of the change would narrow it most. More patients a year would hardly help.',
    },
    drift: {
      name: 'Units drifting apart',
      advice:
        'Neither more patients nor more years after the change would help much. More treated units would, as would donors that are more like it.',
    },
    donors: { name: 'The trend among the donors', advice: 'More donors would narrow it most.' },
    counterfactual: {
      name: 'The counterfactual',
      advice: 'To see whether more years or more donors would narrow it, run method: hierarchical.',
    },
  };
}

/** Which donors mattered, and what would narrow the interval. */
export function uncertaintySection(view: TargetView): Markup | false {
  const rows = view.tables.uncertainty.toSorted((a, b) => Number(b.share) - Number(a.share));
  if (rows.length === 0) return false;
  const sources = sourcesFor(view);
  const percent = (proportion: number | null) => `${Math.round(100 * Number(proportion))}%`;
  const donors = view.tables.weights
    .filter(({ influence }) => influence !== null)
    .toSorted((a, b) => Math.abs(Number(b.influence)) - Math.abs(Number(a.influence)))
    .slice(0, 3)
    .map(({ donor, influence }) => `${donor} (${percent(influence)})`);
  const largest = sources[rows[0].source];
  return html`<h3>What the answer rests on</h3>
<p>${donors.length > 0 && `The counterfactual follows these donors most: ${donors.join(', ')}.`}
The largest source of uncertainty is ${largest.name.replace(/^./, (letter) => letter.toLowerCase())}. ${largest.advice}</p>
${table(
  ['Source of uncertainty', 'Part of the variance'],
  rows.map(({ source, share }) => [sources[source].name, percent(share)]),
)}`;
}
