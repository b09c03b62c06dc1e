import type { Artifacts } from '../../activities/artifacts.js';
import { Context, readAll } from '../../activities/context.js';
import { extractNames, outlineOf } from '../../activities/extracts.js';
import { siteFindings } from '../../activities/prepare/site-findings.js';
import { siteInputs } from '../../activities/prepare/site-inputs.js';
import { stageStudy } from '../../activities/prepare/staging/stage-study.js';
import { mapBounded } from '../../lib/basics/concurrency.js';
import { isoDate } from '../../lib/basics/days.js';
import { InputError, type Problem } from '../../lib/basics/errors.js';
import { groupBy } from '../../lib/basics/groups.js';
import { abridge } from '../../lib/basics/text.js';
import { eventRows } from '../../lib/ingest/cohorts/event-rows.js';
import { describeDoubt } from '../../lib/ingest/cohorts/findings.js';
import { weighSite } from '../../lib/ingest/cohorts/weigh-site.js';
import { unstatedStandard } from '../../lib/sharing/admission.js';
import type { ExactUnit } from '../../lib/sharing/cells-of-unit.js';
import { kaplanMeier } from '../../lib/stats/curves/kaplan-meier.js';
import { pool } from '../../lib/stats/curves/life-table.js';
import { designEffect } from '../../lib/stats/curves/pohar-perme.js';
import { withEmptyStore } from '../../lib/store/empty-store.js';
import type { Store } from '../../lib/store/store.js';
import { largestWeightBefore } from '../../lib/study/case-mix/censoring-weights.js';
import { statedStandard } from '../../lib/study/case-mix/standard.js';
import { weighingOf } from '../../lib/study/case-mix/weights.js';
import { extremeCensoringWeights } from '../../lib/study/checks/censoring-weights.js';
import type { Check } from '../../lib/study/checks/check.js';
import { oldPatients } from '../../lib/study/checks/old-patients.js';
import type { Population } from '../../lib/study/population/life-table.js';
import { populationWarnings } from '../../lib/study/population/net-weights.js';
import { estimatorSchema } from '../../schemas/choices.js';
import type { Cell } from '../../schemas/life-table.js';
import { ARMS } from '../../schemas/life-table.js';
import type { Thresholds } from '../../schemas/options.js';
import type { Plan } from '../../schemas/run.js';
import { thresholdOf } from '../../schemas/share.js';
import type { Study } from '../../schemas/study.js';
import { covariatesOf, weightedNames } from '../../schemas/study.js';
import { NO_HORIZON } from '../../schemas/study-rules.js';
import { type HostOptions, runLocally } from '../../worker/local-host.js';
import { readExtracts } from '../../workflows/analysis.js';
import { Steps } from '../../workflows/steps.js';

/** The hub cannot see the weights, so the site is told. */
function weightWarnings(units: ExactUnit[], { grid, diagnostics }: Study): string[] {
  const horizon = Number(grid.horizon);
  const warning = ({ threshold, title, remedy }: Check, measure: (cells: Cell[]) => number) => {
    const limit = (diagnostics as Thresholds)[threshold.key].warn;
    const names = units.filter(({ cells }) => cells.length > 0 && measure(cells) > limit).map(({ name }) => name);
    return names.length > 0
      ? [`${title}: it is extreme, and the hub cannot see that, in ${abridge(names)}. ${remedy}`]
      : [];
  };
  return [
    ...warning(extremeCensoringWeights, (cells) => largestWeightBefore(cells, horizon)),
    ...warning(oldPatients, (cells) => designEffect(kaplanMeier(pool(cells.map(({ table }) => table))), horizon)),
  ];
}

async function exactUnits(
  store: Store,
  { records, units, rules }: Awaited<ReturnType<typeof siteInputs>>,
  { units: tabulated, duplicates }: Artifacts['tabulateSite'],
  weighing: Parameters<typeof weighSite>[3] | null,
) {
  const plain = await mapBounded(tabulated, 8, ({ lifeTables }) => store.getValue<Cell[]>(lifeTables));
  const [weighed, rows] = await store.withFiles(
    records,
    async (paths) =>
      [
        weighing && (await weighSite(paths, units, rules, weighing, { duplicates, cells: plain })),
        groupBy(await eventRows(paths, units, rules, duplicates), ([unit]) => unit),
      ] as const,
  );
  return units.map(({ name, keys, change }, u): ExactUnit & { cells: { carriedFrom?: number }[] } => ({
    name,
    keys,
    isTarget: change !== undefined,
    cells: weighed?.[u] ?? plain[u],
    events: (rows.get(u) ?? []).map(([, period, treatment, event, time, ...marks]) => ({
      period,
      arm: ARMS[treatment],
      event,
      time,
      marks,
    })),
    close: plain[u][0]?.closing?.close,
  }));
}

async function gather(store: Store, studyFile: string, options: HostOptions) {
  const staged = await stageStudy(store, studyFile);
  const unfit = [...unstatedStandard(staged.study)];
  if (staged.study.grid.horizon === undefined)
    unfit.push({ where: `${studyFile}, grid`, kind: 'no horizon', ...NO_HORIZON });
  if (unfit.length > 0) throw new InputError(unfit);
  // The method is the hub's affair, and covariates stay here but for those that weights depend on.
  const weighted = new Set(weightedNames(staged.study));
  const study: Study = {
    ...staged.study,
    estimator: estimatorSchema.parse({}),
    covariates: covariatesOf(staged.study).filter(({ name }) => weighted.has(name)),
    minCellCount: thresholdOf(staged.study),
  };
  const plan: Plan = { ...staged, study, marksRows: true };
  const context = new Context(store);
  const run = { plan: await context.adoptPlan(plan) };
  const keys = await runLocally(store, options, async (host) => {
    const steps = new Steps(host);
    const { key: roster, sites } = await readExtracts(steps, run, outlineOf(plan));
    const tabulate = (group: number[]) => host.activities.tabulateSites({ ...run, roster, sites: group });
    return { roster, sites: await steps.grouped('tabulateSite', sites, tabulate) };
  });
  const roster = await context.output('groupSites', keys.roster);
  const sites = await readAll(await context.upstreams('tabulateSite', keys.sites));
  const names = extractNames(plan);
  const findings = siteFindings(roster, sites, names, study.onInvalid);
  const notRows = {
    kind: 'not rows',
    cause: 'it is a share itself.',
    remedy: 'List this site\'s own extracts under "sources".',
  };
  const problems: Problem[] = [
    // Most sites hold no target.
    ...findings.problems.filter(({ kind }) => kind !== 'unknown target'),
    ...roster.extracts.flatMap(({ share }, file) => (share ? { where: names[file], ...notRows } : [])),
  ];
  if (problems.length > 0) throw new InputError(problems);

  const mixes = sites.flatMap(({ units }) => units.map(({ name, mixes: cells }) => ({ name, cells })));
  const standard = study.adjust && statedStandard(study.adjust, { scales: roster.scales, units: mixes });
  const weighing = weighingOf(roster.scales, standard, study);
  const population = roster.population && (await context.value<Population>(roster.population.tables));
  const bySite = await mapBounded(sites, 1, async (site, s) =>
    exactUnits(
      store,
      await siteInputs(context, { ...run, roster: keys.roster }, s),
      site,
      weighing && { ...weighing, population },
    ),
  );
  const units = bySite.flat();
  const doubts = findings.doubts.map((doubt) => `${describeDoubt(doubt)} ${doubt.remedy}`);
  return {
    study,
    units,
    starts: roster.calendar?.edges.map(isoDate) ?? [],
    warnings: [
      ...plan.warnings,
      ...doubts,
      ...roster.warnings,
      ...findings.warnings,
      ...(population
        ? populationWarnings(
            population,
            units.flatMap(({ cells }) => cells),
          )
        : []),
      ...weightWarnings(units, study),
    ],
  };
}

/** One site's exact cells, read and validated by the run's own steps. */
export function siteCells(studyFile: string, options: HostOptions) {
  return withEmptyStore((store) => gather(store, studyFile, options));
}
