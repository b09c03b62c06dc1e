import { isoDate } from '../../lib/basics/days.js';
import { InputError, type Problem } from '../../lib/basics/errors.js';
import { abridge, byCodePoint, unitKey } from '../../lib/basics/text.js';
import { FATES } from '../../lib/ingest/cohorts/fates.js';
import { describeDoubt } from '../../lib/ingest/cohorts/findings.js';
import { contributionsOf, doubtOddSites, doubtTotals } from '../../lib/ingest/cohorts/odd-sites.js';
import { assignTargets } from '../../lib/stats/panel/assignment-checks.js';
import { assessCaseMix } from '../../lib/study/case-mix/assess.js';
import { standardOf, statedStandard } from '../../lib/study/case-mix/standard.js';
import { usesDonors } from '../../schemas/options.js';
import type { Artifacts } from '../artifacts.js';
import { type Context, hashes, readAll } from '../context.js';
import type { Input } from '../contract.js';
import { extractNames } from '../extracts.js';
import { countAttrition, mostlyLeftOut } from './attrition.js';
import { coarseUnits, type Shared, sharedCells } from './coarse-units.js';
import { siteFindings } from './site-findings.js';

function checkExpected({ expected }: Artifacts['groupSites'], present: Set<string>): void {
  const absent = expected.filter((name) => !present.has(name));
  if (absent.length === 0) return;
  const cause = `the analysis has no rows for: ${abridge(absent, 20)}.`;
  const remedy =
    'Check that their files arrived, and have patients on both sides of the change. Or remove them from "expect".';
  throw new InputError({ where: 'expect.units', kind: `missing units (${abridge(absent)})`, cause, remedy });
}

function withoutRows(targets: string[], shared: Shared): Problem[] {
  return targets
    .filter((target) => shared.some(({ units }) => units.includes(target)))
    .map((target) => ({
      where: `target "${target}"`,
      kind: 'no rows for Cox',
      cause: 'the Cox method needs patient rows, and its site sent counts only.',
      remedy: 'Use a donor method, such as pcr.',
    }));
}

/** Joins the sites. Throws one {@link InputError} with every problem that any earlier step found. */
export async function formCohorts(context: Context, input: Input<'formCohorts'>) {
  const plan = await context.plan(input.plan);
  const { study } = plan;
  const grouped = await context.upstream('groupSites', input.roster);
  const tabulated = await context.upstreams('tabulateSite', input.sites);
  const reweighted = await context.upstreams('weighSite', input.weighed ?? []);
  const names = extractNames(plan);
  const isStrict = study.disclosure === 'strict';
  const basis = {
    roster: grouped.hash,
    sites: hashes(tabulated),
    weighed: hashes(reweighted),
    minCellCount: study.minCellCount,
    names,
    onInvalid: study.onInvalid,
    needsDonors: usesDonors(study.estimator),
    adjust: study.adjust,
    coarsenedTo: isStrict && study.grid.horizon,
  };
  const receipt = await context.step('formCohorts', basis, async (keep) => {
    const roster = await grouped.read();
    const sites = await readAll(tabulated);
    const shared = sharedCells(roster);
    const findings = siteFindings(roster, sites, names, study.onInvalid);
    // Shares end at the horizon, so they are compared with each other alone.
    doubtOddSites(
      shared.flatMap(({ tallies, units, file }) => contributionsOf(tallies, units, [names[file]])),
      findings,
    );
    if (!basis.needsDonors) findings.problems.push(...withoutRows(roster.targets, shared));
    if (findings.problems.length > 0) throw new InputError(findings.problems);

    const starts = roster.calendar?.edges.map(isoDate) ?? [];
    const weighed = new Map((await readAll(reweighted)).flat().map((unit) => [unit.name, unit]));
    const exact = sites
      .flatMap((site) => site.units)
      .map((unit) => ({ ...unit, lifeTables: (weighed.get(unit.name) ?? unit).lifeTables }))
      .sort((a, b) => byCodePoint(unitKey(a.name), unitKey(b.name)));
    const coarse =
      isStrict || shared.length > 0
        ? await coarseUnits(study, exact, shared, starts, {
            read: (hash) => context.store.getValue(hash),
            write: async (cells) => keep(await context.store.putValue(cells)),
          })
        : undefined;
    const all = coarse?.units ?? exact;
    const targets = roster.targets.flatMap((target) => all.filter(({ name }) => name === target));
    const { assignments, problems, warnings } = assignTargets(targets, all, basis.needsDonors);
    const withheld = coarse?.ofWithheld;
    if (problems.length > 0) {
      const why = withheld || mostlyLeftOut(roster, sites);
      throw new InputError(problems.map((each) => (why ? { ...each, cause: `${each.cause} ${why}` } : each)));
    }
    if (withheld) {
      const remedy = 'Longer periods, larger units or a later horizon would protect more of them.';
      findings.doubt('The data', {
        check: 'withheld_cells',
        where: '',
        cause: withheld.replace('These', 'these'),
        remedy,
      });
    }

    doubtTotals([...new Set(assignments.flatMap(({ donors }) => donors))], findings);
    const compared = new Set(assignments.flatMap(({ target, donors }) => [target, ...donors]));
    const counted = [
      ...sites.map((site, s) => ({ ...site, files: roster.sites[s].files })),
      ...shared.map(({ file, units, tallies }) => ({
        files: [file],
        units: units.flatMap((unit) => all.filter(({ name }) => name === unit)),
        tallies,
        pairs: [],
      })),
    ];
    const attrition = countAttrition(names, roster, counted, assignments, study);
    const eventless = attrition
      .filter(({ reason, rows, events }) => reason === FATES.used && rows && !events)
      .map(({ source }) => source);
    if (eventless.length > 0) warnings.push(`No events in ${abridge(eventless)}. Check the event codes.`);
    checkExpected(roster, basis.needsDonors ? compared : new Set(all.map(({ name }) => name)));

    const units = all.filter(({ name }) => compared.has(name));
    const mixes = {
      scales: roster.scales,
      units: units.map(({ name, mixes: cells }) => ({ name, cells })),
      assignments,
    };
    const standard = study.adjust && (shared.length > 0 ? statedStandard : standardOf)(study.adjust, mixes);
    const adjusted =
      standard && weighed.size > 0 && !coarse
        ? { standard, units: units.flatMap(({ name }) => weighed.get(name) ?? []) }
        : undefined;
    const { warnings: ofMix, ...caseMix } = assessCaseMix({
      ...mixes,
      scales: coarse ? [] : roster.scales,
      adjusted,
      starts,
      minCellCount: study.minCellCount,
    });
    return {
      units,
      standard,
      caseMix,
      targets,
      assignments,
      starts,
      attrition,
      doubts: findings.doubts,
      warnings: [
        ...findings.doubts.map((doubt) => `${describeDoubt(doubt)} ${doubt.remedy}`),
        ...roster.warnings,
        ...findings.warnings,
        ...warnings,
        ...(coarse?.warnings ?? []),
        ...ofMix,
      ],
    };
  });
  const { units, standard } = await context.output('formCohorts', receipt.key);
  return { ...receipt, units: units.length, ...(standard && !input.weighed && { needsWeights: true }) };
}
