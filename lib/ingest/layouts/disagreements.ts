import { DAYS_IN } from '../../basics/days.js';
import { inColumn } from '../formats/refusal.js';
import { wordsOf } from '../values/code-names.js';
import type { Field, OpenFile } from '../values/field.js';

/** One of the columns that a time or an end is the first filled of. `value` is a day or a time. */
export interface Alternative {
  header: string;
  value: string;
}

const isOfDeath = ({ header }: Alternative) =>
  wordsOf(header).some((word) => /^(death|died|dod|deceased|dead)$/.test(word));

/** Doubts a list of columns whose first filled cell contradicts the status or another cell. `fields` are what the values need. */
export async function doubtDisagreements(file: OpenFile, fields: Field[], alternatives: Alternative[]): Promise<void> {
  const [death] = alternatives.filter(isOfDeath);
  if (alternatives.length < 2 || !death) return;
  const others = alternatives.filter((other) => other !== death).map(({ value }) => value);
  const chosen = `coalesce(${alternatives.map(({ value }) => value).join(', ')})`;
  const kinds = [
    {
      condition: `event = 0 AND ${death.value} IS NOT NULL`,
      cause: 'some patients who have a value here are marked as censored',
      remedy: 'If they have died, and that is the event or prevents it, correct their status.',
    },
    {
      condition: `event > 0 AND ${chosen} < ${death.value}`,
      cause:
        'it stands later in the list than a column that is also filled, so some events were moved to that earlier time',
      remedy: 'If this column gives the time of the event, put it first in the list.',
    },
    {
      condition: `greatest(${others.join(', ')}) > ${death.value} + ${file.columns.has('end') ? DAYS_IN.months : DAYS_IN.months / DAYS_IN[file.reading.timeUnit.from]}`,
      cause: 'some patients were seen more than a month after it',
      remedy: 'Check the linkage of those records.',
    },
  ];
  const [lines] = await file.session.rows<(number | null)[]>(`
    SELECT ${kinds.map(({ condition }) => `min(line) FILTER (${condition})`).join(', ')}
    FROM (SELECT *, ${fields.map(({ name, sql }) => `${sql} AS ${name}`).join(', ')} FROM raw WHERE NOT ragged OFFSET 0)`);
  kinds.forEach(({ cause, remedy }, k) => {
    if (lines[k] !== null)
      file.doubts.push({
        check: 'columns_disagree',
        where: inColumn(death.header),
        cause: `${cause} (first at line ${lines[k]}).`,
        remedy,
      });
  });
}
