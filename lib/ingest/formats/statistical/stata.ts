import type { OpenOptions } from '../sheet.js';
import { ByteFile, type ByteOrder, ensure } from './byte-file.js';
import { type Dataset, type Decode, decoderFor, type Variable } from './dataset.js';
import { readStataDictionary, type StataDictionary } from './stata-dictionary.js';
import { asClock, asDate, asDateTime, DAY_OF_1960, type Spell } from './stored-numbers.js';

/** From these on, a value is one of the 27 kinds of missing. */
const FIRST_MISSING = { byte: 101, int: 32_741, long: 2_147_483_621, float: 2 ** 127, double: 2 ** 1023 };
const MILLISECONDS_IN_DAY = 86_400_000;
/** The most of a long string that is read. No code, name or identifier is longer. */
const LONGEST_STRING = 2045;

/** Weeks, months, quarters and half years are counted from 1960. */
function asPart(perYear: number, mark: string): Spell {
  // A quarter or a half has one digit, or it would be read as a month.
  const digits = perYear < 12 ? 1 : 2;
  return (value) => {
    const year = Math.floor(value / perYear);
    return `${1960 + year}${mark}${String(Math.floor(value) - year * perYear + 1).padStart(digits, '0')}`;
  };
}

function spellingOf(format: string): Spell {
  const [, kind, rest = ''] = /^%-?t?([cCdwmqh])(.*)/.exec(format) ?? [];
  if (kind === 'd') return asDate(DAY_OF_1960);
  if (kind === 'c' || kind === 'C') {
    const isTimeOfDay = /^[hH]{2}/.test(rest) && !/[DY]/.test(rest);
    return isTimeOfDay ? (value) => asClock(value / 1000) : asDateTime(DAY_OF_1960, MILLISECONDS_IN_DAY);
  }
  const perYear = { w: 52, m: 12, q: 4, h: 2 }[kind];
  return perYear ? asPart(perYear, kind === 'm' ? '-' : kind) : String;
}

/** The shortest decimal that is stored as this float, which is what was typed. */
function asTyped(float: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const typed = Number(float.toPrecision(digits));
    if (Math.fround(typed) === float) return Number.isInteger(float) ? float : typed;
  }
  return float;
}

function labelsIn(set: Buffer | undefined, order: ByteOrder, decode: Decode): Map<string, string> {
  const labels = new Map<string, string>();
  const count = set ? order.int(set, 0) : 0;
  for (let i = 0; set && i < count; i++) {
    const start = 8 + 8 * count + order.int(set, 8 + 4 * i);
    labels.set(String(order.int(set, 8 + 4 * (count + i))), decode(set.subarray(start, start + LONGEST_STRING)));
  }
  return labels;
}

/** A long string is stored after the rows, under the variable and the row that first had it. */
function longStringReader({ path, order }: ByteFile, dictionary: StataDictionary): (cell: Buffer) => Buffer {
  const { release, stringsStart = 0 } = dictionary;
  const variableBytes = { 117: 4, 118: 2 }[release] ?? 3;
  const file = new ByteFile(path, 2 ** 14);
  file.order = order;
  let places: Map<string, number> | undefined;
  const index = () => {
    const found = new Map<string, number>();
    file.position = stringsStart;
    while (file.take(3).toString('latin1') === 'GSO') {
      found.set(`${file.uint(4)} ${file.uint(release === 117 ? 4 : 8)}`, file.position + 1);
      file.skip(1);
      file.skip(file.uint(4));
    }
    return found;
  };
  return (cell) => {
    const key = `${order.uint(cell, 0, variableBytes)} ${order.uint(cell, variableBytes, 8 - variableBytes)}`;
    if (key === '0 0') return Buffer.alloc(0);
    places ??= index();
    const place = places.get(key);
    ensure(place);
    file.position = place;
    return file.take(Math.min(LONGEST_STRING, file.uint(4)));
  };
}

/** A Stata data set. */
export function readStata(file: ByteFile, options: OpenOptions): Dataset {
  const dictionary = readStataDictionary(file);
  const { order } = file;
  const notes: string[] = [];
  const decode = decoderFor(dictionary.release > 117 ? 'utf-8' : undefined, options, notes);
  const longString = longStringReader(file, dictionary);
  let rowBytes = 0;
  const variables = dictionary.variables.map(({ name, type, width, format, labelSet }): Variable => {
    const start = rowBytes;
    rowBytes += width;
    const spell = spellingOf(format);
    const read = (record: Buffer) => {
      if (type === 'string') return decode(record.subarray(start, start + width));
      if (type === 'strL') return decode(longString(record.subarray(start, start + width)));
      const value =
        type === 'float' || type === 'double' ? order[type](record, start) : order.int(record, start, width);
      return value < FIRST_MISSING[type] ? spell(type === 'float' ? asTyped(value) : value) : '';
    };
    return { name: decode(name), read, labels: () => labelsIn(dictionary.labelSets.get(labelSet), order, decode) };
  });
  function* records() {
    for (let row = 0; row < dictionary.rows; row++) yield file.at(dictionary.dataStart + row * rowBytes, rowBytes);
  }
  return { variables, records, notes };
}
