import { putFiles } from '../../lib/store/results.js';
import { allPacked, type Context, hashes } from '../context.js';
import type { Input } from '../contract.js';

/** Encodes every table as Arrow and CSV. */
export async function writeTables(context: Context, input: Input<'writeTables'>) {
  const { study } = await context.plan(input.plan);
  const { minCellCount, diagnostics } = study;
  const { attrition, warnings, doubts, caseMix } = await context.output('formCohorts', input.cohorts);
  const assembled = await context.upstream('assemblePanel', input.panel);
  const summarised = await context.upstreams('summariseTarget', input.summaries);
  const basis = { attrition, warnings, caseMix, diagnostics, parts: hashes([assembled, ...summarised]), minCellCount };
  return context.step('writeTables', basis, async (keep) => {
    const panel = await assembled.read();
    const made = await context.compute(
      'writeTables',
      study,
      { attrition, doubts, caseMix },
      await context.packed(panel.tables),
      await allPacked(summarised),
    );
    const files = await putFiles(context.store, made.files);
    for (const { sha256 } of files) keep(sha256);
    return { files, headlines: made.headlines, warnings: [...warnings, ...panel.warnings, ...made.warnings] };
  });
}
