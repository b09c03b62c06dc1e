// Why a headline moved from one run to another. The version is changed first, then the study's keys, then each unit's
// data, so the parts add up. Units are changed in one order and in its reverse, and each gets the mean of its two parts.

import { isDeepStrictEqual } from 'node:util';
import { mapBounded, together } from '../../../lib/basics/concurrency.js';
import { InputError, StorageError } from '../../../lib/basics/errors.js';
import { byCodePoint, unitKey } from '../../../lib/basics/text.js';
import { withOwnHeadline } from '../../../lib/older-releases/headlines.js';
import type { MoveCause } from '../../../schemas/attribution.js';
import type { Cell, TargetRows } from '../../../schemas/life-table.js';
import type { Manifest, TargetEffect } from '../../../schemas/run.js';
import { BUILD } from '../../build-info.js';
import type { Context } from '../../context.js';
import type { Gathered } from '../../contract.js';
import { ActivityError } from '../../failure.js';
import { changedUnits } from './unit-changes.js';
import type { DataVersion, RunBasis } from './versions.js';
import { dataVersion, underLaterKeys } from './versions.js';

type Estimates = Map<string, number>;

/** One of the two runs, with its steps if they are known. */
export interface ComparedRun extends RunBasis {
  code: string;
  headlines: TargetEffect[];
  steps?: Gathered | Manifest;
}

const estimatesIn = ({ headlines }: ComparedRun): Estimates =>
  new Map(
    headlines
      .map(withOwnHeadline)
      .flatMap(({ target, headline: { estimate } }) => (estimate === null ? [] : [[target, estimate]])),
  );

/** The estimates from one version's units, with some of them as another has them. */
async function estimatesOf(
  context: Context,
  base: DataVersion,
  other = base,
  swapped: string[] = [],
): Promise<Estimates> {
  const chosen = [
    ...base.cohorts.units.filter(({ name }) => !swapped.includes(name)),
    ...other.cohorts.units.filter(({ name }) => swapped.includes(name)),
  ];
  chosen.sort((a, b) => byCodePoint(unitKey(a.name), unitKey(b.name)));
  const units = await mapBounded(chosen, 8, async ({ name, change, lifeTables, rows }) => ({
    name,
    change,
    cells: await context.packed<Cell[]>(lifeTables),
    rows: rows === null ? null : await context.packed<TargetRows>(rows),
  }));
  const { grid, landmarks, estimator, bootstrap, seed } = other.study;
  const [starts] = [base, other].map(({ cohorts }) => cohorts.starts).sort((a, b) => b.length - a.length);
  const targets = other.cohorts.targets.map(({ name }) => name);
  return context.compute('headlineEstimates', units, {
    grid,
    landmarks,
    estimator,
    bootstrap,
    seed,
    starts,
    targets,
  });
}

/** Each group's part of a target's move. A mix of units that cannot be analysed passes its part on to the next. */
async function partsOfData(context: Context, versions: [DataVersion, DataVersion], ends: [Estimates, Estimates]) {
  const [before, after] = versions;
  const groups = await changedUnits(context, before, after);
  const paths = await mapBounded([groups, groups.toReversed()], 2, async (order) => {
    const swappedBy = (step: number) => order.slice(0, step + 1).flatMap(({ members }) => members);
    const between = await mapBounded(order.slice(1), 2, (_, step) =>
      estimatesOf(context, before, after, swappedBy(step)),
    );
    return { order, estimates: [...between, ends[1]] };
  });
  return (target: string, start: number): MoveCause[] => {
    const parts = new Map(groups.map((group) => [group, 0]));
    for (const { order, estimates } of paths) {
      let last = start;
      order.forEach((group, step) => {
        const next = estimates[step].get(target) ?? last;
        parts.set(group, Number(parts.get(group)) + (next - last) / paths.length);
        last = next;
      });
    }
    return [...parts].map(([{ members: _, ...group }, change]) => ({ target, cause: 'data', ...group, change }));
  };
}

const isRefusal = (error: unknown) =>
  error instanceof InputError || (error instanceof ActivityError && error.failure.type === 'InputError');

async function split(
  context: Context,
  earlier: ComparedRun,
  later: ComparedRun,
  targets: string[],
): Promise<MoveCause[]> {
  const before = await dataVersion(context, earlier, earlier.steps);
  const after = await dataVersion(context, later, later.steps);
  const byThisBuild = (run: ComparedRun, version: DataVersion) =>
    run.code === BUILD.code ? estimatesIn(run) : estimatesOf(context, version);
  const [first, last] = await together([byThisBuild(earlier, before), byThisBuild(later, after)]);
  const rekeyed = underLaterKeys(earlier, later);
  const hasNewKeys = !isDeepStrictEqual(rekeyed.study, earlier.study);
  // The later keys may not fit the earlier files, as when a column is new. Then only those of the analysis are changed.
  const between = !hasNewKeys
    ? before
    : await dataVersion(context, rekeyed).catch((error: unknown) => {
        if (!isRefusal(error)) throw error;
        return { ...before, study: later.study };
      });
  const hasNewData = JSON.stringify(between.cohorts.units) !== JSON.stringify(after.cohorts.units);
  const middle = !hasNewData ? last : hasNewKeys ? await estimatesOf(context, between) : first;
  const ofData = await partsOfData(context, [between, after], [middle, last]);

  const [from, to] = [earlier, later].map(estimatesIn);
  return targets.flatMap((target) => {
    const [published, now] = [from, to].map((estimates) => Number(estimates.get(target)));
    const start = first.get(target) ?? published;
    const end = last.get(target) ?? now;
    const rekeyedAt = middle.get(target) ?? start;
    const parts: MoveCause[] = [
      { target, cause: 'version', unit: null, change: start - published + now - end },
      { target, cause: 'study', unit: null, change: rekeyedAt - start },
    ];
    return [...parts.filter(({ change }) => Math.abs(change) > 1e-12), ...ofData(target, rekeyedAt)];
  });
}

/** Without the inputs, a move can be explained only if one kind of thing changed. */
function unsplit(earlier: ComparedRun, later: ComparedRun, moves: [string, number][]): MoveCause[] {
  const contentOf = ({ inputs }: ComparedRun) => inputs.map(({ sha256 }) => sha256).join();
  const changed = {
    data: contentOf(earlier) !== contentOf(later),
    study: !isDeepStrictEqual(earlier.study, later.study),
    version: earlier.code !== later.code,
  };
  const causes = (['data', 'study', 'version'] as const).filter((cause) => changed[cause]);
  return causes.length === 1 ? moves.map(([target, change]) => ({ target, cause: causes[0], unit: null, change })) : [];
}

/** The parts of each target's move. With no context, or where the inputs are no longer there, they are as few as can be known. */
export async function attribute(
  context: Context | null,
  earlier: ComparedRun,
  later: ComparedRun,
): Promise<MoveCause[]> {
  const [from, to] = [earlier, later].map(estimatesIn);
  const moves = [...to].flatMap(([target, estimate]): [string, number][] => {
    const change = estimate - Number(from.get(target));
    return Math.abs(change) > 1e-12 ? [[target, change]] : [];
  });
  if (moves.length === 0) return [];
  if (!context) return unsplit(earlier, later, moves);
  return split(
    context,
    earlier,
    later,
    moves.map(([target]) => target),
  ).catch((error: unknown) => {
    const isUnavailable =
      error instanceof StorageError || (error instanceof ActivityError && error.failure.type === 'StorageError');
    if (!isUnavailable && !isRefusal(error)) throw error;
    return unsplit(earlier, later, moves);
  });
}

export const asCompared = (manifest: Manifest, headlines: TargetEffect[]): ComparedRun => ({
  ...manifest,
  code: manifest.versions.code,
  headlines,
  steps: manifest,
});
