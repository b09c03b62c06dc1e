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
  const contributions = sites.flatMap(({ duplicates, tallies, units }, site) => {
    const { files } = roster.sites[site];
    const own = files.map((file) => names[file]);
    findings.invalid(
      duplicates.map((each) => describeDuplicates(each, own)),
      'of copies that agree one is kept, and of those that disagree none',
    );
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
  return findings;
}
