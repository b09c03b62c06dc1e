import { Context, readAll } from '../../activities/context.js';
import { extractNames, outlineOf } from '../../activities/extracts.js';
import { siteFindings } from '../../activities/prepare/site-findings.js';
import { siteInputs } from '../../activities/prepare/site-inputs.js';
import { stageStudy } from '../../activities/prepare/staging/stage-study.js';
import { mapBounded } from '../../lib/basics/concurrency.js';
import { isoDate } from '../../lib/basics/days.js';
import { InputError, type Problem } from '../../lib/basics/errors.js';
import { abridge } from '../../lib/basics/text.js';
import { describeDoubt } from '../../lib/ingest/cohorts/findings.js';
import { weighSite } from '../../lib/ingest/cohorts/weigh-site.js';
import { unstatedStandard } from '../../lib/sharing/admission.js';
import { extentsIn } from '../../lib/sharing/cell-extents.js';
import type { Candidate } from '../../lib/sharing/decide.js';
import { withEmptyStore } from '../../lib/store/empty-store.js';
import type { Store } from '../../lib/store/store.js';
import { largestWeightBefore } from '../../lib/study/case-mix/censoring-weights.js';
import { statedStandard } from '../../lib/study/case-mix/standard.js';
import { weighingOf } from '../../lib/study/case-mix/weights.js';
import { extremeCensoringWeights } from '../../lib/study/checks/censoring-weights.js';
import { estimatorSchema } from '../../schemas/choices.js';
import type { Cell } from '../../schemas/life-table.js';
import { thresholdOf } from '../../schemas/share.js';
import type { Study } from '../../schemas/study.js';
import { covariatesOf, weightedNames } from '../../schemas/study.js';
import { NO_HORIZON } from '../../schemas/study-rules.js';
import { type HostOptions, runLocally } from '../../worker/local-host.js';
import { readExtracts } from '../../workflows/analysis.js';
import { Steps } from '../../workflows/steps.js';

const hasExtremeWeights = (cells: Cell[], { grid, diagnostics }: Study) =>
  largestWeightBefore(cells, Number(grid.horizon)) > diagnostics.censoringWeights.warn;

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
  const plan = { ...staged, study };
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
  const extentOf = extentsIn(study);
  const extreme: string[] = [];
  const candidates = await mapBounded(sites, 1, async (site, s) => {
    const { records, units, rules } = await siteInputs(context, { ...run, roster: keys.roster }, s);
    const cells: Cell[][] = weighing
      ? await store.withFiles(records, (paths) => weighSite(paths, units, rules, weighing, site.duplicates))
      : await mapBounded(site.units, 8, ({ lifeTables }) => store.getValue<Cell[]>(lifeTables));
    extreme.push(...units.filter((_, u) => hasExtremeWeights(cells[u], study)).map(({ name }) => name));
    return units.flatMap(({ name, keys: own, change }, u) =>
      cells[u]
        .filter(({ arm }) => change || arm === 'control')
        .map(
          ({ period, arm, table }): Candidate => ({
            unit: name,
            period,
            arm,
            table,
            extent: extentOf(own, { period, arm }),
          }),
        ),
    );
  });
  const doubts = findings.doubts.map((doubt) => `${describeDoubt(doubt)} ${doubt.remedy}`);
  return {
    study,
    candidates: candidates.flat(),
    starts: roster.calendar?.edges.map(isoDate) ?? [],
    warnings: [
      ...plan.warnings,
      ...doubts,
      ...roster.warnings,
      ...findings.warnings,
      ...(extreme.length > 0
        ? [
            `Some censoring weights are extreme, and the hub cannot see that, in: ${abridge(extreme)}. ${extremeCensoringWeights.remedy}`,
          ]
        : []),
    ],
  };
}

/** One site's exact cells, read and validated by the run's own steps. A donor's treated patients are in no comparison, and are left out. */
export function siteCells(studyFile: string, options: HostOptions) {
  return withEmptyStore((store) => gather(store, studyFile, options));
}
