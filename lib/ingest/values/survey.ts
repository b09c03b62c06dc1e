import { LIMITS } from '../../../schemas/limits.js';
import type { Session } from '../database/session.js';
import { inColumn, refuse } from '../formats/refusal.js';
import type { Sheet } from '../formats/sheet.js';
import type { Column } from './columns.js';

/** One distinct value of a column. */
export interface Spelling {
  text: string;
  rows: number;
  /** The first line that has it. */
  line: number;
  /** Its value label, in a file that has them. */
  label?: string;
}

export interface Question {
  column: Column;
  /** What to list. Default: the cell. */
  value?: string;
  /** Which rows to look at. Default: all. */
  filter?: string;
  /** List blank cells too, as the empty text. */
  blanks?: boolean;
  /** Stop after this many rows. */
  sample?: number;
  /** List no more than this many values. */
  most?: number;
  /** Set, without `sample` and `most`, if a sound file has few such values. The answer is the same, and comes sooner. */
  expectsFew?: boolean;
}

type Answers = Map<Question, Spelling[]>;

/** With more combinations of values than this, the questions are asked apart. */
const MOST_COMBINATIONS = 4096;

const listed = ({ column, value = column.sql }: Question) => `coalesce(${value}, '')`;
const isLookedAt = ({ column, filter = 'true', blanks }: Question) =>
  blanks ? `(${filter})` : `${column.sql} IS NOT NULL AND (${filter})`;

/** Whether a question can be put to a column's distinct cells, as it looks at nothing else. */
const isOfOneCell = ({ column, value = '', filter = '', sample }: Question) =>
  !sample && [...`${value} ${filter}`.matchAll(/\b(c\d+|line)\b/g)].every(([name]) => name === column.sql);

/** Some columns' distinct cells, with how many rows have them and the first of those. Counting first lets each be judged once. */
const counted = (questions: Question[]) =>
  questions.every(isOfOneCell)
    ? `(SELECT ${[...new Set(questions.map(({ column }) => column.sql))].join(', ')}, sum(rows)::BIGINT AS rows, min(line) AS line FROM raw WHERE NOT ragged GROUP BY ALL OFFSET 0)`
    : '(FROM raw WHERE NOT ragged)';

/** Each question has a pass of its own. */
async function askApart(session: Session, questions: Question[]): Promise<Answers> {
  if (questions.length === 0) return new Map();
  const queries = questions.map((question, i) => {
    const { sample, most = LIMITS.distinctValues + 1 } = question;
    const cells = `SELECT ${listed(question)} AS value, rows, line FROM ${counted([question])} WHERE ${isLookedAt(question)}`;
    return `(SELECT ${i}, value, sum(rows)::BIGINT, min(line) FROM (${cells} ${sample ? `LIMIT ${sample}` : ''})
      GROUP BY value LIMIT ${most})`;
  });
  const answers = questions.map((): Spelling[] => []);
  for (const [i, text, rows, line] of await session.rows<[number, string, number, number]>(queries.join(' UNION ALL ')))
    answers[i].push({ text, rows, line });
  return new Map(questions.map((question, i) => [question, answers[i]]));
}

type Combination = [rows: number, line: number, ...texts: (string | null)[]];

function spellingsIn(combinations: Combination[], place: number): Spelling[] {
  const spellings = new Map<string, Spelling>();
  for (const [rows, line, ...texts] of combinations) {
    const text = texts[place];
    if (text === null) continue;
    const known = spellings.get(text) ?? { rows: 0, line };
    spellings.set(text, { text, rows: known.rows + rows, line: Math.min(known.line, line) });
  }
  return [...spellings.values()];
}

/** One pass counts the combinations of all of the questions' values. If they are too many, it answers none. */
async function askJointly(session: Session, questions: Question[]): Promise<Answers> {
  if (questions.length < 2) return new Map();
  const values = questions.map((each, i) => `CASE WHEN ${isLookedAt(each)} THEN ${listed(each)} END AS value_${i}`);
  const combinations = await session.rows<Combination>(
    `SELECT sum(rows)::BIGINT, min(line), ${values.join(', ')} FROM ${counted(questions)}
     GROUP BY ${questions.map((_, i) => `value_${i}`).join(', ')} LIMIT ${MOST_COMBINATIONS + 1}`,
  );
  if (combinations.length > MOST_COMBINATIONS) return new Map();
  return new Map(questions.map((question, i) => [question, spellingsIn(combinations, i)]));
}

/**
 * Lists distinct values, so that each is interpreted once in TypeScript however many rows have it. Questions asked
 * in the same turn share their queries.
 */
export class Survey {
  private pending: Question[] = [];
  private answers?: Promise<Spelling[][]>;

  constructor(
    private readonly session: Session,
    private readonly labels?: Sheet['labels'],
  ) {}

  async ask(question: Question): Promise<Spelling[]> {
    const index = this.pending.length;
    this.pending.push(question);
    this.answers ??= new Promise((resolve) => setImmediate(resolve)).then(() => this.run());
    const spellings = (await this.answers)[index];
    if (spellings.length > LIMITS.distinctValues) {
      const cause = `it has more than the limit of ${LIMITS.distinctValues} different values that are not plain numbers.`;
      refuse('over a limit', cause, 'Check that this is the right column.', inColumn(question.column.header));
    }
    const labels = this.labels?.(question.column.index);
    return labels?.size ? spellings.map((spelling) => ({ ...spelling, label: labels.get(spelling.text) })) : spellings;
  }

  private async run(): Promise<Spelling[][]> {
    const questions = this.pending.splice(0);
    this.answers = undefined;
    const few = questions.filter(({ expectsFew }) => expectsFew);
    const joint = await askJointly(this.session, few);
    const apart = await askApart(
      this.session,
      questions.filter((question) => !joint.has(question)),
    );
    return questions.map((each) => (joint.get(each) ?? apart.get(each) ?? []).sort((a, b) => a.line - b.line));
  }
}
