// The two ways in which SAS packs a row. Each fills `row` exactly, or the file is damaged.
import { ensure } from './byte-file.js';

export type Unpack = (packed: Buffer, row: Buffer) => void;

/** The bytes that a run can repeat without naming them: "@", a space and zero. */
const USUAL_BYTES = [0x40, 0x20, 0];

/** COMPRESS=CHAR. A command's high four bits say what to do, and its low four are part of the count. */
export const unpackRuns: Unpack = (packed, row) => {
  let from = 0;
  let to = 0;
  const next = () => packed.readUInt8(from++);
  const copy = (count: number) => {
    ensure(from + count <= packed.length && to + count <= row.length);
    to += packed.copy(row, to, from, from + count);
    from += count;
  };
  const repeat = (count: number, byte: number) => {
    row.fill(byte, to, to + count);
    to += count;
  };
  while (from < packed.length) {
    const command = packed[from] >> 4;
    const low = next() & 15;
    if (command <= 1) copy(4096 * command + 256 * low + next() + 64);
    else if (command === 2) copy(low + 96);
    else if (command === 3) ensure(false);
    else if (command === 4) repeat(256 * low + next() + 18, next());
    else if (command <= 7) repeat(256 * low + next() + 17, USUAL_BYTES[command - 5]);
    else if (command <= 11) copy(16 * (command - 8) + low + 1);
    else if (command === 12) repeat(low + 3, next());
    else repeat(low + 2, USUAL_BYTES[command - 13]);
  }
  ensure(to === row.length);
};

/** COMPRESS=BINARY, or Ross compression. Sixteen bits say which of the next items are commands and which plain bytes. */
export const unpackRoss: Unpack = (packed, row) => {
  let from = 0;
  let to = 0;
  const next = () => packed.readUInt8(from++);
  const repeat = (count: number, byte: number) => {
    row.fill(byte, to, to + count);
    to += count;
  };
  const recall = (distance: number, count: number) => {
    ensure(distance <= to && to + count <= row.length);
    for (const end = to + count; to < end; to++) row[to] = row[to - distance];
  };
  while (from + 2 < packed.length) {
    const commands = 256 * next() + next();
    for (let bit = 0x8000; bit > 0 && from < packed.length; bit >>= 1) {
      if (!(commands & bit)) {
        to = row.writeUInt8(next(), to);
        continue;
      }
      const command = packed[from] >> 4;
      const low = next() & 15;
      if (command === 0) repeat(low + 3, next());
      else if (command === 1) repeat(low + 16 * next() + 19, next());
      else recall(low + 16 * next() + 3, command === 2 ? next() + 16 : command);
    }
  }
  ensure(to === row.length);
};
