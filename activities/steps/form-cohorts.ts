import { InputError, type Problem } from '../../lib/basics/errors.js';
import { abridge, byCodePoint, plural, unitKey } from '../../lib/basics/text.js';
import { USED } from '../../lib/ingest/cohorts/cohort-rules.js';
import { describeDuplicates } from '../../lib/ingest/cohorts/duplicates.js';
import { Findings } from '../../lib/ingest/cohorts/findings.js';
import type { Cohorts, LifeTable } from '../../schemas/life-table.js';
import type { Study } from '../../schemas/study.js';
import type { Row } from '../../schemas/tables.js';
import type { Artifacts } from '../artifacts.js';
import { type Context, hashes, readAll } from '../context.js';
import type { Input } from '../contract.js';
import { inputNames } from './group-sites.js';

type Roster = Artifacts['groupSites'];
type Site = Artifacts['tabulateSite'];

/** Every row read has exactly one reason, and `used` is one of them. */
function countAttrition(names: string[], roster: Roster, sites: Site[]): Row<'attrition'>[] {
  const bySource = names.map((source, file): Row<'attrition'>[] => [
    { source, reason: USED, rows: 0, records: 0, events: 0 },
    ...roster.extracts[file].leftOut.map((left) => ({ source, ...left, records: null, events: null })),
  ]);
  sites.forEach(({ fates }, site) => {
    for (const { file, ...fate } of fates) {
      const rows = bySource[roster.sites[site].files[file]];
      rows[fate.reason === USED ? 0 : rows.length] = { source: rows[0].source, ...fate };
    }
  });
  return bySource.flat();
}

function checkTarget(
  name: string,
  { pre, control, treated }: Cohorts<LifeTable>,
  study: Study,
  findings: Findings,
): void {
  const refuse = (cause: string, remedy: string) =>
    findings.problems.push({ where: `target "${name}"`, kind: 'empty cohort', cause, remedy });
  if (study.estimator.method === 'cox') {
    if (!control || !treated)
      refuse('the Cox method needs both treated and control rows in period 1.', 'Use a donor method, such as pcr.');
  } else if (!pre) {
    const under = study.population === 'all' ? '' : ' of patients who were treated in period 1';
    refuse(
      `it has no control rows in period 0${under}, and the weights are learnt from those.`,
      'Check the period and treatment codes.',
    );
  } else if (!treated) {
    findings.warnings.push(`${name} has no treated rows in period 1, so it gets a counterfactual and no effect.`);
  }
}

function tooFewDonors(donors: string[], dropped: string[]): Problem {
  const found = `there ${donors.length === 1 ? 'is' : 'are'} ${plural(donors.length, 'usable donor')}${donors.length ? ` (${donors[0]})` : ''}`;
  return {
    where: 'donors',
    kind: 'too few donors',
    cause: `${found}, and at least two are needed.${dropped.length > 0 ? ` Dropped for an empty period: ${abridge(dropped)}.` : ''}`,
    remedy: 'Add units that are not targets and have control rows in both periods, or use method: cox.',
  };
}

/** Joins the sites. Throws one {@link InputError} with every problem that any earlier step found. */
export async function formCohorts(context: Context, input: Input<'formCohorts'>) {
  const plan = await context.plan(input.plan);
  const { study } = plan;
  const grouped = await context.upstream('groupSites', input.roster);
  const tabulated = await context.upstreams('tabulateSite', input.sites);
  const names = inputNames(plan);
  const basis = {
    roster: grouped.hash,
    sites: hashes(tabulated),
    names,
    onInvalid: study.onInvalid,
    isCox: study.estimator.method === 'cox',
  };
  const receipt = await context.step('formCohorts', basis, async () => {
    const [roster, sites] = [await grouped.read(), await readAll(tabulated)];
    const findings = new Findings(study.onInvalid);
    findings.problems.push(...roster.problems, ...sites.flatMap(({ problems }) => problems));
    sites.forEach(({ duplicates }, site) => {
      const files = roster.sites[site].files.map((file) => names[file]);
      findings.invalid(
        duplicates.map((each) => describeDuplicates(each, files)),
        'of copies that agree one is kept, and of those that disagree none',
      );
    });
    if (findings.problems.length > 0) throw new InputError(findings.problems);

    const units = sites.flatMap((site) => site.units).sort((a, b) => byCodePoint(unitKey(a.name), unitKey(b.name)));
    const targets = roster.targets.flatMap((target) => units.filter(({ name }) => name === target));
    const donors = units.filter(({ isTarget }) => !isTarget).map(({ name }) => name);
    const dropped = sites.flatMap((site) => site.dropped).sort(byCodePoint);
    for (const { name, lifeTables } of targets) checkTarget(name, await context.value(lifeTables), study, findings);
    if (!basis.isCox && donors.length < 2) findings.problems.push(tooFewDonors(donors, dropped));
    if (findings.problems.length > 0) throw new InputError(findings.problems);

    const attrition = countAttrition(names, roster, sites);
    const eventless = attrition
      .filter(({ reason, rows, events }) => reason === USED && rows && !events)
      .map(({ source }) => source);
    if (dropped.length > 0)
      findings.warnings.push(`Dropped as donors, for having no control rows in one period: ${abridge(dropped, 20)}.`);
    if (eventless.length > 0) findings.warnings.push(`No events in ${abridge(eventless)}. Check the event codes.`);
    return { units, targets, attrition, warnings: [...roster.warnings, ...findings.warnings] };
  });
  return { ...receipt, units: (await context.output('formCohorts', receipt.key)).units.length };
}
