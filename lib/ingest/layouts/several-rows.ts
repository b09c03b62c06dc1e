import { inColumn } from '../formats/refusal.js';
import type { DateColumn } from '../values/date-fields.js';
import { dateColumns } from '../values/date-fields.js';
import type { Field, OpenFile, RowRule } from '../values/field.js';
import { numberFields } from '../values/number-fields.js';
import { endColumns } from './alive-at.js';
import type { Layout } from './layout.js';
import { placeColumns } from './layout.js';

// Layouts in which one patient has several rows, of which one gives the record.

/** A later row's date or number, whichever the column holds. */
async function orderOf(file: OpenFile, header: string): Promise<{ fields: Field[]; sql: string }> {
  const column = file.columns.headed(header);
  const [number] = await numberFields(file, [{ column, missing: [] }]);
  if (number.words.length === 0) return { fields: [], sql: number.sql };
  const { fields, day } = (await dateColumns(file, [column]))(column);
  return { fields, sql: day };
}

/** With `duplicates`, a patient's later row replaces their earlier ones, whatever those say. */
export async function keepingLatest(file: OpenFile, layout: Layout): Promise<Layout> {
  const { duplicates, layout: name } = file.reading;
  if (!duplicates) return layout;
  const order = duplicates.keep === 'latest' ? await orderOf(file, duplicates.by) : { fields: [], sql: '0' };
  const same = `PARTITION BY unit, patient${name === 'long' ? ', period' : ''}`;
  const isReplaced = `patient IS NOT NULL AND row_number() OVER (${same} ORDER BY ${order.sql}::DOUBLE DESC NULLS LAST, line DESC) > 1`;
  const ifKept = (rule: RowRule) => ({ ...rule, condition: `NOT is_replaced AND (${rule.condition})` });
  const added = order.fields.filter((field) => !layout.fields.some((other) => other.name === field.name));
  const undated = {
    where: duplicates.keep === 'latest' ? inColumn(duplicates.by) : '',
    kind: 'no order among duplicates',
    condition: `is_repeated AND ${order.sql} IS NULL`,
    cause: 'it is missing for a patient who has several rows, so the latest is not known',
    remedy: 'Fill it in, or use  duplicates: { keep: last }',
    isFatal: true,
  };
  return {
    ...layout,
    fields: [...layout.fields.map((field) => ({ ...field, checks: field.checks.map(ifKept) })), ...added],
    checks: [...layout.checks.map(ifKept), undated],
    across: [
      { name: 'is_replaced', sql: isReplaced, checks: [] },
      { name: 'is_repeated', sql: `patient IS NOT NULL AND count(*) OVER (${same}) > 1`, checks: [] },
    ],
    superseded: { condition: 'is_replaced', kind: 'replaced by a later row' },
  };
}

/**
 * Start-stop rows. A patient's rows must join end to end, and give one record from the first one's entry to the last
 * one's end. Covariates and the treatment are those of the first row, as later ones may follow from the treatment.
 */
export function joiningEpisodes(
  file: OpenFile,
  layout: Layout,
  entry: string,
  time: string,
  start: DateColumn,
): Layout {
  const over = (frame = '') => `OVER (PARTITION BY unit, patient, ${start.day} ORDER BY ${entry}, line ${frame})`;
  const whole = over('ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING');
  const across = {
    episode: `row_number() ${over()}`,
    episodes: `count(*) ${whole}`,
    next_entry: `lead(${entry}) ${over()}`,
    last_time: `last_value(${time}) ${whole}`,
    last_event: `last_value(event) ${whole}`,
  };
  const rule = (kind: string, condition: string, cause: string, remedy: string): RowRule => ({
    where: inColumn(file.columns.for('entry').header),
    kind,
    condition: `episode < episodes AND ${condition}`,
    cause,
    remedy,
  });
  const rules = [
    rule(
      'episodes do not join',
      `abs(next_entry - (${time})) > 1e-9 * (1 + next_entry)`,
      "the patient's next row does not start where this one stops",
      'Close the gap or the overlap, or keep only the rows before it.',
    ),
    rule(
      'event before the last episode',
      'event > 0',
      'the patient has more rows after this event',
      'Keep only the rows up to the first event.',
    ),
  ];
  // To leave out one of a patient's rows would cut their follow-up short, and keep the rest.
  const fatal = (each: RowRule) => ({ ...each, isFatal: true });
  return {
    fields: layout.fields.map((field) => ({ ...field, checks: field.checks.map(fatal) })),
    checks: [...layout.checks, ...rules].map(fatal),
    outcome: 'event',
    across: Object.entries(across).map(([name, sql]) => ({ name, sql, checks: [] })),
    superseded: { condition: 'episode > 1', kind: "joined to the patient's first row" },
    records: [
      {
        columns: `${placeColumns(start)}, treatment, ${endColumns(file, start, 'last_time', 'last_event')}, ${entry} AS entry`,
        exists: 'true',
      },
    ],
  };
}
