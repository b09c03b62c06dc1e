import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { LIMITS } from '../../../schemas/limits.js';
import { refuse } from './refusal.js';
import type { Row, Sheet } from './sheet.js';
import type { TextFile } from './text-file.js';

const BATCH = 4096;
const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|-?(?:\d[\d.eE+-]*|Infinity)|NaN/g;

/** Numbers are quoted before parsing, so that a twenty-digit identifier keeps every digit. */
function parseObject(text: string, line: number): Map<string, unknown> {
  try {
    const value: unknown = JSON.parse(
      text.replace(STRING_OR_NUMBER, (token) => (token[0] === '"' ? token : `"${token}"`)),
    );
    if (typeof value === 'object' && value !== null && !Array.isArray(value)) return new Map(Object.entries(value));
  } catch {
    // The parser's message would quote the row.
  }
  return refuse(
    'not JSON Lines',
    'this line is not one whole JSON object.',
    'Write one object a line. If the file is still being written, wait.',
    `, line ${line}`,
  );
}

async function* objects(path: string): AsyncGenerator<[number, Map<string, unknown>]> {
  let line = 0;
  for await (const text of createInterface({ input: createReadStream(path), crlfDelay: Number.POSITIVE_INFINITY })) {
    line++;
    if (text.trim() !== '') yield [line, parseObject(text.trim(), line)];
  }
}

const cellText = (value: unknown) => (typeof value === 'object' ? JSON.stringify(value) : String(value));

/** The columns are all the keys that any line has. */
export async function openJsonLines(text: TextFile): Promise<Sheet> {
  const keys = new Set<string>();
  for await (const [, object] of objects(text.path)) {
    for (const key of object.keys()) keys.add(key);
    if (keys.size > LIMITS.columns) break;
  }
  const cells = [...keys];
  async function* rows(): AsyncGenerator<Row[]> {
    const batch: Row[] = [];
    for await (const [line, object] of objects(text.path)) {
      batch.push({ line, cells: cells.map((key) => cellText(object.get(key) ?? '')) });
      if (batch.length === BATCH) yield batch.splice(0);
    }
    yield batch;
  }
  return { header: { line: 0, cells }, points: 'certain', rows, notes: text.notes };
}
