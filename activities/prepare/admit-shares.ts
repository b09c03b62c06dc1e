import type { NamedExtract } from '../../lib/ingest/cohorts/findings.js';
import type { Extract } from '../../lib/ingest/layouts/extract.js';
import type { Fault } from '../../lib/sharing/admission.js';
import { edgesOfShare, misfits } from '../../lib/sharing/admission.js';
import type { Share } from '../../schemas/share.js';
import type { Source, Study } from '../../schemas/study.js';
import { hasStarts } from '../../schemas/study.js';
import { calendarMisfit } from '../../schemas/study-rules.js';

export type SharedExtract = Extract & { isShare?: boolean; share?: Share };

/** An extract as the roster should see it. A share that fits brings its units, and one that does not its problems. */
export function admit(
  study: Study,
  source: Source,
  extract: SharedExtract & NamedExtract,
): SharedExtract & NamedExtract {
  const { share } = extract;
  const refused = (faults: Fault[]) => ({
    ...extract,
    share: undefined,
    invalid: [],
    fatal: faults.map((fault) => ({ ...fault, where: '' })),
  });
  if (!share) {
    if (extract.isShare) return extract;
    if (source.publicKey)
      return refused([
        {
          kind: 'not a share',
          cause: 'its source has a "publicKey", and it is not a share.',
          remedy: 'Check where the file came from.',
        },
      ]);
    return study.calendar && !hasStarts(source)
      ? refused([{ kind: 'invalid study', ...calendarMisfit(source) }])
      : extract;
  }
  const faults = [...misfits(study, source, share)];
  if (faults.length > 0) return refused(faults);
  const units = new Set(
    [...share.cells, ...share.withheld, ...('waiting' in share ? share.waiting : [])].map(({ unit }) => unit),
  );
  const last = share.cells.reduce((latest, { period }) => Math.max(latest, period), 0);
  return {
    ...extract,
    hasRecords: true,
    // A site names only units that have enough patients.
    units: [...units].map((unit) => [unit, share.minCellCount]),
    latestStart: edgesOfShare(study, share)?.[last],
  };
}
