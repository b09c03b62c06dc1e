import { open } from 'node:fs/promises';
import { CompressionType, compressionRegistry, RecordBatchReader } from 'apache-arrow';
import { decompress as unzstd } from 'fzstd';
import { LIMITS } from '../../../schemas/limits.js';
import { InputError } from '../../basics/errors.js';
import { spellingOf } from './arrow-types.js';
import { unpackLz4 } from './lz4.js';
import { refuse } from './refusal.js';
import type { OpenOptions, Row, Sheet } from './sheet.js';
import { unpackMeter } from './unpack-meter.js';

const BATCH = 4096;

// Feather files from pandas and R are compressed unless their author says otherwise.
compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: unpackLz4 });
compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => unzstd(bytes).slice() });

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
export async function openArrow(path: string, { timeUnit = 'days' }: OpenOptions): Promise<Sheet> {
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

  async function* rows(used: number[]): AsyncGenerator<Row[]> {
    let line = 0;
    for await (const batch of batches()) {
      const { fields } = batch.schema;
      const columns = used.map((i) => ({
        i,
        values: batch.getChildAt(i),
        spell: spellingOf(fields[i].type, fields[i].name, timeUnit),
      }));
      const cellsOf = (row: number) => {
        const cells = fields.map(() => '');
        for (const { i, values, spell } of columns) {
          const value: unknown = values?.get(row) ?? null;
          if (value !== null) cells[i] = spell(value);
        }
        return cells;
      };
      for (let from = 0; from < batch.numRows; from += BATCH) {
        const length = Math.min(BATCH, batch.numRows - from);
        yield reading(async () => Array.from({ length }, (_, i) => ({ line: ++line, cells: cellsOf(from + i) })));
      }
    }
  }

  for await (const { schema } of batches()) {
    return {
      header: { line: 0, cells: schema.fields.map(({ name }) => name) },
      points: 'certain',
      rows,
      isPartial: true,
      notes: [],
    };
  }
  return refuse('empty file', 'it is empty.', 'Export it again.');
}
