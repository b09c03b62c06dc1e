import { open } from 'node:fs/promises';
import { CompressionType, compressionRegistry, DataType, RecordBatchReader, util, type Vector } from 'apache-arrow';
import { decompress as unzstd } from 'fzstd';
import lz4 from 'lz4js';
import { LIMITS } from '../../../schemas/limits.js';
import { InputError } from '../../basics/errors.js';
import { refuse } from './refusal.js';
import type { Row, Sheet } from './sheet.js';
import { unpackMeter } from './unpack-meter.js';

const BATCH = 4096;

// Feather files from pandas and R are compressed unless their author says otherwise.
compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: (bytes) => lz4.decompress(bytes) });
compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => unzstd(bytes).slice() });

function cellText(column: Vector, row: number): string {
  const { type } = column;
  const value: unknown = column.get(row);
  if (value === null) return '';
  if (DataType.isDate(type) || DataType.isTimestamp(type)) return new Date(Number(value)).toISOString();
  if (DataType.isDecimal(type) && value instanceof Uint32Array)
    return `${util.BN.decimal(value)}e${-type.scale}`.replace(/e0$/, '');
  return value instanceof Uint8Array ? Buffer.from(value).toString() : String(value);
}

async function reading<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof InputError) throw error;
    return refuse(
      'damaged file',
      'this Arrow file is damaged or cut short.',
      'Wait until it is written, or copy it again.',
    );
  }
}

/** Reads the IPC file and stream formats, one record batch at a time. */
export async function openArrow(path: string): Promise<Sheet> {
  async function* batches() {
    const file = await open(path);
    try {
      const count = unpackMeter((await file.stat()).size, LIMITS.unpackedBytes);
      const reader = await reading(async () => (await RecordBatchReader.from(file)).open());
      for (
        let next = await reading(async () => reader.next());
        !next.done;
        next = await reading(async () => reader.next())
      ) {
        count(next.value.data.byteLength);
        yield next.value;
      }
    } finally {
      await file.close();
    }
  }

  async function* rows(): AsyncGenerator<Row[]> {
    let line = 0;
    for await (const batch of batches()) {
      const columns = batch.schema.fields.flatMap((_, i) => batch.getChildAt(i) ?? []);
      for (let from = 0; from < batch.numRows; from += BATCH) {
        yield Array.from({ length: Math.min(BATCH, batch.numRows - from) }, (_, i) => ({
          line: ++line,
          cells: columns.map((column) => cellText(column, from + i)),
        }));
      }
    }
  }

  for await (const { schema } of batches()) {
    return { header: { line: 0, cells: schema.fields.map(({ name }) => name) }, points: 'certain', rows, notes: [] };
  }
  return refuse('empty file', 'it is empty.', 'Export it again.');
}
