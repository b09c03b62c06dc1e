import type { MoveCause } from '../../schemas/attribution.js';
import { describeCause, leadingCauses, signed } from '../../schemas/attribution.js';
import { headingOf } from '../study/outcomes/outcome.js';
import type { TargetView } from './facts.js';
import type { Markup } from './html.js';
import { html, table } from './html.js';
import { capitalised } from './words.js';

const MOST_CAUSES = 8;

/** Why the headline differs from that of the run before. */
export function moveSection({ name, study, outcome }: TargetView, attribution: MoveCause[] = []): Markup | false {
  const own = attribution.filter(({ target }) => target === name);
  const move = own.reduce((total, { change }) => total + change, 0);
  const rows = leadingCauses(own, MOST_CAUSES).map((part) => [capitalised(describeCause(part)), signed(part.change)]);
  return (
    own.length > 0 &&
    html`<h3>Why the effect moved</h3>
<p>The ${headingOf(outcome.headline)} has moved by ${signed(move)} ${study.timeUnit} since the run that this one follows.</p>
${table(['Cause', `Its part (${study.timeUnit})`], rows)}`
  );
}
