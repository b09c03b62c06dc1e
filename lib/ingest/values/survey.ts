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
}

/**
 * Lists distinct values, so that each is interpreted once in TypeScript however many rows have it. Questions asked
 * in the same turn share one query.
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
    const queries = questions.map(
      ({ column, value = column.sql, filter = 'true', blanks, sample, most = LIMITS.distinctValues + 1 }, i) => {
        const cells = `SELECT coalesce(${value}, '') AS value, line FROM raw WHERE NOT ragged AND ${blanks ? 'true' : `${column.sql} IS NOT NULL`} AND ${filter}`;
        return `(SELECT ${i}, value, count(*), min(line) FROM (${cells} ${sample ? `LIMIT ${sample}` : ''})
        GROUP BY value LIMIT ${most})`;
      },
    );
    const answers = questions.map((): Spelling[] => []);
    for (const [i, text, rows, line] of await this.session.rows<[number, string, number, number]>(
      queries.join(' UNION ALL '),
    )) {
      answers[i].push({ text, rows, line });
    }
    return answers.map((spellings) => spellings.sort((a, b) => a.line - b.line));
  }
}
