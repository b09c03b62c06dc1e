import { together } from '../../basics/concurrency.js';
import { codedField, treatmentField } from '../values/coded-field.js';
import type { OpenFile } from '../values/field.js';
import type { NumberField } from '../values/number-fields.js';
import { givenDuration } from './duration.js';
import { givenEntry, withEntry } from './entry.js';
import type { Layout } from './layout.js';

/** One row for each patient and period. */
export async function longLayout(file: OpenFile, times: () => Promise<NumberField[]>): Promise<Layout> {
  const coded = (role: 'period' | 'event') => codedField(file, role, file.columns.for(role));
  const [numbers, entry, ...codes] = await together([
    times(),
    givenEntry(file),
    coded('period'),
    treatmentField(file),
    coded('event'),
  ]);
  const { fields, checks, time } = givenDuration(file, numbers);
  const layout = {
    fields: [...codes, ...fields],
    checks,
    outcome: 'event',
    records: [{ columns: `period, treatment, ${time} AS time, event`, exists: 'true' }],
  };
  return withEntry(layout, file, time, entry);
}
