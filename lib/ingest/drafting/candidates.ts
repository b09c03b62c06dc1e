import { wordsOf } from '../values/code-names.js';
import { isMissing } from '../values/missing.js';
import type { InspectedColumn } from './inspect.js';

export type Role = 'patient' | 'unit' | 'period' | 'treatment' | 'time' | 'event' | 'start' | 'end';

interface Signs {
  /** Words in a header that speak for the role, the strongest first. */
  names: RegExp[];
  /** Words that show a column to be about something else. */
  against?: RegExp;
  fits(column: InspectedColumn): boolean;
}

const codeCount = ({ codes }: InspectedColumn) =>
  codes?.filter(({ text }) => !isMissing(text, [])).length ?? Number.POSITIVE_INFINITY;

export function isDated({ kind, header }: InspectedColumn): boolean {
  return kind === 'date' || (kind === 'serial' && !/\b(id|number|no|zip|code)\b/.test(wordsOf(header).join(' ')));
}

const isCoded = (most: number) => (column: InspectedColumn) => codeCount(column) <= most && !isDated(column);
const isMoment = (column: InspectedColumn) => isDated(column) || column.kind === 'year';

const SIGNS: Record<Role, Signs> = {
  patient: {
    names: [/\b(patient|subject|u?subjid|mrn|pid|patid|person|participant)\b/, /\b(id|record|case)\b/],
    against: /\b(age|sex|gender|status|site|cent(re|er)|hospital|registry)\b/,
    fits: (column) => codeCount(column) > 4 && column.kind !== 'date',
  },
  unit: {
    names: [
      /\b(country|cent(re|er)|hosp\w*|institution|registry|region|facility|clinic|siteid)\b/,
      /\b(site|state|county|province)\b/,
    ],
    against: /\b(primary|tumou?r|anatomi\w*|cancer|biopsy|metasta\w*|disease|icd\w*|recode|birth|resection|origin)\b/,
    fits: (column) => !isMoment(column),
  },
  period: { names: [/\b(period|phase|era|lot)\b/, /\bline\b/], fits: isCoded(6) },
  treatment: {
    names: [/\b(treatment|treated|arm|regimen|trt\w*)\b/, /\b(therapy|drug|rx\w*|group)\b/],
    fits: isCoded(12),
  },
  time: {
    names: [/\b(survival|time|ttf|pfs|os|aval|futime|follow ?up|fu|duration)\b/, /\b(days|weeks|months|years)\b/],
    against: /\b(age|birth|status|event|flag|pack)\b/,
    fits: (column) => column.kind === 'number' && codeCount(column) > 4,
  },
  event: {
    names: [/\b(vital|dead|died|death|deceased|event|cnsr|censor\w*|alive|fail\w*)\b/, /\b(status|outcome)\b/],
    against:
      /\b(marital|smok\w*|performance|ecog|menopaus\w*|insur\w*|employ\w*|receptor|her|er|pr|hiv|node|margin|redcap)\b/,
    fits: isCoded(8),
  },
  start: {
    names: [/\b(diagnos\w*|dx|start\w*|index|random\w*|incidence|enrol\w*|admi\w*|onset)\b/, /./],
    against: /\b(birth|born|dob|dobth|death|died|last|end|exit|follow|fu)\b/,
    fits: isMoment,
  },
  end: {
    names: [/\b(last|contact|end|exit|follow|fu|seen)\b/, /\b(death|died|dod|event)\b/, /./],
    against: /\b(birth|born|dob|dobth|diagnos\w*|dx|start\w*|index|random\w*)\b/,
    fits: isMoment,
  },
};

/** The columns that could play a role, by their names and contents, the likeliest first. None is ever chosen. */
export function candidatesFor(role: Role, columns: InspectedColumn[]): InspectedColumn[] {
  const { names, against, fits } = SIGNS[role];
  const rank = (column: InspectedColumn) => {
    const words = wordsOf(column.header).join(' ');
    return column.kind !== 'empty' && fits(column) && !against?.test(words)
      ? names.findIndex((name) => name.test(words))
      : -1;
  };
  return columns.filter((column) => rank(column) >= 0).sort((a, b) => rank(a) - rank(b));
}
