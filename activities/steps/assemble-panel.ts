import { abridge } from '../../lib/basics/text.js';
import { carriedFlat } from '../../lib/stats/assessment/diagnostics.js';
import type { Panel } from '../../lib/stats/panel/panel.js';
import { type Context, hashes, readAll } from '../context.js';
import type { Input } from '../contract.js';

const FEW_PATIENTS = 5;

function donorWarnings(panel: Panel): string[] {
  const tiny = panel.donors.filter(({ pre, post }) => Math.min(pre.patients, post.patients) < FEW_PATIENTS);
  const groups = {
    'Follow-up ends before the horizon, so the curve is carried flat, for': carriedFlat(panel),
    'Check that these donors are not misspelt units, as they have very few patients': tiny,
  };
  return Object.entries(groups).flatMap(([text, donors]) =>
    donors.length > 0 ? `${text}: ${abridge(donors.map(({ name }) => name))}.` : [],
  );
}

/** Lays out the grids, and reads every curve on them. */
export async function assemblePanel(context: Context, input: Input<'assemblePanel'>) {
  const { grid, landmarks, estimator } = (await context.plan(input.plan)).study;
  const cohorts = await context.output('formCohorts', input.cohorts);
  const curves = await context.upstreams('fitKaplanMeier', input.curves);
  const donors = curves.filter((_, unit) => !cohorts.units[unit].isTarget);
  const targets = cohorts.targets.map((target) => curves[cohorts.units.findIndex(({ name }) => name === target.name)]);
  const settings = { grid, landmarks, fitGrid: estimator.fitGrid };
  return context.step('assemblePanel', { donors: hashes(donors), targets: hashes(targets), settings }, async (keep) => {
    const { panel, tables } = await context.compute(
      'assemblePanel',
      await readAll(donors),
      await readAll(targets),
      settings,
    );
    return {
      panel: keep(await context.store.putValue(panel)),
      tables: keep(await context.store.putValue(tables)),
      targets: hashes(targets),
      warnings: donorWarnings(panel),
    };
  });
}
