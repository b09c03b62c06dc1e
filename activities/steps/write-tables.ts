import { describeDoubt, type NamedDoubt } from '../../lib/ingest/cohorts/findings.js';
import { diagnose } from '../../lib/stats/assessment/diagnostics.js';
import { poolEffects } from '../../lib/stats/assessment/pooling.js';
import { releaseTables } from '../../lib/stats/tables/release.js';
import { putFiles } from '../../lib/store/results.js';
import type { Headline } from '../../schemas/run.js';
import type { Row } from '../../schemas/tables.js';
import { type Tables, worst } from '../../schemas/tables.js';
import { type Context, hashes, readAll } from '../context.js';
import type { Input } from '../contract.js';

function headlinesOf({ fits, effects, diagnostics }: Tables): Headline[] {
  return fits.map(({ target }) => {
    const effect = effects.find((row) => row.target === target && row.measure === 'rmst_difference');
    const { time = null, estimate = null, lower = null, upper = null } = effect ?? {};
    const verdict = worst(diagnostics.filter((row) => row.target === target).map(({ status }) => status));
    return { target, time, estimate, lower, upper, verdict };
  });
}

/** A doubt about the data is a doubt about every target's result. */
function doubtRows(doubts: NamedDoubt[], targets: string[]): Row<'diagnostics'>[] {
  const checks = [...new Set(doubts.map(({ check }) => check))];
  return targets.flatMap((target) =>
    checks.map((check) => {
      const own = doubts.filter((doubt) => doubt.check === check);
      const meaning = own.map(describeDoubt).join(' ');
      const remedy = [...new Set(own.map((doubt) => doubt.remedy))].join(' ');
      return {
        target,
        check,
        status: 'warn',
        value: null,
        warn_threshold: null,
        fail_threshold: null,
        meaning,
        remedy,
      };
    }),
  );
}

/** Encodes every table as Arrow and CSV. */
export async function writeTables(context: Context, input: Input<'writeTables'>) {
  const { minCellCount, bootstrap, diagnostics } = (await context.plan(input.plan)).study;
  const { attrition, warnings, doubts, caseMix } = await context.output('formCohorts', input.cohorts);
  const assembled = await context.upstream('assemblePanel', input.panel);
  const summarised = await context.upstreams('summariseTarget', input.summaries);
  const basis = { attrition, warnings, caseMix, diagnostics, parts: hashes([assembled, ...summarised]), minCellCount };
  return context.step('writeTables', basis, async (keep) => {
    const panel = await assembled.read();
    const summaries = await readAll(summarised);
    const pooled = poolEffects(
      summaries.map(({ contribution }) => contribution),
      bootstrap.level,
    );
    const ofUnits = await context.store.getValue<Partial<Tables>>(panel.tables);
    const targets = summaries.flatMap(({ tables }) => tables.fits?.map(({ target }) => target) ?? []);
    const tables = releaseTables(
      [
        { attrition, pooled, diagnostics: doubtRows(doubts, targets) },
        ofUnits,
        ...summaries.map((summary) => summary.tables),
        {
          ...caseMix.tables,
          diagnostics: targets.flatMap((target, t) => diagnose(target, caseMix.readings[t], diagnostics)),
        },
      ],
      minCellCount,
    );
    const { encodeTables } = await import('../../lib/store/table-files.js');
    const files = await putFiles(context.store, encodeTables(tables));
    for (const { sha256 } of files) keep(sha256);
    return {
      files,
      headlines: headlinesOf(tables),
      warnings: [...warnings, ...[panel, ...summaries].flatMap((part) => part.warnings)],
    };
  });
}
