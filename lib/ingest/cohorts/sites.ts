import type { ClosedCalendar } from '../../../schemas/calendar.js';
import { changeAt, closeCalendar, edgesOf, tooManyCells } from '../../../schemas/calendar.js';
import type { Scale } from '../../../schemas/case-mix.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { Change } from '../../../schemas/periods.js';
import { TWO_PERIODS } from '../../../schemas/periods.js';
import { aliasGroups, type Study, targetsOf } from '../../../schemas/study.js';
import type { Problem } from '../../basics/errors.js';
import { groupBy } from '../../basics/groups.js';
import { abridge, byCodePoint, commonest, plural, rareName, suggestion, unitKey, unitName } from '../../basics/text.js';
import { scaleOf } from '../../study/case-mix/standard.js';
import { methodFor } from '../../study/methods/list.js';
import { named } from '../formats/refusal.js';
import { FILTERED } from '../layouts/left-out.js';
import { type CovariateType, typeCovariates } from './covariate-types.js';
import { Findings, type NamedDoubt, type NamedExtract } from './findings.js';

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
  /** The units that the study expects, by the same names. */
  expected: string[];
  calendar?: ClosedCalendar;
  covariates: CovariateType[];
  /** How each covariate enters the case mix. Empty for a method that uses no donors. */
  scales: Scale[];
  problems: Problem[];
  warnings: string[];
  doubts: NamedDoubt[];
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
  const lettersOf = (name: string) =>
    unitKey(name)
      .normalize('NFD')
      .replace(/[\u0300-\u036f]|[\p{P}](?!\d)/gu, '');
  for (const group of groupBy(names, lettersOf).values()) {
    if (group.length > 1)
      findings.warnings.push(
        `${abridge(group)} look alike but are separate units. If they are one, say so under "units".`,
      );
  }
}

function noteFiles(extracts: NamedExtract[], findings: Findings): void {
  const filesByNote = new Map<string, string[]>();
  for (const { file, fatal, invalid, notes, doubts, leftOut, rowsRead, hasRecords } of extracts) {
    findings.problems.push(...named(file, fatal));
    // Where no row is valid, going on without the invalid ones is no remedy.
    if (!hasRecords && findings.onInvalid === 'stop') findings.problems.push(...named(file, invalid));
    else findings.invalid(named(file, invalid), 'those rows are left out');
    for (const note of notes) filesByNote.set(note, [...(filesByNote.get(note) ?? []), file]);
    for (const doubt of doubts) findings.doubt(file, doubt);
    if (leftOut.some(({ reason, rows }) => reason === FILTERED && rows === rowsRead)) {
      findings.warnings.push(`${file}: no row passes "where". Check that it uses the same codes.`);
    }
  }
  for (const [note, files] of filesByNote) findings.warnings.push(`${abridge(files)}: ${note}`);
}

/** Blames the rows that were left out, if that is why a target is not among the units. */
function absentTarget(target: string, names: string[], emptied: NamedExtract[]): Problem {
  const where = `target "${target}"`;
  if (emptied.length === 0) {
    const remedy = `${suggestion(target, names)}Correct "targets", or give the unit's other names under "units".`;
    return {
      where,
      kind: 'unknown target',
      cause: `no file has rows for this unit. The units are: ${abridge(names, 20)}.`,
      remedy,
    };
  }
  const reasons = emptied.flatMap(({ leftOut }) =>
    leftOut.map(({ reason, rows }) => `${reason} (${plural(rows, 'row')})`),
  );
  const files = abridge(emptied.map(({ file }) => file));
  const isFiltered = emptied.some(({ leftOut }) => leftOut.some(({ reason }) => reason === FILTERED));
  return {
    where,
    kind: 'no usable rows',
    cause: `every row of ${files} is left out: ${abridge(reasons) || 'there are none'}.`,
    remedy: isFiltered
      ? 'Check that "where" uses the same codes as the file.'
      : 'Correct those rows, or the columns that the source names.',
  };
}

/** Settles what only all of the files together can: the units, the covariates' types, and which files belong together. */
export function drawRoster(study: Study, extracts: NamedExtract[]): Roster {
  const findings = new Findings(study.onInvalid);
  noteFiles(extracts, findings);
  const aliases = new Map(
    aliasGroups(study).flatMap((group) => group.map((alias) => [unitKey(alias), unitName(group[0])])),
  );
  // A study may call a labelled unit by its code.
  const spoken = new Set([...aliases.keys(), ...targetsOf(study).map(({ unit }) => unitKey(unit))]);
  for (const [code, label] of extracts.flatMap(({ unitLabels = [] }) => unitLabels))
    if (spoken.has(unitKey(code)) && !spoken.has(unitKey(label)))
      aliases.set(unitKey(label), aliases.get(unitKey(code)) ?? code);
  const identify = (name: string) => unitKey(aliases.get(unitKey(name)) ?? name);
  const edges = study.calendar ? edgesOf(study.calendar) : [];
  const targets = new Map(
    targetsOf(study).map(({ unit, since }) => {
      const change = study.calendar && since ? changeAt(study.calendar, edges, since) : TWO_PERIODS;
      return [identify(unit), { name: unitName(unit), change }];
    }),
  );
  const targetNames = [...targets.values()].map(({ name }) => name);

  const given = new Set(
    [...study.sources.flatMap(({ unit }) => unit ?? []), ...(study.expect?.units ?? [])].map(identify),
  );
  let rare = 0;
  const units = [...sightUnits(extracts, identify)]
    .sort(([a], [b]) => byCodePoint(a, b))
    .map(([key, { keys, files, rowsBySpelling }]) => {
      // A row with shifted cells makes a unit of one row, whose name may be a patient's identifier.
      const rows = [...rowsBySpelling.values()].reduce((a, b) => a + b);
      const isRare = (rows < study.minCellCount || (rows === 1 && /(\d.*){3}/.test(key))) && !given.has(key);
      const name =
        targets.get(key)?.name ?? aliases.get(key) ?? (isRare ? rareName('unit', rare++) : commonest(rowsBySpelling));
      if (rowsBySpelling.size > keys.size && !isRare) {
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
  const nameOf = new Map(units.map(({ name }) => [identify(name), name]));
  noteLookAlikes(names, findings);
  for (const target of extracts.some(({ fatal }) => fatal.length > 0) ? [] : targetNames) {
    if (names.includes(target)) continue;
    const emptied = extracts.filter(
      ({ hasRecords, units: spellings }) =>
        !hasRecords && (names.length === 0 || spellings.some(([name]) => identify(name) === identify(target))),
    );
    findings.problems.push(absentTarget(target, names, emptied));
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
  const covariates = typeCovariates(study, extracts, findings);
  return {
    sites: units.length > most || overLimit ? [] : groupBySharedFiles(units, extracts.length),
    targets: targetNames,
    expected: study.expect?.units.map((unit) => nameOf.get(identify(unit)) ?? unitName(unit)) ?? [],
    calendar,
    covariates,
    scales:
      methodFor(study.estimator).needs.donors > 0
        ? covariates.map((type) => scaleOf(type, study.adjust, findings.problems))
        : [],
    problems: findings.problems,
    warnings: findings.warnings,
    doubts: findings.doubts,
  };
}
