import { codeKey } from '../../../schemas/codes.js';
import type { Covariate } from '../../../schemas/life-table.js';
import { LIMITS } from '../../../schemas/limits.js';
import { type CovariateSpec, covariatesOf, type Study } from '../../../schemas/study.js';
import type { Problem } from '../../basics/errors.js';
import { abridge, plural } from '../../basics/text.js';
import { tooManyLevels } from '../../study/case-mix/target-rows.js';
import { inColumn } from '../formats/refusal.js';
import { MOST_CODES } from '../values/covariate-fields.js';
import { DATE_ORDERS, dayPart, parseDate } from '../values/dates.js';
import { isMissingAmongNumbers } from '../values/missing.js';
import type { Findings, NamedExtract } from './findings.js';

export interface CovariateType extends Pick<Covariate, 'name' | 'kind'> {
  reference?: string;
}

/** The number that true, false, yes or no stands for. */
export function truthValue(word: string): number | undefined {
  const key = codeKey(word);
  return key === '1' || key === '0' ? Number(key) : undefined;
}

const isWord = (text: string) => truthValue(text) === undefined && !isMissingAmongNumbers(text);

function notNumbers(name: string, extracts: NamedExtract[], index: number): Problem[] {
  return extracts.flatMap(({ file, covariates }) => {
    const summary = covariates[index];
    const words = summary?.words.filter(({ text }) => isWord(text)) ?? [];
    if (!summary || words.length === 0) return [];
    const rows = words.reduce((total, word) => total + word.rows, 0);
    return {
      where: file + inColumn(summary.header),
      kind: 'covariate is not a number',
      cause: `"${name}" is numeric elsewhere, but here is text (${plural(rows, 'row')}, first at line ${words[0].line}).`,
      remedy: `Correct it, list the text under "missing", or declare  { name: ${name}, type: categorical }`,
    };
  });
}

function kindOf(spec: CovariateSpec, index: number, extracts: NamedExtract[], findings: Findings): Covariate['kind'] {
  const summaries = extracts.flatMap(({ covariates }) => covariates[index] ?? []);
  const texts = summaries.flatMap(({ words }) => words.map(({ text }) => text));
  const words = new Set(texts.filter(isWord).map(codeKey));
  const numbers = new Set([
    ...summaries.flatMap((summary) => summary.numbers ?? []),
    ...texts.flatMap((text) => truthValue(text) ?? []),
  ]);
  const isMeasured = numbers.size > MOST_CODES || summaries.some((summary) => summary.numbers === null);

  if (
    texts.some(
      (text) => /\d{4}/.test(text) && DATE_ORDERS.some((order) => parseDate(dayPart(text), order) !== undefined),
    )
  ) {
    const cause = 'it holds dates, and its values would be published.';
    const remedy = 'Use an age or a duration instead.';
    findings.problems.push({ where: `covariate "${spec.name}"`, kind: 'dates would be published', cause, remedy });
  }

  const type =
    spec.type ?? (spec.reference !== undefined || (words.size > 0 && !isMeasured) ? 'categorical' : 'numeric');
  if (type === 'numeric') {
    findings.invalid(notNumbers(spec.name, extracts, index), 'read as missing');
    return !spec.type && !isMeasured && numbers.size <= 2 ? 'binary' : 'numeric';
  }
  if (words.size > LIMITS.levels) findings.problems.push(tooManyLevels(spec.name));
  if (!spec.type && words.size > MOST_CODES && [...words].every((word) => /^[\d.,]+ ?[\p{L}%/]+$/u.test(word))) {
    findings.warnings.push(
      `"${spec.name}" holds numbers with a unit written beside them, so it is categorical, with a level for each. For a measurement, export bare numbers.`,
    );
  }
  if (!spec.type && summaries.some((summary) => summary.numbers?.length)) {
    findings.warnings.push(
      `"${spec.name}" mixes numbers and words, so it is categorical. Check that all sites use the same codes.`,
    );
  }
  return 'categorical';
}

function doubtFarValues(name: string, index: number, extracts: NamedExtract[], findings: Findings): void {
  for (const { file } of extracts.filter(({ hasFarValue }) => hasFarValue?.[index])) {
    findings.doubt(file, {
      check: 'far_values',
      where: `, covariate "${name}"`,
      cause:
        'a number of the kind that often stands for "unknown" lies far outside all of the rest, and is read as a measurement.',
      remedy: `Check the file's codebook. If it is a code, list it:  missing: { ${name}: […] }`,
    });
  }
}

/** Gives each covariate one type, from what all of the files hold. */
export function typeCovariates(study: Study, extracts: NamedExtract[], findings: Findings): CovariateType[] {
  const readable = extracts.filter(({ rowsRead }) => rowsRead > 0);
  return covariatesOf(study).map((spec, index) => {
    const lacking = readable.filter(({ covariates }) => covariates[index] === null).map(({ file }) => file);
    if (
      lacking.length > 0 &&
      lacking.length === extracts.filter(({ rowsRead, fatal }) => rowsRead > 0 || fatal.length > 0).length
    ) {
      findings.problems.push({
        where: `covariate "${spec.name}"`,
        kind: 'missing column',
        cause: 'no file has this column.',
        remedy: `Correct the name, or give each source its header:  columns: { ${spec.name}: … }`,
      });
    } else if (lacking.length > 0) {
      findings.warnings.push(`"${spec.name}" is not a column of ${abridge(lacking)}, so it is missing there.`);
    }
    const kind = kindOf(spec, index, readable, findings);
    if (kind === 'numeric') doubtFarValues(spec.name, index, readable, findings);
    return { name: spec.name, kind, reference: spec.reference };
  });
}
