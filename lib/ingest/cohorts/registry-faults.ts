import { plural } from '../../basics/text.js';
import type { Tally } from './count-records.js';
import type { Fate } from './fates.js';
import { FATES } from './fates.js';
import type { Findings } from './findings.js';

interface SiteFile {
  /** The hash of its records. */
  records: string | null;
  isAnonymous?: boolean;
}

function noteCoarseStarts(tallies: Tally[], names: string[], findings: Findings): void {
  names.forEach((name, file) => {
    const count = (fates: Fate[]) =>
      tallies.reduce(
        (rows, tally) => rows + (tally.file === file && fates.includes(tally.fate) ? tally.records : 0),
        0,
      );
    const coarse = count(['coarse']);
    if (coarse === 0) return;
    const problem = {
      where: `${name}, start`,
      kind: `${FATES.coarse} (${plural(coarse, 'row')})`,
      cause: `the start is coarser than the periods: it is a year or a month that lies in more than one (${plural(coarse, 'row')}).`,
      remedy: 'Use periods that are made of whole years or months, or export full dates.',
    };
    // Leaving out more than a few such rows would leave out whole stretches of time.
    if (coarse > count(['used']) / 20) findings.problems.push(problem);
    else findings.invalid([problem], 'those rows are left out');
  });
}

/** Without identifiers, last month's export beside this month's would count most patients twice. */
function noteOverlaps(tallies: Tally[], names: string[], files: SiteFile[], findings: Findings): void {
  const firstFile = new Map<string, number>();
  const overlaps = new Map<number, number>();
  for (const { file, unit, period, arm } of tallies.filter(({ fate }) => fate === 'used')) {
    const first = firstFile.get(`${unit} ${period} ${arm}`) ?? file;
    firstFile.set(`${unit} ${period} ${arm}`, first);
    if (first !== file && (files[first].isAnonymous || files[file].isAnonymous)) overlaps.set(file, first);
  }
  for (const [file, first] of overlaps) {
    if (files[file].records === files[first].records) {
      const cause = `it holds the very rows of ${names[first]}.`;
      findings.problems.push({ where: names[file], kind: 'duplicate file', cause, remedy: 'Remove one of them.' });
    } else {
      findings.warnings.push(
        `${names[first]} and ${names[file]} have patients of the same unit and period, and no identifiers. Check that no patient is in both.`,
      );
    }
  }
}

/** What can be seen of a site's registry files only once their records are in periods. */
export function noteRegistryFaults(
  { tallies }: { tallies: Tally[] },
  names: string[],
  files: SiteFile[],
  findings: Findings,
): void {
  noteCoarseStarts(tallies, names, findings);
  noteOverlaps(tallies, names, files, findings);
}
