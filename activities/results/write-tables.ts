import { doubtRows } from '../../lib/ingest/cohorts/findings.js';
import { putFiles } from '../../lib/store/results.js';
import { allPacked, type Context, hashes } from '../context.js';
import type { Input } from '../contract.js';

/** Encodes every table as Arrow and CSV. */
export async function writeTables(context: Context, input: Input<'writeTables'>) {
  const { study } = await context.plan(input.plan);
  const { attrition, sites, warnings, doubts, caseMix, assignments } = await context.output(
    'formCohorts',
    input.cohorts,
  );
  const targets = assignments.map(({ target }) => target);
  const ofCohorts = { ...caseMix.tables, attrition, sites, diagnostics: doubtRows(doubts, targets) };
  const assembled = await context.upstream('assemblePanel', input.panel);
  const summarised = await context.upstreams('summariseTarget', input.summaries);
  const basis = { ofCohorts, warnings, parts: hashes([assembled, ...summarised]), minCellCount: study.minCellCount };
  return context.step('writeTables', basis, async (keep) => {
    const panel = await assembled.read();
    const made = await context.compute(
      'writeTables',
      study,
      ofCohorts,
      await context.packed(panel.tables),
      await allPacked(summarised),
    );
    const files = await putFiles(context.store, made.files);
    for (const { sha256 } of files) keep(sha256);
    return { files, headlines: made.headlines, warnings: [...warnings, ...panel.warnings, ...made.warnings] };
  });
}
