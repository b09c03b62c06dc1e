import { sum } from '../../../lib/stats/numerics/vectors.js';
import { CHECKS } from '../../../lib/study/checks/list.js';
import { estimatorSchema } from '../../../schemas/choices.js';
import { printTable } from '../../markdown.js';
import { REMEDIES } from '../artefact-trials.js';
import type { Artefact } from '../artefacts.js';
import { ARTEFACTS } from '../artefacts.js';
import { placeboCohorts } from '../placebo-cohorts.js';
import { flags, pool, run } from '../runner.js';
import type { Scores } from '../scores.js';

const SEEN_BY: Partial<Record<Artefact, string>> = {
  'stale contact': 'early_censoring',
  'late deaths': 'late_reporting',
  'selective loss': 'early_censoring',
  screening: 'intake',
  'death certificates': 'events_at_start',
  'long spells': 'pre_trend',
};

const { method } = estimatorSchema.parse({ method: flags.method?.split(',')[0] ?? 'hierarchical' });

export async function reportArtefacts(): Promise<void> {
  const header = [
    'Defect',
    'False effect',
    'Its check',
    'Fires %',
    'Any warning %',
    'Clear and passing %',
    'After the remedy',
  ];
  const row = printTable(`Defects of a registry, with ${method}. Effects are in months of 24`, header);
  for (const artefact of ARTEFACTS.filter((name) => flags.designs?.split(',').includes(name) ?? true)) {
    const { width, percent } = await run({ kind: 'artefact', artefact, method }, artefact === 'sound' ? 100 : 40);
    const check = SEEN_BY[artefact];
    row([
      artefact,
      width('bias', 2),
      ...(check ? [`\`${check}\``, percent(check)] : ['', '']),
      percent('warned'),
      percent('unnoticed'),
      REMEDIES[artefact] ? width('left', 2) : '',
    ]);
  }
}

export async function reportRealChecks(): Promise<void> {
  const folder = flags.placebos;
  if (folder === undefined) return console.log('Give --placebos FOLDER for the checks on real cohorts.');
  const cohorts = Object.entries(placeboCohorts(folder));
  const studies: Scores[][] = await Promise.all(
    cohorts.map(([cohort, { targets }]) =>
      Promise.all(
        targets.map((target) =>
          pool.run({ kind: 'placebo', folder, cohort, target, method, seed: Number(flags.seed) }),
        ),
      ),
    ),
  );
  const header = ['Check', ...cohorts.map(([cohort, { targets }]) => `${cohort} (${targets.length})`), 'All'];
  const row = printTable(`Real placebo studies in which a check warns or fails, with ${method}`, header);
  for (const check of [...CHECKS.map(({ name }) => name), 'warned']) {
    const counts = studies.map((own) => own.filter((scores) => scores[check]).length);
    if (sum(counts) > 0) row([check === 'warned' ? 'Any' : `\`${check}\``, ...counts, sum(counts)]);
  }
}
