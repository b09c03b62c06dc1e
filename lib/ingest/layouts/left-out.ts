import type { Problem } from '../../basics/errors.js';
import { abridge, plural } from '../../basics/text.js';
import type { Check, OpenFile } from '../values/field.js';
import { type Outcomes, tiedToOutcome } from './outcome-bias.js';

const LINES_SHOWN = 5;

export interface LeftOut {
  leftOut: { reason: string; rows: number }[];
  /** Problems that stop the run in any case. */
  fatal: Problem[];
  /** Invalid rows, which `onInvalid: exclude` leaves out. */
  invalid: Problem[];
}

/** Rows that went the same way. `reason` is null for those that are kept, and `outcome` where it is not known. */
interface Group {
  reason: string | null;
  outcome: number | null;
  rows: number;
  lines: number[];
  fails: boolean[];
}

const total = (groups: Group[]) => groups.reduce((sum, { rows }) => sum + rows, 0);

function outcomesOf(groups: Group[]): Outcomes {
  const count = (wanted: number | null) => total(groups.filter(({ outcome }) => outcome === wanted));
  return { events: count(1) + count(2), censored: count(0), unknown: count(null) };
}

function placeOf(groups: Group[]): string {
  const [first, ...later] = groups.flatMap(({ lines }) => lines).sort((a, b) => a - b);
  const more = later.length > 0 ? `, then ${abridge(later.slice(0, LINES_SHOWN - 1))}` : '';
  return total(groups) === 1 ? `line ${first}` : `${plural(total(groups), 'row')}, first at line ${first}${more}`;
}

/** Counts the rows that fail each check, finds their first lines, and decides whether they may be left out. */
export async function explainLeftOut(
  { session }: OpenFile,
  typed: string,
  checks: Check[],
  outcome: string,
): Promise<LeftOut> {
  const failures = checks.map(({ condition }) => `reason IS NOT NULL AND coalesce(${condition}, false)`);
  const found = await session.rows<[string | null, number | null, number, string, ...boolean[]]>(
    `SELECT reason, (${outcome})::INTEGER, count(*), array_to_string(min(line, ${LINES_SHOWN}), ','), ${failures.join(', ')}
     FROM ${typed} GROUP BY ALL ORDER BY ALL`,
  );
  const groups = found.map(
    ([reason, known, rows, lines, ...fails]): Group => ({
      reason,
      outcome: known,
      rows,
      lines: lines.split(',').map(Number),
      fails,
    }),
  );
  const kept = outcomesOf(groups.filter(({ reason }) => reason === null));
  const failing = (wanted: (check: Check) => boolean) =>
    groups.filter(({ fails }) => checks.some((check, c) => fails[c] && wanted(check)));
  // Several small faults of the time can together remove one outcome.
  const ofTime = outcomesOf(failing(({ concerns }) => concerns === 'time'));

  const reasons = [...new Set(groups.flatMap(({ reason }) => reason ?? []))];
  const leftOut = reasons.map((reason) => ({ reason, rows: total(groups.filter((group) => group.reason === reason)) }));
  const explained: LeftOut = { leftOut, fatal: [], invalid: [] };
  for (const check of checks) {
    // The two periods of a wide file can find the same fault.
    const isAlike = (each: Check) =>
      each.where === check.where && each.cause === check.cause && each.remedy === check.remedy;
    const own = failing(isAlike);
    if (own.length === 0 || checks.find(isAlike) !== check) continue;
    const bias =
      tiedToOutcome(outcomesOf(own), kept, check.concerns) ??
      (check.concerns === 'time' ? tiedToOutcome(ofTime, kept, 'time') : undefined);
    explained[check.isFatal || bias ? 'fatal' : 'invalid'].push({
      where: check.where,
      kind: `${check.kind} (${placeOf(own)})`,
      cause: `${check.cause} (${placeOf(own)}).${bias && !check.isFatal ? ` ${bias} Leaving these rows out would bias the curves.` : ''}`,
      remedy: check.remedy,
    });
  }
  return explained;
}
