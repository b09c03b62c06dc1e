import { abridge, fold } from '../../../basics/text.js';
import { refuse } from '../refusal.js';
import type { OpenOptions } from '../sheet.js';
import { type ByteFile, ensure } from './byte-file.js';
import { checkWidth, type Dataset, decoderFor, type Variable } from './dataset.js';
import { sasSpelling } from './stored-numbers.js';

/** The file is made of punched cards, and its last is filled up with spaces. */
const CARD = 80;
const HEADER = 'HEADER RECORD*******';

interface Member {
  name: string;
  isVersion8: boolean;
  start: number;
  end: number;
}

const cardAt = (file: ByteFile, at: number) => file.at(at, CARD).toString('latin1');
const isBlank = (bytes: Buffer) => bytes.every((byte) => byte === 0x20);

/** Nothing gives a member's length, so every card is looked at. */
function membersOf(file: ByteFile): Member[] {
  const members: Member[] = [];
  for (let start = 3 * CARD; start < file.size; start += CARD) {
    if (file.at(start, 1)[0] !== HEADER.charCodeAt(0) || !cardAt(file, start).startsWith(`${HEADER}MEMB`)) continue;
    const isVersion8 = cardAt(file, start).startsWith(`${HEADER}MEMBV8`);
    const name = cardAt(file, start + 2 * CARD).slice(8, isVersion8 ? 40 : 16);
    if (members.length > 0) members[members.length - 1].end = start;
    members.push({ name: name.trim(), isVersion8, start, end: file.size });
  }
  return members;
}

function chooseMember(members: Member[], { sheet }: OpenOptions): Member {
  ensure(members.length > 0);
  if (sheet === undefined && members.length === 1) return members[0];
  const member = members.find(({ name }) => fold(name) === fold(String(sheet))) ?? members[Number(sheet) - 1];
  const names = abridge(
    members.map(({ name }) => name),
    20,
  );
  return (
    member ?? refuse('ambiguous data set', `it holds these data sets: ${names}.`, 'Name one in the source:  sheet: …')
  );
}

/** IBM's hexadecimal floating point. A missing value is a dot, a letter or an underscore, and then zeros. */
function ibmNumber(bytes: Buffer): number | undefined {
  const high = bytes.readUIntBE(1, 3);
  const low = bytes.readUInt32BE(4);
  if (high === 0 && low === 0) return /[.A-Z_]/.test(String.fromCharCode(bytes[0])) ? undefined : 0;
  const size = (high * 2 ** 32 + low) * 2 ** (4 * ((bytes[0] & 0x7f) - 64) - 56);
  return bytes[0] & 0x80 ? -size : size;
}

/** The rows end where only the last card's padding is left. Anything else there is part of a row that was cut. */
function countRows(file: ByteFile, start: number, end: number, rowBytes: number): number {
  let rows = Math.floor((end - start) / rowBytes);
  const after = (count: number) => file.at(start + count * rowBytes, end - start - count * rowBytes);
  ensure(isBlank(after(rows)) && after(rows).length <= CARD);
  while (rows > 0 && after(rows - 1).length < CARD && isBlank(after(rows - 1))) rows--;
  return rows;
}

/** A SAS transport file of version 5 or 8. */
export function readXport(file: ByteFile, options: OpenOptions): Dataset {
  ensure(file.size % CARD === 0);
  const member = chooseMember(membersOf(file), options);
  const entryBytes = Number(cardAt(file, member.start).slice(74, 78));
  const count = Number(cardAt(file, member.start + 4 * CARD).slice(48, 58));
  ensure((entryBytes === 140 || entryBytes === 136) && count > 0);
  checkWidth(count);

  const notes: string[] = [];
  const decode = decoderFor(undefined, options, notes);
  file.position = member.start + 5 * CARD;
  let rowBytes = 0;
  const variables = Array.from({ length: count }, (): Variable => {
    const entry = file.take(entryBytes);
    const isNumber = entry.readUInt16BE(0) === 1;
    const width = entry.readUInt16BE(4);
    ensure(width > 0 && (!isNumber || width <= 8));
    const start = rowBytes;
    rowBytes += width;
    const spell = sasSpelling(decode(entry.subarray(56, 64)));
    const padded = Buffer.alloc(8);
    const readNumber = (record: Buffer) => {
      record.copy(padded, 0, start, start + width);
      const value = ibmNumber(padded);
      return value === undefined ? '' : spell(value);
    };
    return {
      name: (member.isVersion8 && decode(entry.subarray(88, 120))) || decode(entry.subarray(8, 16)),
      read: isNumber ? readNumber : (record) => decode(record.subarray(start, start + width)),
    };
  });

  // Long labels may stand between the variables and the rows.
  let header = CARD * Math.ceil(file.position / CARD);
  while (!cardAt(file, header).startsWith(`${HEADER}OBS`)) header += CARD;
  const first = header + CARD;
  ensure(first <= member.end);
  const rows = countRows(file, first, member.end, rowBytes);
  const stated = member.isVersion8 ? Number(cardAt(file, header).slice(48, 63)) : 0;
  ensure(!(stated * rowBytes > member.end - first));
  function* records() {
    for (let row = 0; row < rows; row++) yield file.at(first + row * rowBytes, rowBytes);
  }
  return { variables, records, notes };
}
