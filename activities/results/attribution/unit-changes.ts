import { mapBounded, together } from '../../../lib/basics/concurrency.js';
import { byCodePoint } from '../../../lib/basics/text.js';
import type { SiteVersion } from '../../../lib/ingest/cohorts/row-changes.js';
import { countRowChanges } from '../../../lib/ingest/cohorts/row-changes.js';
import { exits, patientCount } from '../../../lib/stats/curves/life-table.js';
import { dot, sum } from '../../../lib/stats/numerics/vectors.js';
import type { MoveCause, RowChange } from '../../../schemas/attribution.js';
import { ROW_CHANGES } from '../../../schemas/attribution.js';
import type { Cell } from '../../../schemas/life-table.js';
import type { Context } from '../../context.js';
import { siteInputs } from '../../prepare/site-inputs.js';
import type { DataVersion } from './versions.js';

/** Beyond this many units whose data changed, the rest are taken together. */
const MOST_NAMED = 6;

/** Units that are changed from one version of the data to the other in one go. */
export type UnitGroup = Pick<MoveCause, 'unit' | 'units' | 'what' | 'patients'> & { members: string[] };

const unitIn = ({ cohorts }: DataVersion, name: string) => cohorts.units.find((unit) => unit.name === name);

/** A unit's data before any weights, which depend on other units too. */
function ownData(version: DataVersion, name: string): string {
  const unit = version.sites.flatMap(({ units }) => units).find((each) => each.name === name);
  const shared = version.cohorts.sites.some((row) => row.unit === name) && unitIn(version, name)?.lifeTables;
  return JSON.stringify([unit?.cells.length && [unit.lifeTables, unit.mixes], shared]);
}

async function totalsOf(context: Context, version: DataVersion, name: string) {
  const unit = unitIn(version, name);
  const tables = unit ? (await context.value<Cell[]>(unit.lifeTables)).map(({ table }) => table) : [];
  return {
    patients: sum(tables.map(patientCount)),
    events: sum(tables.map(({ events }) => sum(events))),
    time: sum(tables.map((table) => dot(table.time, exits(table)))),
  };
}

async function withSites<T>(
  context: Context,
  version: DataVersion,
  names: string[],
  work: (sites: SiteVersion[]) => Promise<T>,
): Promise<T> {
  const places = version.sites.flatMap(({ units }, site) =>
    units.some(({ name }) => names.includes(name)) ? site : [],
  );
  const inputs = await mapBounded(places, 8, (site) =>
    siteInputs(context, { plan: version.plan, roster: version.gathered.roster }, site),
  );
  return context.store.withFiles(
    inputs.flatMap(({ records }) => records),
    (paths) =>
      work(
        inputs.map(({ records, units, rules }, i) => ({
          paths: paths.splice(0, records.length),
          units,
          rules,
          duplicates: version.sites[places[i]].duplicates,
        })),
      ),
  );
}

/** What changed in each of some units, with no count that the study would not publish. */
async function describe(
  context: Context,
  before: DataVersion,
  after: DataVersion,
  names: string[],
): Promise<UnitGroup[]> {
  const counted = await withSites(context, before, names, (old) =>
    withSites(context, after, names, (now) => countRowChanges(old, now, names)),
  );
  const least = Math.max(before.study.minCellCount, after.study.minCellCount);
  const isStrict = [before, after].some(({ study }) => study.disclosure === 'strict');
  return mapBounded(names, 4, async (unit, u) => {
    const counts = counted[u];
    const hasRows = Object.values(counts).some(Boolean);
    const [old, now] = await together([totalsOf(context, before, unit), totalsOf(context, after, unit)]);
    // Of a share, only the totals are known.
    const seen = hasRows
      ? counts
      : {
          added: now.patients > old.patients + 1,
          followed: now.time > old.time,
          gone: now.patients < old.patients - least - 1,
          revised: now.time <= old.time,
        };
    const what = Object.entries(ROW_CHANGES).flatMap(([key, words]) => (seen[key as RowChange] ? words : []));
    const shown = (key: RowChange) => (counts[key] > 0 && counts[key] < least ? null : counts[key]);
    const patients = {
      added: shown('added'),
      followed: shown('followed'),
      revised: shown('revised'),
      gone: shown('gone'),
    };
    return { unit, members: [unit], what, ...(hasRows && !isStrict && { patients }) };
  });
}

/** The units whose cells differ: targets and the most changed each on its own, and the rest together. */
export async function changedUnits(context: Context, before: DataVersion, after: DataVersion): Promise<UnitGroup[]> {
  const names = [...new Set([before, after].flatMap(({ cohorts }) => cohorts.units.map(({ name }) => name)))];
  const differing = names.filter((name) => {
    const [old, now] = [before, after].map((version) => unitIn(version, name));
    return (
      old?.lifeTables !== now?.lifeTables ||
      old?.rows !== now?.rows ||
      JSON.stringify(old?.change) !== JSON.stringify(now?.change)
    );
  });
  const changed = differing.filter((name) => ownData(before, name) !== ownData(after, name));
  const sized = await mapBounded(changed, 8, async (name) => {
    const [old, now] = await together([totalsOf(context, before, name), totalsOf(context, after, name)]);
    const isTarget = Boolean(unitIn(after, name)?.change);
    return {
      name,
      isTarget,
      size: Math.abs(now.events - old.events) + Math.abs(now.time - old.time) * (now.events / now.time || 0),
    };
  });
  sized.sort((a, b) => Number(b.isTarget) - Number(a.isTarget) || b.size - a.size || byCodePoint(a.name, b.name));
  const named = sized.slice(0, sized.length > MOST_NAMED + 1 ? MOST_NAMED : undefined).map(({ name }) => name);
  const groups = named.length > 0 ? await describe(context, before, after, named) : [];
  const rest = changed.filter((name) => !named.includes(name));
  // With `adjust`, a target's patients are the standard for all, so the others' new weights are the target's doing.
  const reweighted = differing.filter((name) => !changed.includes(name));
  if (after.study.adjust && sized[0]?.isTarget) groups[0].members.push(...reweighted.splice(0));
  const members = [...rest, ...reweighted];
  return members.length > 0 ? [...groups, { unit: null, units: rest, members }] : groups;
}
