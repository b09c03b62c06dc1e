import type { ClosedCalendar } from '../../../schemas/calendar.js';
import { changeAt, closeCalendar, edgesOf, tooManyCells } from '../../../schemas/calendar.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { Change } from '../../../schemas/periods.js';
import { TWO_PERIODS } from '../../../schemas/periods.js';
import { aliasGroups, type Study, targetsOf } from '../../../schemas/study.js';
import type { Problem } from '../../basics/errors.js';
import { abridge, byCodePoint, commonest, suggestion, unitKey, unitName } from '../../basics/text.js';
import { named } from '../formats/refusal.js';
import { FILTERED } from '../layouts/read-extract.js';
import { type CovariateType, typeCovariates } from './covariate-types.js';
import { Findings, type NamedExtract } from './findings.js';

export interface Unit {
  name: string;
  /** The keys under which files hold it: its own and its aliases'. */
  keys: string[];
  /** Set for a target. */
  change?: Change;
}

/** Files that share units. No row of one site bears on another, so each is tabulated, and cached, on its own. */
export interface Site {
  files: number[];
  units: Unit[];
}

export interface Roster {
  sites: Site[];
  /** The study's targets, by the names that results use. */
  targets: string[];
  calendar?: ClosedCalendar;
  covariates: CovariateType[];
  problems: Problem[];
  warnings: string[];
}

interface Sighting {
  keys: Set<string>;
  files: Set<number>;
  rowsBySpelling: Map<string, number>;
}

function sightUnits(extracts: NamedExtract[], identify: (name: string) => string): Map<string, Sighting> {
  const sightings = new Map<string, Sighting>();
  extracts.forEach(({ units, hasRecords }, file) => {
    for (const [spelling, rows] of hasRecords ? units : []) {
      const sighting = sightings.get(identify(spelling)) ?? {
        keys: new Set(),
        files: new Set(),
        rowsBySpelling: new Map(),
      };
      sighting.keys.add(unitKey(spelling));
      sighting.files.add(file);
      sighting.rowsBySpelling.set(spelling, (sighting.rowsBySpelling.get(spelling) ?? 0) + rows);
      sightings.set(identify(spelling), sighting);
    }
  });
  return sightings;
}

function groupBySharedFiles(units: (Unit & { files: number[] })[], fileCount: number): Site[] {
  const parent = Array.from({ length: fileCount }, (_, file) => file);
  const root = (file: number): number => {
    while (parent[file] !== parent[parent[file]]) parent[file] = parent[parent[file]];
    return parent[file];
  };
  for (const { files } of units) for (const file of files) parent[root(file)] = root(files[0]);
  const sites = new Map<number, Site>();
  for (const { files, ...unit } of units) {
    const site = sites.get(root(files[0])) ?? { files: [], units: [] };
    site.units.push(unit);
    site.files.push(...files.filter((file) => !site.files.includes(file)));
    sites.set(root(files[0]), site);
  }
  return [...sites.values()];
}

function noteLookAlikes(names: string[], findings: Findings): void {
  const byLetters = new Map<string, string[]>();
  for (const name of names) {
    const letters = unitKey(name)
      .normalize('NFD')
      .replace(/[\u0300-\u036f]|[\p{P}](?!\d)/gu, '');
    byLetters.set(letters, [...(byLetters.get(letters) ?? []), name]);
  }
  for (const group of byLetters.values()) {
    if (group.length > 1)
      findings.warnings.push(
        `${abridge(group)} look alike but are separate units. If they are one, say so under "units".`,
      );
  }
}

function noteFiles(extracts: NamedExtract[], findings: Findings): void {
  for (const { file, fatal, invalid, notes, leftOut, rowsRead } of extracts) {
    findings.problems.push(...named(file, fatal));
    findings.invalid(named(file, invalid), 'those rows are left out');
    findings.warnings.push(...notes.map((note) => `${file}: ${note}`));
    if (leftOut.some(({ reason, rows }) => reason === FILTERED && rows === rowsRead)) {
      findings.warnings.push(`${file}: no row passes "where". Check that it uses the same codes.`);
    }
  }
}

/** Settles what only all of the files together can: the units, the covariates' types, and which files belong together. */
export function drawRoster(study: Study, extracts: NamedExtract[]): Roster {
  const findings = new Findings(study.onInvalid);
  noteFiles(extracts, findings);
  const aliases = new Map(
    aliasGroups(study).flatMap((group) => group.map((alias) => [unitKey(alias), unitName(group[0])])),
  );
  const identify = (name: string) => unitKey(aliases.get(unitKey(name)) ?? name);
  const edges = study.calendar ? edgesOf(study.calendar) : [];
  const targets = new Map(
    targetsOf(study).map(({ unit, since }) => {
      const change = study.calendar && since ? changeAt(study.calendar, edges, since) : TWO_PERIODS;
      return [identify(unit), { name: unitName(unit), change }];
    }),
  );
  const targetNames = [...targets.values()].map(({ name }) => name);

  const units = [...sightUnits(extracts, identify)]
    .sort(([a], [b]) => byCodePoint(a, b))
    .map(([key, { keys, files, rowsBySpelling }]) => {
      const name = targets.get(key)?.name ?? aliases.get(key) ?? commonest(rowsBySpelling);
      if (rowsBySpelling.size > keys.size) {
        const spellings = [...rowsBySpelling.keys()].sort(byCodePoint).map((spelling) => `"${spelling}"`);
        findings.warnings.push(`${abridge(spellings)} are read as one unit, ${name}.`);
      }
      return {
        name,
        keys: [...keys].sort(byCodePoint),
        change: targets.get(key)?.change,
        files: [...files],
      };
    });

  const names = units.map(({ name }) => name);
  noteLookAlikes(names, findings);
  for (const target of extracts.some(({ fatal }) => fatal.length > 0) ? [] : targetNames) {
    if (names.includes(target)) continue;
    findings.problems.push({
      where: `target "${target}"`,
      kind: 'unknown target',
      cause: `no file has rows for this unit. The units are: ${abridge(names, 20) || 'none'}.`,
      remedy: `${suggestion(target, names)}Correct "targets", or give the unit's other names under "units".`,
    });
  }
  const most = Math.min(LIMITS.units, Math.floor(LIMITS.unitsTimesPoints / study.grid.points));
  if (units.length > most) {
    const cause = `there are ${units.length} units, and the limit with ${study.grid.points} grid points is ${most}.`;
    findings.problems.push({
      where: 'sources',
      kind: 'over a limit',
      cause,
      remedy: 'Pool units with "units", or use fewer points.',
    });
  }
  const latest = extracts.reduce((day, { latestStart = day }) => Math.max(day, latestStart), edges[0]);
  const calendar = study.calendar && closeCalendar(study.calendar, study.timeUnit, latest);
  const overLimit = calendar && tooManyCells(calendar, units.length);
  if (overLimit) findings.problems.push(overLimit);
  return {
    sites: units.length > most || overLimit ? [] : groupBySharedFiles(units, extracts.length),
    targets: targetNames,
    calendar,
    covariates: typeCovariates(study, extracts, findings),
    problems: findings.problems,
    warnings: findings.warnings,
  };
}
