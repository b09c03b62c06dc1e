import { type Context, hashes, readAll } from '../context.js';
import type { Input } from '../contract.js';
import { fittedCase } from '../target-analysis.js';

/** Bands, effects and diagnostics, as one target's rows of the published tables. */
export async function summariseTarget(context: Context, input: Input<'summariseTarget'>) {
  const { study, basis, read } = await fittedCase(context, input);
  const balance = await context.upstream('checkBalance', input.balance);
  const placebos = await context.upstream('runPlacebos', input.placebos);
  const calibration = await context.upstream('calibrateIntervals', input.calibration);
  const batches = await context.upstreams('bootstrapBatch', input.batches);
  const { bootstrap, seed, diagnostics } = study;
  const evidence = hashes([balance, placebos, calibration, ...batches]);
  return context.step('summariseTarget', { ...basis, evidence, bootstrap, seed, diagnostics }, async () => {
    const [data, fit] = await read();
    const replicates = (await readAll(batches)).flat();
    const gathered = {
      replicates,
      balance: await balance.read(),
      sensitivity: await placebos.read(),
      calibration: await calibration.read(),
    };
    const { name } = data.target;
    const { spectrum } = fit.synthetic?.tuning ?? {};
    const warnings = [
      fit.cox &&
        data.rows &&
        fit.cox.patients < data.rows.time.length &&
        'patients with a missing covariate are left out of the Cox model',
      replicates.includes(null) && 'some bootstrap replicates were not estimable, and the fits table counts them',
      spectrum &&
        Number(study.estimator.rank) > spectrum.rank &&
        `the donors support a rank of only ${spectrum.rank}, which was used`,
      replicates.length > 0 &&
        replicates.length + 1 < 2 / (1 - bootstrap.level) &&
        'there are too few replicates for intervals at this level, so they are too narrow',
    ];
    return {
      tables: await context.compute('summariseTarget', data, fit, gathered, diagnostics),
      warnings: warnings.flatMap((warning) => (warning ? `${name}: ${warning}.` : [])),
    };
  });
}
