import type { DOUBTS } from '../../../schemas/doubts.js';
import type { Problem } from '../../basics/errors.js';
import type { Session } from '../database/session.js';
import type { Sheet } from '../formats/sheet.js';
import type { Columns } from './columns.js';
import type { Reading } from './reading.js';
import type { Survey } from './survey.js';

/** A file that is loaded as `raw`, and ready to be interpreted. */
export interface OpenFile {
  session: Session;
  survey: Survey;
  sheet: Sheet;
  columns: Columns;
  reading: Reading;
  /** What the user should know of how it was read. */
  notes: string[];
  doubts: Doubt[];
}

/** As much of a file as it takes to read any one column. */
export type CellReader = Omit<OpenFile, 'columns'>;

/**
 * Something that may well be wrong, but could be right. The run goes on, and its verdict is no pass. A doubt is
 * published, so it holds no count and no cell's value.
 */
export interface Doubt extends Omit<Problem, 'kind'> {
  /** Its name among the diagnostics. */
  check: keyof typeof DOUBTS;
}

/** A way in which a row can be invalid. */
export interface RowRule extends Problem {
  /** True for such a row, in SQL over the raw cells and the fields. */
  condition: string;
  /** Set if leaving such rows out would make the rest wrong. */
  isFatal?: boolean;
  /** Set if the fault is in the outcome itself, where leaving rows out most easily biases the rest. */
  concerns?: 'time' | 'event code' | 'missing event';
}

/** A typed column: its name, the SQL that makes it from raw cells, and its checks. */
export interface Field {
  name: string;
  sql: string;
  checks: RowRule[];
}
