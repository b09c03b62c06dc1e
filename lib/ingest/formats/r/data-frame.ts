import { readFileSync, statSync } from 'node:fs';
import { DAYS_IN } from '../../../basics/days.js';
import { abridge } from '../../../basics/text.js';
import { mebibytes, refuse } from '../refusal.js';
import type { OpenOptions, Sheet } from '../sheet.js';
import { ensure } from '../statistical/byte-file.js';
import type { Dataset, Variable } from '../statistical/dataset.js';
import { checkWidth, decoderFor, openDataset } from '../statistical/dataset.js';
import type { Spell } from '../statistical/stored-numbers.js';
import { asClock, asDate } from '../statistical/stored-numbers.js';
import type { RValue } from './serialized.js';
import { Unserializer } from './serialized.js';

/** An R file is held in memory whole. */
const LARGEST_BYTES = 2 ** 30;
const SECONDS_IN: Record<string, number> = { secs: 1, mins: 60, hours: 3600, days: 86_400, weeks: 604_800 };

const textsOf = (value?: RValue) =>
  value?.kind === 'text' ? Array.from({ length: value.length }, (_, i) => String(value.at(i) ?? '')) : [];
const isA = ({ attributes }: RValue, name: string) => textsOf(attributes.get('class')).includes(name);

const isPlain = ({ kind, attributes }: RValue) => kind !== 'list' && kind !== 'other' && !attributes.has('dim');

/** A moment's day in the zone that the column names. One that names none is taken in UTC, whatever this machine's is. */
function dayInZone(timeZone: string): Spell {
  const parts = new Intl.DateTimeFormat('en-CA', {
    timeZone: timeZone || 'UTC',
    year: 'numeric',
    month: '2-digit',
    day: '2-digit',
  });
  return (seconds) => {
    const found = new Map(parts.formatToParts(1000 * seconds).map(({ type, value }) => [type, value]));
    return `${found.get('year')}-${found.get('month')}-${found.get('day')}`;
  };
}

function spellingOf(column: RValue, { timeUnit = 'days' }: OpenOptions): Spell {
  const attribute = (name: string) => textsOf(column.attributes.get(name));
  if (column.kind === 'logical') return (value) => (value ? 'TRUE' : 'FALSE');
  if (isA(column, 'Date')) return asDate(0);
  if (isA(column, 'POSIXct')) return dayInZone(attribute('tzone')[0]);
  if (isA(column, 'hms')) return asClock;
  if (isA(column, 'difftime'))
    return (value) => String((value * SECONDS_IN[attribute('units')[0]]) / SECONDS_IN.days / DAYS_IN[timeUnit]);
  const levels = isA(column, 'factor') ? attribute('levels') : null;
  return levels ? (code) => levels[code - 1] ?? '' : String;
}

function variableOf(name: string, column: RValue, options: OpenOptions): Variable {
  let spell: Spell | undefined;
  const cellAt = (row: number) => {
    const integer = isA(column, 'integer64') ? column.integerAt?.(row) : undefined;
    if (integer !== undefined) return integer === -(2n ** 63n) ? '' : String(integer);
    const value = column.at(row);
    spell ??= spellingOf(column, options);
    return typeof value === 'number' ? spell(value) : (value ?? '');
  };
  // As the package haven keeps the value labels of SPSS and Stata.
  const labels = () => {
    const codes = column.attributes.get('labels');
    const names = textsOf(codes?.attributes.get('names')).slice(0, codes?.length);
    return new Map(names.map((label, i) => [String(codes?.at(i)), label]));
  };
  return {
    name,
    unreadable: isPlain(column) ? undefined : 'a list or a matrix',
    read: (record) => cellAt(record.readUInt32BE()),
    labels,
  };
}

/** The data frame that `sheet` names, or the only one. */
function frameIn(frames: [name: string, frame: RValue][], wanted: OpenOptions['sheet']): RValue {
  if (frames.length === 0) refuse('no data frame', 'it holds no data frame.', 'Save one with saveRDS().');
  const found =
    wanted === undefined
      ? frames.length === 1 && frames[0]
      : (frames.find(([name]) => name === wanted) ?? frames[Number(wanted) - 1]);
  if (found) return found[1];
  const names = frames.map(([name]) => name);
  return refuse(
    'ambiguous sheet',
    `its data frames are: ${abridge(names, 20)}.`,
    `Say which to read, as in: sheet: ${names[0]}`,
  );
}

function readFrame(path: string, options: OpenOptions): Dataset {
  if (statSync(path).size > LARGEST_BYTES)
    refuse(
      'over a limit',
      `it unpacks to more than the limit of ${mebibytes(LARGEST_BYTES)}.`,
      'Write it as Parquet or CSV.',
    );
  const bytes = readFileSync(path);
  const notes: string[] = [];
  const isWorkspace = bytes.toString('latin1', 0, 2) === 'RD';
  const top = new Unserializer(bytes, isWorkspace ? 'RDX3\n'.length : 0, decoderFor(undefined, options, notes)).read();
  const objects = isWorkspace
    ? top.items.map((item, i): [string, RValue] => [top.tags[i], item])
    : [['1', top] as [string, RValue]];
  const { items, attributes } = frameIn(
    objects.filter(([, value]) => isA(value, 'data.frame')),
    options.sheet,
  );
  checkWidth(items.length);
  const names = textsOf(attributes.get('names'));
  const plain = items.filter(isPlain);
  const rows = plain[0]?.length ?? 0;
  // A sequence takes no room in the file, so its length alone proves nothing.
  ensure(names.length === items.length && rows <= bytes.length && plain.every(({ length }) => length === rows));
  // A record is only its row's number, as the columns are held apart.
  function* records() {
    const record = Buffer.alloc(4);
    for (let row = 0; row < rows; row++) {
      record.writeUInt32BE(row);
      yield record;
    }
  }
  return { variables: items.map((column, c) => variableOf(names[c], column, options)), records, notes };
}

export function openR(path: string, options: OpenOptions): Sheet {
  return openDataset(path, options, 'R file', (_, given) => readFrame(path, given));
}
