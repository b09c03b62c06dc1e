import { doubtCopies } from '../../lib/ingest/cohorts/copied-rows.js';
import { describeDuplicates } from '../../lib/ingest/cohorts/duplicates.js';
import { Findings } from '../../lib/ingest/cohorts/findings.js';
import { contributionsOf, doubtOddSites } from '../../lib/ingest/cohorts/odd-sites.js';
import { noteRegistryFaults } from '../../lib/ingest/cohorts/registry-faults.js';
import type { Study } from '../../schemas/study.js';
import type { Artifacts } from '../artifacts.js';

/** All that is wrong or doubtful in the rows, once each site has been tabulated. `names` are the extracts'. */
export function siteFindings(
  roster: Artifacts['groupSites'],
  sites: Artifacts['tabulateSite'][],
  names: string[],
  onInvalid: Study['onInvalid'],
): Findings {
  const findings = new Findings(onInvalid);
  findings.problems.push(...roster.problems, ...sites.flatMap(({ problems }) => problems));
  findings.doubts.push(...roster.doubts);
  const contributions = sites.flatMap(({ duplicates, biasOfDuplicates: bias, repeatedStart, tallies, units }, site) => {
    const { files } = roster.sites[site];
    const own = files.map((file) => names[file]);
    const repeats = duplicates.map((each) => describeDuplicates(each, own));
    if (bias)
      findings.problems.push(
        ...repeats.map((each) => ({
          ...each,
          cause: `${each.cause} ${bias} Leaving these rows out would bias the curves.`,
        })),
      );
    else findings.invalid(repeats, 'of copies that agree one is kept, and of those that disagree none');
    if (repeatedStart)
      findings.doubt(own[repeatedStart.file], {
        check: 'rows_as_patients',
        where: '',
        cause: `some patients stand in more than one period, and were counted in each (first at line ${repeatedStart.line}).`,
        remedy:
          'If a later row corrects an earlier one, add to the source:  duplicates: { keep: last }  If each row is a new case, add:  ignore: [patient]',
      });
    noteRegistryFaults(
      sites[site],
      own,
      files.map((file) => roster.extracts[file]),
      findings,
    );
    return contributionsOf(
      tallies,
      units.map(({ name }) => name),
      own,
    );
  });
  doubtOddSites(contributions, findings);
  const marked = sites.flatMap(({ units }, site) => {
    const isAnonymous = roster.sites[site].files.some((file) => roster.extracts[file].isAnonymous);
    return units.flatMap(({ name, copyMarks }) => (copyMarks ? { ...copyMarks, name, isAnonymous } : []));
  });
  doubtCopies(marked, findings);
  return findings;
}
