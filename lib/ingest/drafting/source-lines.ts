import { stringify } from 'yaml';
import { type CodedColumn, codeKey, MEANINGS } from '../../../schemas/codes.js';
import { timeUnitSchema } from '../../../schemas/study.js';
import { UNDECIDED } from '../../../schemas/study-file.js';
import { abridge, fold } from '../../basics/text.js';
import { timeUnitIn } from '../layouts/duration.js';
import { countedCodes, nameable } from '../values/code-lists.js';
import { senseOf } from '../values/code-names.js';
import { standardCodes } from '../values/coded-field.js';
import { headerKey } from '../values/columns.js';
import { isMissing } from '../values/missing.js';
import { isDated, type Role } from './candidates.js';
import type { Choice, Draft } from './draft.js';
import type { InspectedColumn } from './inspect.js';
import { columnsNamed } from './standard-exports.js';

/** Text as YAML that is safe in a list between brackets too. */
export const scalar = (text: string) =>
  /^\p{L}[\p{L}\d_./-]*$|^(0|[1-9]\d{0,8})$/u.test(text)
    ? stringify(/^\d/.test(text) ? Number(text) : text).trim()
    : JSON.stringify(text);

const list = (texts: string[]) => `[${texts.map(scalar).join(', ')}]`;
const headers = (columns: InspectedColumn[]) => columns.map(({ header }) => header);
const found = ({ codes }: InspectedColumn) => (codes && countedCodes(codes)) || 'too many values to be codes';
const block = (key: string, lines: string[]) =>
  lines.length > 0 ? [`${key}:`, ...lines.map((line) => `  ${line}`)] : [];
const choiceOf = ({ choices }: Draft, wanted: Role) => choices.find(({ role }) => role === wanted);

function offer({ candidates }: Choice, { columns }: Draft): string {
  if (candidates.length > 0) return `candidates, the likeliest first: ${abridge(headers(candidates), 5)}`;
  return `one of: ${abridge(headers(columns), 20)}`;
}

/** A role that a file may lack is offered as a comment, so that leaving the line alone chooses nothing. */
function columnLine(choice: Choice, draft: Draft): string[] {
  const { role, chosen, candidates } = choice;
  const names = headers(chosen);
  if (names.length === 1 && headerKey(names[0]) === role) return [];
  if (names.length > 0) return [`${role}: ${names.length > 1 ? list(names) : scalar(names[0])}`];
  if (role === 'treatment' && (draft.layout !== 'long' || candidates.length === 0))
    return candidates.length > 0 ? [`# treatment: …  # optional; ${offer(choice, draft)}`] : [];
  if (role === 'patient' && draft.layout === 'registry')
    return candidates.length > 0 ? [`# patient: …  # optional, and finds duplicates; ${offer(choice, draft)}`] : [];
  const other = {
    unit: '. Or, if the file is all one unit, give the source  unit: NAME',
    end: '. Or give "time" instead',
  }[String(role)];
  return [`${role}: ${UNDECIDED}  # ${offer(choice, draft)}${other ?? ''}`];
}

/** The event codes of a standard export, if it has no others. */
function standardValues({ standard }: Draft, column: InspectedColumn): string | undefined {
  const texts = column.codes?.map(({ text }) => text).filter((text) => !isMissing(text, [])) ?? [];
  if (!standard?.codes || !columnsNamed(standard.columns.event?.[0], [column]).length) return undefined;
  const events = texts.filter((text) => standard.codes?.event.test(text));
  const censored = texts.filter((text) => standard.codes?.censored.test(text));
  const isWhole = texts.length > 0 && events.length + censored.length === texts.length;
  return isWhole ? `event: { event: ${list(events)}, censored: ${list(censored)} }` : undefined;
}

/** What a code means is never guessed: the codes found are listed, and the user sorts them. */
function valueLine(role: CodedColumn, draft: Draft): string[] {
  const { chosen: [column] = [], candidates = [] } = choiceOf(draft, role) ?? {};
  const meanings = role === 'event' ? MEANINGS.event.toReversed() : MEANINGS[role];
  const open = `${role}: { ${meanings.map((meaning) => `${meaning}: [${UNDECIDED}]`).join(', ')} }`;
  if (!column) {
    // A date of the event has no codes to sort.
    if (role === 'event' && candidates.length > 0 && candidates.every(({ years }) => years)) return [];
    const isAsked = role === 'treatment' ? draft.layout === 'long' && candidates.length > 0 : choiceOf(draft, role);
    const codes = candidates
      .filter(({ years }) => !years)
      .slice(0, 3)
      .map((each) => `${each.header} has ${found(each)}`);
    return isAsked ? [`${open}${codes.length > 0 ? `  # ${codes.join('; ')}` : ''}`] : [];
  }
  const isStandard = column.codes?.every(
    ({ text }) => standardCodes(role).flat().includes(codeKey(text)) || (text === '' && draft.standard?.blankOnMainRow),
  );
  if (isStandard && senseOf(role, column.header) === 'plain' && !column.codes?.some(({ label }) => label)) return [];
  return [(role === 'event' && standardValues(draft, column)) || `${open}  # found: ${found(column)}`];
}

function timeUnitLine(draft: Draft): string[] {
  const { standard, columns } = draft;
  const time = choiceOf(draft, 'time');
  if (!time || !standard) return [];
  const stated = columnsNamed(standard.timeUnitIn, columns)[0]?.codes ?? [];
  const unit =
    standard.timeUnit ?? (stated.length === 1 ? timeUnitIn(`${fold(stated[0].text).replace(/s$/, '')}s`) : undefined);
  if (unit && headerKey(time.chosen[0]?.header ?? 'time') !== 'time') return [`timeUnit: ${unit}`];
  return standard.timeUnitIn
    ? [`timeUnit: ${UNDECIDED}  # that of the times: ${timeUnitSchema.options.join(', ')}`]
    : [];
}

function whereLines({ standard, columns }: Draft): string[] {
  const selectors = standard?.selectors?.flatMap((pattern) => columnsNamed(pattern, columns)) ?? [];
  return [
    ...selectors.map((column) => {
      const codes = nameable(column.codes ?? []).map(({ text }) => text);
      const value =
        column.codes?.length === 1 && codes.length === 1 ? list(codes) : `[${UNDECIDED}]  # one of: ${found(column)}`;
      return `${scalar(column.header)}: ${value}`;
    }),
    ...columnsNamed(standard?.blankOnMainRow, columns).map(({ header }) => `${scalar(header)}: [""]`),
  ];
}

function wideLines(draft: Draft): string[] {
  const period = `start: ${UNDECIDED}, events: [${UNDECIDED}], lastSeen: ${UNDECIDED}`;
  const treatment = choiceOf(draft, 'treatment');
  const [column] = treatment?.chosen ?? [];
  const hint = treatment && !column ? `  # for the treatment, ${offer(treatment, draft)}` : '';
  return [
    `periods:  # date columns: ${headers(draft.columns.filter(isDated)).join(', ')}`,
    `  pre: { ${period} }`,
    `  post: { ${period}, treatment: ${column ? scalar(column.header) : UNDECIDED} }${hint}`,
  ];
}

/** A source's keys after its path. Whatever the file's own names do not settle is left for the user. */
export function sourceLines(draft: Draft): string[] {
  const { standard, layout, choices } = draft;
  const mapped = choices.filter(({ role }) => layout !== 'wide' || role !== 'treatment');
  const columns = mapped.flatMap((choice) => columnLine(choice, draft));
  const hasKeys = columns.some((line) => !line.startsWith('#'));
  return [
    ...(standard ? [`This is ${standard.name}.`, ...standard.notes].map((note) => `# ${note}`) : []),
    ...(layout === 'long' ? [] : [`layout: ${layout}`]),
    ...timeUnitLine(draft),
    ...(hasKeys
      ? block('columns', columns)
      : block('# columns', columns).map((line) => line.replace(/^ {2}# /, '#   '))),
    ...block(
      'values',
      (['period', 'treatment', 'event'] as const).flatMap((role) => valueLine(role, draft)),
    ),
    ...block('where', whereLines(draft)),
    ...(standard?.missingTimes ? [`missing: { time: [${standard.missingTimes.join(', ')}] }`] : []),
    ...(layout === 'wide' ? wideLines(draft) : []),
  ];
}
