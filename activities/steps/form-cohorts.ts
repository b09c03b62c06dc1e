import { isoDate } from '../../lib/basics/days.js';
import { InputError } from '../../lib/basics/errors.js';
import { abridge, byCodePoint, unitKey } from '../../lib/basics/text.js';
import { describeDuplicates } from '../../lib/ingest/cohorts/duplicates.js';
import { FATES } from '../../lib/ingest/cohorts/fates.js';
import { describeDoubt, Findings } from '../../lib/ingest/cohorts/findings.js';
import { contributionsOf, doubtOddSites } from '../../lib/ingest/cohorts/odd-sites.js';
import { noteRegistryFaults } from '../../lib/ingest/cohorts/registry-faults.js';
import { assessCaseMix } from '../../lib/stats/assessment/adjustment.js';
import { assignTargets } from '../../lib/stats/panel/assignment-checks.js';
import { standardOf } from '../../lib/stats/panel/standard.js';
import { usesDonors } from '../../schemas/options.js';
import { countAttrition } from '../attrition.js';
import { type Context, hashes, readAll } from '../context.js';
import type { Input } from '../contract.js';
import { extractNames } from '../extracts.js';

/** Joins the sites. Throws one {@link InputError} with every problem that any earlier step found. */
export async function formCohorts(context: Context, input: Input<'formCohorts'>) {
  const plan = await context.plan(input.plan);
  const { study } = plan;
  const grouped = await context.upstream('groupSites', input.roster);
  const tabulated = await context.upstreams('tabulateSite', input.sites);
  const reweighted = await context.upstreams('weighSite', input.weighed ?? []);
  const names = extractNames(plan);
  const basis = {
    roster: grouped.hash,
    sites: hashes(tabulated),
    weighed: hashes(reweighted),
    minCellCount: study.minCellCount,
    names,
    onInvalid: study.onInvalid,
    needsDonors: usesDonors(study.estimator),
  };
  const receipt = await context.step('formCohorts', basis, async () => {
    const roster = await grouped.read();
    const sites = await readAll(tabulated);
    const findings = new Findings(study.onInvalid);
    findings.problems.push(...roster.problems, ...sites.flatMap(({ problems }) => problems));
    findings.doubts.push(...roster.doubts);
    const contributions = sites.flatMap(({ duplicates, tallies, units }, site) => {
      const files = roster.sites[site].files.map((file) => names[file]);
      findings.invalid(
        duplicates.map((each) => describeDuplicates(each, files)),
        'of copies that agree one is kept, and of those that disagree none',
      );
      noteRegistryFaults(
        sites[site],
        files,
        roster.sites[site].files.map((file) => roster.extracts[file]),
        findings,
      );
      return contributionsOf(
        tallies,
        units.map(({ name }) => name),
        files,
      );
    });
    doubtOddSites(contributions, findings);
    if (findings.problems.length > 0) throw new InputError(findings.problems);

    const all = sites.flatMap((site) => site.units).sort((a, b) => byCodePoint(unitKey(a.name), unitKey(b.name)));
    const targets = roster.targets.flatMap((target) => all.filter(({ name }) => name === target));
    const { assignments, problems, warnings } = assignTargets(targets, all, basis.needsDonors);
    if (problems.length > 0) throw new InputError(problems);

    const compared = new Set(assignments.flatMap(({ target, donors }) => [target, ...donors]));
    const attrition = countAttrition(names, roster, sites, assignments, study);
    const eventless = attrition
      .filter(({ reason, rows, events }) => reason === FATES.used && rows && !events)
      .map(({ source }) => source);
    if (eventless.length > 0) warnings.push(`No events in ${abridge(eventless)}. Check the event codes.`);
    const present = basis.needsDonors ? compared : new Set(all.map(({ name }) => name));
    const absent = roster.expected.filter((name) => !present.has(name));
    if (absent.length > 0) {
      const cause = `the analysis has no rows for: ${abridge(absent, 20)}.`;
      const remedy =
        'Check that their files arrived, and have patients on both sides of the change. Or remove them from "expect".';
      throw new InputError({ where: 'expect.units', kind: `missing units (${abridge(absent)})`, cause, remedy });
    }
    const units = all.filter(({ name }) => compared.has(name));
    const starts = roster.calendar?.edges.map(isoDate) ?? [];
    const weighed = new Map((await readAll(reweighted)).flat().map((unit) => [unit.name, unit]));
    const mixes = {
      scales: roster.scales,
      units: units.map(({ name, mixes: cells }) => ({ name, cells })),
      assignments,
    };
    const standard = study.adjust && standardOf(study.adjust, mixes);
    const adjusted =
      standard && weighed.size > 0
        ? { standard, units: units.flatMap(({ name }) => weighed.get(name) ?? []) }
        : undefined;
    const { warnings: ofMix, ...caseMix } = assessCaseMix({
      ...mixes,
      adjusted,
      starts,
      minCellCount: study.minCellCount,
    });
    return {
      units: units.map((unit) => ({ ...unit, lifeTables: (weighed.get(unit.name) ?? unit).lifeTables })),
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
        ...ofMix,
      ],
    };
  });
  const { units, standard } = await context.output('formCohorts', receipt.key);
  return { ...receipt, units: units.length, ...(standard && !input.weighed && { needsWeights: true }) };
}
