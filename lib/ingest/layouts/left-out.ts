import type { Problem } from '../../basics/errors.js';
import { groupBy } from '../../basics/groups.js';
import { abridge, plural } from '../../basics/text.js';
import type { Session } from '../database/session.js';
import { literal } from '../database/sql.js';
import type { RowRule } from '../values/field.js';
import { losesMore, type Outcomes, type Split, tiedToOutcome } from './outcome-bias.js';

export const FILTERED = 'not selected by where';
export const LINES_SHOWN = 5;

/** A check without its SQL. A row's ruling says whether it fails each. */
export type Fault = Omit<RowRule, 'condition'>;

export interface LeftOut {
  leftOut: { reason: string; rows: number }[];
  /** Problems that stop the run in any case. */
  fatal: Problem[];
  /** Invalid rows, which `onInvalid: exclude` leaves out. */
  invalid: Problem[];
}

/** Rows that went the same way. `reason` is null for those that are kept, and `outcome` where it is not known. */
interface Group {
  unit: string | null;
  reason: string | null;
  outcome: number | null;
  rows: number;
  lines: number[];
  fails: string | null;
}

const total = (groups: Group[]) => groups.reduce((sum, { rows }) => sum + rows, 0);

function outcomesOf(groups: Group[]): Outcomes {
  const count = (wanted: number | null) => total(groups.filter(({ outcome }) => outcome === wanted));
  return { events: count(1) + count(2), censored: count(0), unknown: count(null) };
}

/** How leaving out some rows would bias the file's curves, or those of a unit whose fault the other units dilute. */
function biasOf(removed: Group[], kept: Group[], concerns: Fault['concerns']): string | undefined {
  const ofFile = tiedToOutcome(outcomesOf(removed), outcomesOf(kept), concerns);
  if (ofFile) return ofFile;
  const units = groupBy(kept, ({ unit }) => unit);
  const all: Split = [total(removed), total(kept)];
  for (const [unit, lost] of groupBy(removed, (group) => group.unit)) {
    const left = units.get(unit) ?? [];
    if (!losesMore([total(lost), total(left)], [all[0] - total(lost), all[1] - total(left)], units.size)) continue;
    const ofUnit = tiedToOutcome(outcomesOf(lost), outcomesOf(left), concerns);
    if (ofUnit) return `Look at the unit of line ${Math.min(...lost.flatMap(({ lines }) => lines))} alone. ${ofUnit}`;
  }
  return undefined;
}

function placeOf(groups: Group[]): string {
  const [first, ...later] = groups.flatMap(({ lines }) => lines).sort((a, b) => a - b);
  const more = later.length > 0 ? `, then ${abridge(later.slice(0, LINES_SHOWN - 1))}` : '';
  return total(groups) === 1 ? `line ${first}` : `${plural(total(groups), 'row')}, first at line ${first}${more}`;
}

/** The rulings if only rows that meet a condition count. The cells of a ragged row cannot say whether it does. */
export function rulingsWithin(rulings: string, condition: string): string {
  return `(SELECT line, unit, rows, outcome, patient, CASE WHEN counts THEN reason ELSE ${literal(FILTERED)} END AS reason,
    CASE WHEN counts THEN fails END AS fails
    FROM (SELECT *, ragged OR ${condition} AS counts FROM ${rulings}))`;
}

/** As in REDCap's longitudinal exports, where the baseline is on one row and the outcome on another. */
async function splitRecords(session: Session, rulings: string): Promise<Problem[]> {
  const [[isSplit]] = await session.rows<[boolean]>(`SELECT count(patient) >= 1.5 * count(DISTINCT patient)
    AND count(patient) > 0 AND bool_and(reason LIKE 'missing %' OR reason LIKE 'no % date')
    FROM ${rulings} WHERE reason <> ${literal(FILTERED)}`);
  const problem = {
    where: '',
    kind: 'records split over rows',
    cause: 'no row is complete: each patient has several rows, and each holds a part of the record.',
    remedy: 'Merge them by patient with "tables" and "query", as the REDCap recipe in docs/recipes.md does.',
  };
  return isSplit ? [problem] : [];
}

/** Counts the rows that fail each check, finds their first lines, and decides whether they may be left out. */
export async function explainLeftOut(session: Session, rulings: string, checks: Fault[]): Promise<LeftOut> {
  const firstLines = `array_to_string(min(line, ${LINES_SHOWN}) FILTER (reason IS NOT NULL), ',')`;
  const found = await session.rows<[string | null, string | null, number | null, number, string | null, string | null]>(
    `SELECT unit, reason, outcome, sum(rows)::BIGINT, ${firstLines}, fails
     FROM ${rulings} GROUP BY ALL ORDER BY reason, outcome, fails, unit`,
  );
  const groups = found.map(
    ([unit, reason, known, rows, lines, fails]): Group => ({
      unit,
      reason,
      outcome: known,
      rows,
      lines: lines?.split(',').map(Number) ?? [],
      fails,
    }),
  );
  const kept = groups.filter(({ reason }) => reason === null);
  const failing = (wanted: (check: Fault) => boolean) =>
    groups.filter(({ fails }) => checks.some((check, c) => fails?.[c] === '1' && wanted(check)));
  // Several small faults of the time can together remove one outcome.
  const ofTime = failing(({ concerns }) => concerns === 'time');

  const reasons = [...new Set(groups.flatMap(({ reason }) => reason ?? []))];
  const leftOut = reasons.map((reason) => ({ reason, rows: total(groups.filter((group) => group.reason === reason)) }));
  const explained: LeftOut = { leftOut, fatal: [], invalid: [] };
  for (const check of checks) {
    // The two periods of a wide file can find the same fault.
    const isAlike = (each: Fault) =>
      each.where === check.where && each.cause === check.cause && each.remedy === check.remedy;
    const own = failing(isAlike);
    if (own.length === 0 || checks.find(isAlike) !== check) continue;
    const bias =
      biasOf(own, kept, check.concerns) ?? (check.concerns === 'time' ? biasOf(ofTime, kept, 'time') : undefined);
    explained[check.isFatal || bias ? 'fatal' : 'invalid'].push({
      where: check.where,
      kind: `${check.kind} (${placeOf(own)})`,
      cause: `${check.cause} (${placeOf(own)}).${bias && !check.isFatal ? ` ${bias} Leaving these rows out would bias the curves.` : ''}`,
      remedy: check.remedy,
    });
  }
  if (explained.invalid.length > 0 && groups.every(({ reason }) => reason !== null))
    explained.fatal.unshift(...(await splitRecords(session, rulings)));
  return explained;
}
