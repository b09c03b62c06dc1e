import { isUtf8 } from 'node:buffer';
import { DataType, MessageReader } from 'apache-arrow';
import type { TimeUnit } from '../../../schemas/study.js';
import { DAYS_IN } from '../../basics/days.js';
import { inColumn, refuse } from './refusal.js';

/** The schema that Arrow's writers leave in a Parquet file's metadata, in base 64. */
export function typesInMetadata(encoded: string): Map<string, DataType> {
  const schema = new MessageReader(Buffer.from(encoded, 'base64')).readSchema();
  return new Map(schema?.fields.map(({ name, type }) => [name, type]));
}

/** For a duration: how many of its ticks make a day. */
export function ticksInDay(type: DataType | undefined): number | undefined {
  return DataType.isDuration(type) ? 86_400 * 1000 ** type.unit : undefined;
}

export const zoneOf = (type: DataType | undefined) => (DataType.isTimestamp(type) && type.timezone) || undefined;

/** For a zone such as +05:30: its minutes east of Greenwich. */
export function fixedOffset(zone: string): number | undefined {
  const [, sign, hours, minutes = '0'] = /^(?:UTC|GMT)?([+-])(\d\d):?(\d\d)?$/.exec(zone) ?? [];
  return sign ? Number(`${sign}1`) * (60 * Number(hours) + Number(minutes)) : undefined;
}

function refuseZone(header: string): never {
  refuse('unknown time zone', 'its time zone is not known here.', 'Export it as dates.', inColumn(header));
}

/** Dates a moment as the clocks of its own zone showed it. */
function localDate(zone: string, header: string): (milliseconds: number) => string {
  const offset = fixedOffset(zone);
  if (offset !== undefined) return (milliseconds) => new Date(milliseconds + 60_000 * offset).toISOString();
  try {
    // Swedish dates are written as ISO's are.
    return new Intl.DateTimeFormat('sv', { timeZone: zone, dateStyle: 'short', timeStyle: 'medium' }).format;
  } catch {
    return refuseZone(header);
  }
}

/** A decimal is stored as one signed integer of any width, its least significant word first. */
function decimalText(words: Uint32Array, scale: number): string {
  const digits = BigInt.asIntN(
    32 * words.length,
    words.reduceRight((high, word) => (high << 32n) | BigInt(word), 0n),
  );
  return scale === 0 ? String(digits) : `${digits}e${-scale}`;
}

/** Bytes that are not text, as a digest's are not, stay distinct in hexadecimal. */
function binaryText(value: Uint8Array): string {
  const bytes = Buffer.from(value);
  return isUtf8(bytes) && bytes.every((byte) => byte >= 0x20) ? bytes.toString() : bytes.toString('hex').toUpperCase();
}

/** How the values of an Arrow column are written as text. A duration is given in `timeUnit`. */
export function spellingOf(given: DataType, header: string, timeUnit: TimeUnit): (value: unknown) => string {
  const type: DataType = DataType.isDictionary(given) ? given.dictionary : given;
  const ticks = ticksInDay(type);
  const zone = zoneOf(type);
  if (ticks) return (value) => String(Number(value) / ticks / DAYS_IN[timeUnit]);
  if (zone) {
    const spell = localDate(zone, header);
    return (value) => spell(Number(value));
  }
  if (DataType.isDate(type) || DataType.isTimestamp(type)) return (value) => new Date(Number(value)).toISOString();
  if (DataType.isDecimal(type)) return (value) => (value instanceof Uint32Array ? decimalText(value, type.scale) : '');
  // A time of day or a calendar interval is no number of days, and must not pass for one.
  if (DataType.isTime(type) || DataType.isInterval(type)) return (value) => `${type} ${value}`;
  return (value) => (value instanceof Uint8Array ? binaryText(value) : String(value));
}
