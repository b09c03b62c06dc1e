import { fold, short } from '../../basics/text.js';
import type { Tally } from './count-records.js';
import type { Findings } from './findings.js';

/** A unit's records in one file, by period. */
export interface Contribution {
  name: string;
  tallies: Pick<Tally, 'period' | 'records' | 'events' | 'time'>[];
}

const FEWEST_RECORDS = 8;
/** Chance gives none of this many events once in 20,000 times. */
const FEWEST_EXPECTED = 10;
/** The least ratio of two time units is 4.3, of months to weeks. */
const LEAST_RATIO = 4;
/** How many of the other sites' standard deviations set a site apart. */
const APART = 4;

/** ALL is also a leukaemia, so in capitals it is taken for a name. */
const TOTAL = /^((grand )?total|overall|all( (sites|units|regions|countries|hospitals|cent(re|er)s))?)$/;

const total = <T>(items: T[], value: (item: T) => number) => items.reduce((sum, item) => sum + value(item), 0);
const middle = (values: number[]) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

function deviation(values: number[]): number {
  const mean = total(values, Number) / values.length;
  return Math.sqrt(total(values, (value) => (value - mean) ** 2) / Math.max(1, values.length - 1));
}

/** Each site's total of a quantity, and its total had it been the middle site of each of its periods. */
function againstTheRest(sites: Contribution[], quantity: 'events' | 'time') {
  const rates = new Map<number, number[]>();
  for (const tally of sites.flatMap(({ tallies }) => tallies)) {
    if (!rates.has(tally.period)) rates.set(tally.period, []);
    rates.get(tally.period)?.push(tally[quantity] / tally.records);
  }
  const usual = new Map([...rates].map(([period, values]) => [period, middle(values)]));
  return sites.map(({ name, tallies }) => ({
    name,
    records: total(tallies, ({ records }) => records),
    observed: total(tallies, (tally) => tally[quantity]),
    expected: total(tallies, ({ period, records }) => records * Number(usual.get(period))),
  }));
}

function doubtTimeUnits(sites: Contribution[], findings: Findings): void {
  const ratios = againstTheRest(sites, 'time')
    .map(({ name, observed, expected }) => ({ name, log: Math.log(observed / expected) }))
    .filter(({ log }) => Number.isFinite(log));
  const near = ratios.filter(({ log }) => Math.abs(log) < Math.log(LEAST_RATIO)).map(({ log }) => log);
  for (const { name, log } of ratios) {
    if (Math.abs(log) < Math.max(Math.log(LEAST_RATIO), APART * deviation(near))) continue;
    const factor = short(Number(Math.exp(Math.abs(log)).toPrecision(2)));
    findings.doubt(name, {
      check: 'time_units',
      where: '',
      cause: `its times are about ${factor} times ${log > 0 ? 'longer' : 'shorter'} than those of the other units. They may be in another time unit.`,
      remedy: 'Check that with the site. A source can have a "timeUnit" of its own.',
    });
  }
}

function doubtEventShares(sites: Contribution[], findings: Findings): void {
  const shares = againstTheRest(sites, 'events').map(({ name, records, observed, expected }) => {
    const own = observed / records;
    const usual = expected / records;
    return { name, records, usual, gap: own - usual, isMirror: Math.abs(1 - usual - own) < Math.abs(own - usual) / 2 };
  });
  const spread = deviation(shares.filter(({ isMirror }) => !isMirror).map(({ gap }) => gap));
  for (const { name, records, usual, gap, isMirror } of shares) {
    const chance = Math.sqrt((usual * (1 - usual)) / records);
    if (!isMirror || Math.abs(gap) < Math.max(0.25, 3.5 * chance, APART * spread)) continue;
    findings.doubt(name, {
      check: 'event_shares',
      where: '',
      cause: `most of its patients ${gap > 0 ? 'have the event' : 'are censored'}, in the mirror image of the other units. Its event codes may be reversed.`,
      remedy: 'Check them with the site, and declare them for that source under "values".',
    });
  }
}

/** A site whose deaths were never linked looks like one in which nobody dies. */
function doubtNoEvents(sites: Contribution[], findings: Findings): void {
  const all = againstTheRest(sites, 'events');
  const others = all.filter(({ observed, expected }) => observed > 0 && expected > 0);
  const spread = deviation(others.map(({ observed, expected }) => observed / expected));
  for (const { name, records, observed, expected } of all) {
    // Where most have the event, it is doubted as a mirror image.
    if (observed > 0 || expected < FEWEST_EXPECTED || expected > (2 / 3) * records || APART * spread > 1) continue;
    findings.doubt(name, {
      check: 'event_shares',
      where: '',
      cause: 'none of its patients has the event, where the other units would have many.',
      remedy: 'Check with the site that its events were recorded, and that its codes mean the same.',
    });
  }
}

/** Compares each site with the rest, period by period, for the faults that no single file shows. */
export function doubtOddSites(contributions: Contribution[], findings: Findings): void {
  const sites = contributions.filter(({ tallies }) => total(tallies, ({ records }) => records) >= FEWEST_RECORDS);
  if (sites.length < 3) return;
  doubtTimeUnits(sites, findings);
  doubtEventShares(sites, findings);
  doubtNoEvents(sites, findings);
}

/** Rows that repeat those of all units would make a target its own donor. */
export function doubtTotals(donors: string[], findings: Findings): void {
  for (const name of donors.filter((each) => each !== 'ALL' && TOTAL.test(fold(each)))) {
    findings.doubt(`The donor "${name}"`, {
      check: 'unit_names',
      where: '',
      cause: "by its name it may repeat the other units' patients, the target's among them.",
      remedy: 'If it does, leave it out by naming the others:  where: { unit: […] }',
    });
  }
}

/** A site's tallies by unit and file, with one tally a period. */
export function contributionsOf(tallies: Tally[], units: string[], files: string[]): Contribution[] {
  const contributions = new Map<string, Contribution>();
  for (const { unit, file, period, records, events, time } of tallies.filter(({ fate }) => fate === 'used')) {
    const name = `${files[file]}, unit ${units[unit]}`;
    const contribution = contributions.get(name) ?? { name, tallies: [] };
    contributions.set(name, contribution);
    if (contribution.tallies.at(-1)?.period !== period)
      contribution.tallies.push({ period, records: 0, events: 0, time: 0 });
    const sums = contribution.tallies[contribution.tallies.length - 1];
    sums.records += records;
    sums.events += events;
    sums.time += time;
  }
  return [...contributions.values()];
}
