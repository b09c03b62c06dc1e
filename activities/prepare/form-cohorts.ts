import { isoDate } from '../../lib/basics/days.js';
import { InputError, type Problem } from '../../lib/basics/errors.js';
import { abridge, byCodePoint, unitKey } from '../../lib/basics/text.js';
import { FATES } from '../../lib/ingest/cohorts/fates.js';
import type { Findings } from '../../lib/ingest/cohorts/findings.js';
import { describeDoubt } from '../../lib/ingest/cohorts/findings.js';
import { contributionsOf, doubtOddSites, doubtTotals } from '../../lib/ingest/cohorts/odd-sites.js';
import type { Assignment } from '../../lib/stats/panel/assignment.js';
import { assignTargets } from '../../lib/stats/panel/assignment-checks.js';
import { assessCaseMix } from '../../lib/study/case-mix/assess.js';
import { standardOf, statedStandard } from '../../lib/study/case-mix/standard.js';
import { weighingOf } from '../../lib/study/case-mix/weights.js';
import { methodFor } from '../../lib/study/methods/list.js';
import type { Method } from '../../lib/study/methods/method.js';
import { populationWarnings } from '../../lib/study/population/net-weights.js';
import type { Study } from '../../schemas/study.js';
import type { Row } from '../../schemas/tables.js';
import type { Artifacts, StoredUnit } from '../artifacts.js';
import { type Context, hashes, readAll } from '../context.js';
import type { Input } from '../contract.js';
import { extractNames } from '../extracts.js';
import { countAttrition, mostlyLeftOut } from './attrition.js';
import type { StoredLifeTables } from './coarse-units.js';
import { coarseUnits } from './coarse-units.js';
import type { Shared } from './shared-cells.js';
import { sharedCells, sitesTable } from './shared-cells.js';
import { siteFindings } from './site-findings.js';

function checkExpected({ expected }: Artifacts['groupSites'], present: Set<string>): void {
  const absent = expected.filter((name) => !present.has(name));
  if (absent.length === 0) return;
  const cause = `the analysis has no rows for: ${abridge(absent, 20)}.`;
  const remedy =
    'Check that their files arrived, and have patients on both sides of the change. Or remove them from "expect".';
  throw new InputError({ where: 'expect.units', kind: `missing units (${abridge(absent)})`, cause, remedy });
}

function withoutRows({ title }: Method, targets: string[], shared: Shared): Problem[] {
  return targets
    .filter((target) => shared.some(({ units }) => units.includes(target)))
    .map((target) => ({
      where: `target "${target}"`,
      kind: 'no patient rows',
      cause: `${title} needs patient rows, and its site sent counts only.`,
      remedy: 'Use a donor method, such as pcr.',
    }));
}

/** What the earlier steps made of the study's files. */
interface Gathered {
  study: Study;
  names: string[];
  roster: Artifacts['groupSites'];
  sites: Artifacts['tabulateSite'][];
  weighed: Map<string, Artifacts['weighSite'][number]>;
  shared: Shared;
}

/** Throws one {@link InputError} with every problem that any earlier step found. */
function findingsIn({ study, names, roster, sites, shared }: Gathered): Findings {
  const findings = siteFindings(roster, sites, names, study.onInvalid);
  // Shares end at the horizon, so they are compared with each other alone.
  doubtOddSites(
    shared.flatMap(({ tallies, units, file }) => contributionsOf(tallies, units, [names[file]])),
    findings,
  );
  const method = methodFor(study.estimator);
  if (method.needs.rows) findings.problems.push(...withoutRows(method, roster.targets, shared));
  if (findings.problems.length > 0) throw new InputError(findings.problems);
  return findings;
}

/** The units whose rows are here, under their weights once they have any. */
function exactUnits({ sites, weighed }: Gathered): StoredUnit[] {
  return sites
    .flatMap((site) => site.units)
    .map((unit) => ({ ...unit, lifeTables: (weighed.get(unit.name) ?? unit).lifeTables }))
    .sort((a, b) => byCodePoint(unitKey(a.name), unitKey(b.name)));
}

/** `withheld` says which cells are missing because they could not be protected. */
function assignOrRefuse({ study, roster, sites }: Gathered, units: StoredUnit[], withheld: string, findings: Findings) {
  // A unit with no record at all was left out by `where`, and is no donor that was dropped.
  const absent = new Set(
    sites.flatMap((site) =>
      site.units.filter((_, u) => !site.tallies.some(({ unit }) => unit === u)).map(({ name }) => name),
    ),
  );
  const isFiltered = [study, ...study.sources].some(({ where = {} }) => Object.keys(where).length > 0);
  const candidates = units.filter(
    ({ name, change, cells }) => change || cells.length > 0 || !(isFiltered && absent.has(name)),
  );
  const wanted = roster.targets.flatMap((target) => units.filter(({ name }) => name === target));
  const { assignments, problems, warnings } = assignTargets(wanted, candidates, methodFor(study.estimator));
  if (problems.length > 0) {
    const why = withheld || mostlyLeftOut(roster, sites);
    throw new InputError(problems.map((each) => (why ? { ...each, cause: `${each.cause} ${why}` } : each)));
  }
  if (withheld) {
    const cause = withheld.replace('These', 'these');
    const remedy = 'Longer periods, larger units or a later horizon would protect more of them.';
    findings.doubt('The data', { check: 'withheld_cells', where: '', cause, remedy });
  }
  doubtTotals([...new Set(assignments.flatMap(({ donors }) => donors))], findings);
  return { assignments, warnings };
}

function attritionOf({ study, names, roster, sites, shared }: Gathered, all: StoredUnit[], assignments: Assignment[]) {
  const counted = [
    ...sites.map((site, s) => ({ ...site, files: roster.sites[s].files })),
    ...shared.map(({ file, units, tallies }) => ({
      files: [file],
      units: units.flatMap((unit) => all.filter(({ name }) => name === unit)),
      tallies,
      pairs: [],
    })),
  ];
  return countAttrition(names, roster, counted, assignments, study);
}

function eventlessWarning(attrition: Row<'attrition'>[]): string[] {
  const sources = attrition
    .filter(({ reason, rows, events }) => reason === FATES.used && rows && !events)
    .map(({ source }) => source);
  return sources.length > 0 ? [`No events in ${abridge(sources)}. Check the event codes.`] : [];
}

const isCoarse = ({ study, shared }: Gathered) => study.disclosure === 'strict' || shared.length > 0;

function caseMixIn(gathered: Gathered, units: StoredUnit[], assignments: Assignment[], starts: string[]) {
  const { study, roster, weighed, shared } = gathered;
  const mixes = { scales: roster.scales, units: units.map(({ name, mixes: cells }) => ({ name, cells })), assignments };
  const standard = study.adjust && (shared.length > 0 ? statedStandard : standardOf)(study.adjust, mixes);
  const hasRows = !isCoarse(gathered);
  const { warnings, ...caseMix } = assessCaseMix({
    ...mixes,
    scales: hasRows ? roster.scales : [],
    adjusted:
      standard && weighed.size > 0 && hasRows
        ? { standard, units: units.flatMap(({ name }) => weighed.get(name) ?? []) }
        : undefined,
    starts,
    minCellCount: study.minCellCount,
  });
  return { standard, caseMix, warnings };
}

async function cohortsFrom(gathered: Gathered, lifeTables: StoredLifeTables): Promise<Artifacts['formCohorts']> {
  const { study, roster, shared } = gathered;
  const findings = findingsIn(gathered);
  const starts = roster.calendar?.edges.map(isoDate) ?? [];
  const exact = exactUnits(gathered);
  const coarse = isCoarse(gathered) ? await coarseUnits(study, exact, shared, starts, lifeTables) : undefined;
  const all = coarse?.units ?? exact;

  const { assignments, warnings } = assignOrRefuse(gathered, all, coarse?.ofWithheld ?? '', findings);
  const compared = new Set(assignments.flatMap(({ target, donors }) => [target, ...donors]));
  const units = all.filter(({ name }) => compared.has(name));
  checkExpected(roster, methodFor(study.estimator).needs.donors > 0 ? compared : new Set(all.map(({ name }) => name)));

  const attrition = attritionOf(gathered, all, assignments);
  const { standard, caseMix, warnings: ofMix } = caseMixIn(gathered, units, assignments, starts);
  return {
    units,
    weighing: weighingOf(roster.scales, standard, study),
    caseMix,
    targets: assignments.flatMap(({ target }) => units.filter(({ name }) => name === target)),
    assignments,
    starts,
    attrition,
    sites: sitesTable(shared, gathered.names),
    doubts: findings.doubts,
    warnings: [
      ...findings.doubts.map((doubt) => `${describeDoubt(doubt)} ${doubt.remedy}`),
      ...roster.warnings,
      ...findings.warnings,
      ...warnings,
      ...eventlessWarning(attrition),
      ...(coarse?.warnings ?? []),
      ...ofMix,
      ...(roster.population
        ? populationWarnings(
            roster.population,
            [...gathered.weighed.values()].flatMap(({ carried }) => carried),
          )
        : []),
    ],
  };
}

/** Joins the sites, and decides who is compared with whom. */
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
    needs: methodFor(study.estimator).needs,
    adjust: study.adjust,
    censoring: study.censoring,
    coarsenedTo: study.disclosure === 'strict' && study.grid.horizon,
  };
  const receipt = await context.step('formCohorts', basis, async (keep) => {
    const roster = await grouped.read();
    const sites = await readAll(tabulated);
    const weighed = new Map((await readAll(reweighted)).flat().map((unit) => [unit.name, unit]));
    return cohortsFrom(
      { study, names, roster, sites, weighed, shared: sharedCells(study, roster) },
      {
        read: (hash) => context.store.getValue(hash),
        write: async (cells) => keep(await context.store.putValue(cells)),
      },
    );
  });
  const { units, weighing, targets } = await context.output('formCohorts', receipt.key);
  return {
    ...receipt,
    units: units.length,
    targets: targets.length,
    ...(weighing && !input.weighed && { needsWeights: true }),
  };
}
