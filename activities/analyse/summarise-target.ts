import { markAdjusted } from '../../lib/study/checks/imbalance.js';
import type { QualityEvidence } from '../../lib/study/quality/compare.js';
import { adjustedNames } from '../../schemas/adjust.js';
import { allPacked, type Context, hashes } from '../context.js';
import type { Input } from '../contract.js';
import { fittedAnalysis } from './target-analysis.js';

/** Bands, effects and diagnostics, as one target's rows of the published tables. */
export async function summariseTarget(context: Context, input: Input<'summariseTarget'>) {
  const { study, basis, read } = await fittedAnalysis(context, input);
  const balance = await context.upstream('checkBalance', input.balance);
  const placebos = await context.upstream('runPlacebos', input.placebos);
  const calibration = await context.upstream('calibrateIntervals', input.calibration);
  const batches = await context.upstreams('bootstrapBatch', input.batches);
  const { bootstrap, seed, diagnostics } = study;
  const adjusted = adjustedNames(study.adjust);
  const caseMix = (await context.output('formCohorts', input.cohorts)).caseMix.evidence[input.target];
  const quality = (await context.output('assemblePanel', input.panel)).quality[input.target];
  const evidence = [quality, ...hashes([balance, placebos, calibration, ...batches])];
  return context.step(
    'summariseTarget',
    { ...basis, evidence, caseMix, adjusted, bootstrap, seed, diagnostics },
    async () => {
      const [analysis, fits] = await read();
      const gathered = {
        batches: await allPacked(batches),
        sensitivity: await placebos.packed(),
        balance: markAdjusted(await balance.read(), adjusted),
        caseMix,
        quality: await context.packed<QualityEvidence | null>(quality),
        errors: await calibration.packed(),
      };
      return context.compute('summariseTarget', analysis, fits, gathered, diagnostics);
    },
  );
}
