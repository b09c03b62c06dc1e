import { dayNumber } from '../../../basics/days.js';
import type { OpenOptions } from '../sheet.js';
import { type ByteFile, type ByteOrder, ensure } from './byte-file.js';
import { type Dataset, type Decode, decoderFor, type Variable } from './dataset.js';
import { casesOf, SYSTEM_MISSING } from './spss-cases.js';
import { readSpssDictionary, SLOT, type SpssVariable } from './spss-dictionary.js';
import { asClock, asDate, asDateTime, type Spell, toThe } from './stored-numbers.js';

const EXTENSION = { machine: 3, longNames: 13, longStrings: 14, encoding: 20, stringLabels: 21, stringMissing: 22 };
/** Dates are seconds since the eve of the Gregorian calendar. */
const FIRST_DAY = dayNumber(1582, 10, 14);
/** A string of over 255 bytes is stored as several variables, one for every 252. */
const SEGMENT = 252;

function spellingOf(formatType: number): Spell {
  if (formatType === 28 || formatType === 29)
    return toThe(formatType === 28 ? 'month' : 'quarter', asDate(FIRST_DAY, 86_400));
  if ([20, 23, 24, 30, 38, 39].includes(formatType)) return asDate(FIRST_DAY, 86_400);
  if ([22, 41].includes(formatType)) return asDateTime(FIRST_DAY);
  return [21, 25, 40].includes(formatType) ? asClock : String;
}

function encodingOf(extensions: Map<number, Buffer>, order: ByteOrder): string | undefined {
  const machine = extensions.get(EXTENSION.machine);
  const page = machine ? order.int(machine, 28) : 0;
  const ofPage = page === 65001 ? 'utf-8' : page >= 437 && page <= 1258 ? `cp${page}` : undefined;
  return extensions.get(EXTENSION.encoding)?.toString('latin1') ?? ofPage;
}

/** Entries such as SHORT=Long name, by the bytes of their short names. */
function pairsIn(record: Buffer | undefined): Map<string, Buffer> {
  const entries = record?.toString('latin1').split('\t') ?? [];
  return new Map(
    entries.map((entry) => {
      const equals = entry.indexOf('=');
      return [entry.slice(0, equals), Buffer.from(entry.slice(equals + 1), 'latin1')];
    }),
  );
}

/** Strings of over eight bytes have their labels and missing values in records of their own. */
function addLongStringValues(
  named: Map<string, SpssVariable>,
  extensions: Map<number, Buffer>,
  order: ByteOrder,
  decode: Decode,
): void {
  for (const subtype of [EXTENSION.stringLabels, EXTENSION.stringMissing]) {
    const record = extensions.get(subtype) ?? Buffer.alloc(0);
    let at = 0;
    const take = (length: number) => {
      ensure(at + length <= record.length);
      at += length;
      return record.subarray(at - length, at);
    };
    const number = (size = 4) => order.uint(take(size), 0, size);
    while (at < record.length) {
      const variable = named.get(decode(take(number())).toLowerCase());
      if (subtype === EXTENSION.stringLabels) {
        take(4);
        const labels: SpssVariable['labels'] = [];
        for (let left = number(); left > 0; left--) labels.push([take(number()), take(number())]);
        if (variable) variable.labels = labels;
        continue;
      }
      const count = number(1);
      const length = number();
      for (let i = 0; i < count; i++) {
        // Some writers give the length again before each value.
        if (i > 0 && order.uint(record, at, 4) === length) take(4);
        const value = take(length);
        variable?.missing.push(value);
      }
    }
  }
}

function numberReader({ slot, formatType, missing, hasRange }: SpssVariable, order: ByteOrder): Variable['read'] {
  const spell = spellingOf(formatType);
  const codes = missing.map((bytes) => order.double(bytes, 0));
  const [low, high] = hasRange ? codes.splice(0, 2) : [];
  return (record) => {
    const value = order.double(record, slot * SLOT);
    const isMissing = !(value > SYSTEM_MISSING) || codes.includes(value) || (value >= low && value <= high);
    return isMissing ? '' : spell(value);
  };
}

function stringReader(segments: SpssVariable[], decode: Decode): Variable['read'] {
  const codes = segments[0].missing.map(decode);
  return (record) => {
    const parts = segments.map(({ slot, width }) => record.subarray(slot * SLOT, slot * SLOT + width));
    const text = decode(parts.length === 1 ? parts[0] : Buffer.concat(parts));
    return codes.includes(text) ? '' : text;
  };
}

/** An SPSS system file: plain, compressed, or zipped as .zsav. A user-missing value is missing. */
export function readSpss(file: ByteFile, options: OpenOptions): Dataset {
  const dictionary = readSpssDictionary(file);
  const { order, position: start } = file;
  const { extensions } = dictionary;
  const notes = dictionary.isWeighted ? ['its cases have weights in SPSS, but here each row is one patient.'] : [];
  const decode = decoderFor(encodingOf(extensions, order), options, notes);
  const keyOf = ({ shortName }: SpssVariable) => shortName.toString('latin1').replace(/ +$/, '');
  const longNames = pairsIn(extensions.get(EXTENSION.longNames));
  const longWidths = pairsIn(extensions.get(EXTENSION.longStrings));
  const nameOf = (variable: SpssVariable) => decode(longNames.get(keyOf(variable)) ?? variable.shortName);
  const named = new Map(dictionary.variables.map((variable) => [nameOf(variable).toLowerCase(), variable]));
  addLongStringValues(named, extensions, order, decode);

  const variables: Variable[] = [];
  for (const left = [...dictionary.variables]; left.length > 0; ) {
    const [first] = left;
    const width = Number.parseInt(longWidths.get(keyOf(first))?.toString('latin1') ?? '', 10);
    const segments = left.splice(0, width > 255 ? Math.ceil(width / SEGMENT) : 1);
    const code = (value: Buffer) => (first.width === 0 ? String(order.double(value, 0)) : decode(value));
    variables.push({
      name: nameOf(first),
      read: first.width === 0 ? numberReader(first, order) : stringReader(segments, decode),
      labels: () => new Map(first.labels.map(([value, label]) => [code(value), decode(label)])),
    });
  }
  return { variables, records: () => casesOf(file, start, dictionary), notes };
}
