import { byCodePoint } from '../../basics/text.js';
import { isLikeTreatment } from './coded-field.js';
import { headerKey, STATUS } from './columns.js';
import type { Reading } from './reading.js';

/** To filter by a column with such a name also settles how the file is read, which no other study may do for this one. */
const saysMore = (name: string) =>
  name === 'entry' || name === 'count' || isLikeTreatment(name) || STATUS.test(headerKey(name));

/** A reading that also serves other studies' filters, and gives this study the very same records. */
export function sharedReading(reading: Reading, others: string[]): Reading {
  const filters = new Set([...reading.filters, ...others.filter((name) => !saysMore(name))]);
  return { ...reading, filters: [...filters].sort(byCodePoint) };
}
