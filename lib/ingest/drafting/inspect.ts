import { codeKey } from '../../../schemas/codes.js';
import { STANDARD_COLUMNS } from '../../../schemas/study.js';
import { together } from '../../basics/concurrency.js';
import { tidy } from '../../basics/text.js';
import { Session } from '../database/session.js';
import { loadRaw } from '../formats/load.js';
import { openSheet } from '../formats/open.js';
import { refuse } from '../formats/refusal.js';
import { looksLikeHeader } from '../formats/sheet.js';
import { isQuotable } from '../values/coded-field.js';
import { headerKey } from '../values/columns.js';
import { DATE_ORDERS, dayPart, parseDate } from '../values/dates.js';
import { isMissing } from '../values/missing.js';
import { Survey } from '../values/survey.js';

const MOST_COLUMNS = 200;
const MOST_VALUES = 60;
const SAMPLE = 5000;

export type Role = (typeof STANDARD_COLUMNS)[number];

/** Headers that often mean each standard column. */
const SYNONYMS: Record<Role, RegExp> = {
  patient: /\b(patient|subject|u?subjid|id|mrn|pid|record)\b|patid/,
  unit: /\b(country|site|siteid|cent(re|er)|hospital|institution|region)\b/,
  period: /^(line|line of therapy|lot|phase|therapy line)$/,
  treatment: /\b(treatment|regimen|arm|therapy|trt\w*|drug)\b/,
  time: /\b(time|ttf|pfs|os|aval|duration|follow.?up|futime|days|weeks|months|years)\b/,
  event: /\b(event|status|cnsr|censor\w*|outcome|dead|died|failed|failure)\b/,
};

export interface InspectedColumn {
  header: string;
  /** Its codes, if it has few and none could be an identifier or a date. */
  codes: string[] | null;
  isDate: boolean;
  role?: Role;
}

function score(cells: string[]): number {
  const keys = cells.map(headerKey);
  const roles = STANDARD_COLUMNS.filter((role) => keys.some((key) => key === role || SYNONYMS[role].test(key))).length;
  return looksLikeHeader(cells) ? (roles + Math.min(keys.filter(Boolean).length, 50) / 100) / 7 : 0;
}

function assignRoles(columns: InspectedColumn[]): void {
  for (const fits of [
    (key: string, role: Role) => key === role,
    (key: string, role: Role) => SYNONYMS[role].test(key),
  ]) {
    for (const role of ['patient', 'unit', 'period', 'event', 'treatment', 'time'] as const) {
      const match = columns.find((column) => !column.role && !column.isDate && fits(headerKey(column.header), role));
      if (match && !columns.some((column) => column.role === role)) match.role = role;
    }
  }
}

/** Looks at a file that no study describes yet: its columns, their codes, and what each is likely to be. */
export function inspectFile(path: string, scratch: string): Promise<InspectedColumn[]> {
  return Session.use([path], async (session) => {
    const sheet = await openSheet(session, path, { scratch, score });
    if (!looksLikeHeader(sheet.header.cells))
      refuse('no header', 'no row looks like a header.', 'Put a row of column names above the data.');
    const used = sheet.header.cells.flatMap((cell, i) => (cell.trim() ? i : [])).slice(0, MOST_COLUMNS);
    await loadRaw(session, sheet, used, scratch);
    const survey = new Survey(session);
    const columns = await together(
      used.map(async (i): Promise<InspectedColumn> => {
        const header = tidy(sheet.header.cells[i]);
        const spellings = await survey.ask({
          column: { sql: `c${i}`, header },
          sample: SAMPLE * 200,
          most: MOST_VALUES + 1,
        });
        const texts = spellings.map(({ text }) => tidy(text)).filter((text) => !isMissing(text, []));
        const codes = [...new Map(texts.map((text) => [codeKey(text), text])).values()].sort();
        const isDay = (text: string) =>
          !/^\d{4}(\.\d+)?$|^\d{8}$/.test(text) &&
          DATE_ORDERS.some((order) => parseDate(dayPart(text), order) !== undefined);
        const isDate = texts.length > 0 && texts.every(isDay) && !SYNONYMS.patient.test(headerKey(header));
        return { header, codes: spellings.length <= MOST_VALUES && codes.every(isQuotable) ? codes : null, isDate };
      }),
    );
    assignRoles(columns);
    return columns;
  });
}
