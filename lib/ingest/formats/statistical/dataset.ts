import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { LIMITS } from '../../../../schemas/limits.js';
import { InputError } from '../../../basics/errors.js';
import { refuse } from '../refusal.js';
import type { OpenOptions, Row, Sheet } from '../sheet.js';
import { ByteFile, ensure } from './byte-file.js';

const BATCH = 4096;

export interface Variable {
  name: string;
  /** Its value in one record, as text. Empty if it is missing. */
  read(record: Buffer): string;
  /** Its type, if that is one that cannot be read. */
  unreadable?: string;
  /** Its value labels, by the text of their codes. */
  labels?(): Map<string, string>;
}

/** What the readers of SAS, SPSS and Stata files all give: variables, and records of a fixed length. */
export interface Dataset {
  variables: Variable[];
  /** A record may be overwritten by the next. */
  records(): Iterable<Buffer>;
  notes?: string[];
}

export type Decode = (bytes: Buffer) => string;

/** A dictionary is refused as soon as it is too long, before it can fill the memory. */
export function checkWidth(variables: number): void {
  if (variables > LIMITS.columns)
    refuse('over a limit', `it has more than the limit of ${LIMITS.columns} columns.`, 'Export only those you need.');
}

/**
 * Decodes text that is padded with spaces or ends at a zero byte. The source's `encoding` comes before the file's own.
 * With neither, text that is not UTF-8 is taken for Windows-1252, and `notes` says so.
 */
export function decoderFor(declared: string | undefined, { encoding }: OpenOptions, notes: string[]): Decode {
  const name = encoding ?? declared;
  if (name !== undefined && !iconv.encodingExists(name)) {
    const cause = encoding ? `"${encoding}" is not an encoding.` : 'its text is in an encoding that is not known here.';
    refuse('unknown encoding', cause, 'Set "encoding" to a name such as windows-1250 or shift_jis.');
  }
  const note = 'it does not name its encoding, so it was read as Windows-1252. If names look wrong, set "encoding".';
  return (bytes) => {
    const zero = bytes.indexOf(0);
    let end = zero < 0 ? bytes.length : zero;
    while (end > 0 && bytes[end - 1] === 0x20) end--;
    const text = bytes.subarray(0, end);
    if (text.every((byte) => byte < 0x80)) return text.toString('latin1');
    if (name !== undefined) return iconv.decode(text, name);
    if (isUtf8(text)) return text.toString();
    if (!notes.includes(note)) notes.push(note);
    return iconv.decode(text, 'windows-1252');
  };
}

function blame(kind: string, error: unknown): never {
  if (error instanceof InputError || !(error instanceof RangeError)) throw error;
  refuse('damaged file', `this ${kind} is damaged or cut short.`, 'Wait until it is written, or copy it again.');
}

/** R writes a factor as the ranks 1, 2, 3…, labelled with its values. Where those are numbers, they are the data. */
function numericFactor(labels: Map<string, string> | undefined): Map<string, string> | undefined {
  const entries = [...(labels ?? [])];
  const areRanks = entries.every(([code]) => /^[1-9]\d*$/.test(code) && Number(code) <= entries.length);
  const areNumbers = entries.every(([, label]) => /^\s*-?\d+(\.\d+)?(e[+-]?\d+)?\s*$/.test(label));
  return areRanks && areNumbers && entries.some(([code, label]) => Number(code) !== Number(label)) ? labels : undefined;
}

/** Opens a data set as a sheet whose lines are its row numbers. Only the variables in use are decoded. */
export function openDataset(
  path: string,
  options: OpenOptions,
  kind: string,
  read: (file: ByteFile, options: OpenOptions) => Dataset,
): Sheet {
  try {
    const { variables, records, notes = [] } = read(new ByteFile(path), options);
    ensure(variables.length > 0);
    const labelsOf = (column: number) => {
      try {
        return variables[column]?.labels?.();
      } catch (error) {
        return blame(kind, error);
      }
    };
    const factorOf = (column: number) => numericFactor(labelsOf(column));
    async function* rows(used: number[]): AsyncGenerator<Row[]> {
      const factors = new Map(used.map((i) => [i, factorOf(i)]));
      const batch: Row[] = [];
      let line = 0;
      try {
        for (const record of records()) {
          const cells = new Array<string>(variables.length).fill('');
          for (const i of used) {
            const stored = variables[i].read(record);
            cells[i] = factors.get(i)?.get(stored) ?? stored;
          }
          batch.push({ line: ++line, cells });
          if (batch.length === BATCH) yield batch.splice(0);
        }
      } catch (error) {
        blame(kind, error);
      }
      yield batch;
    }
    const header = { line: 0, cells: variables.map(({ name }) => name) };
    const codes = (column: number) => {
      const own = factorOf(column);
      return own && new Map([...own].map(([code, value]) => [value, code]));
    };
    const labels = (column: number) => (factorOf(column) ? undefined : labelsOf(column));
    return {
      header,
      points: 'certain',
      rows,
      isPartial: true,
      unreadable: variables.map(({ unreadable }) => unreadable),
      labels,
      codes,
      notes,
    };
  } catch (error) {
    return blame(kind, error);
  }
}
