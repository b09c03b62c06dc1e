import { join } from 'node:path';
import { openSheet } from '../../lib/ingest/formats/open.js';
import { anyHeaderScore } from '../../lib/ingest/formats/sheet.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { writeFiles } from './folders.js';

/** Every cell of a file that DuckDB does not read, under its header. */
export async function cellsOf(path, options = {}) {
  const sheet = await openSheet(null, path, { scratch: '', score: anyHeaderScore, ...options });
  const rows = [sheet.header.cells];
  for await (const batch of sheet.rows(sheet.header.cells.map((_, i) => i)))
    rows.push(...batch.map(({ cells }) => cells));
  return rows;
}

/** Copies of some bytes with a few overwritten, past the signature, by values that make bad counts and offsets. */
export function* damagedCopies(bytes, seed, count) {
  const random = new Random(seed);
  const filled = [...bytes.keys()].filter((at) => at >= 24 && (bytes[at] || bytes[at - 1] || bytes[at + 1]));
  for (let copy = 0; copy < count; copy++) {
    const damaged = Buffer.from(bytes);
    for (let hit = random.index(4); hit >= 0; hit--) {
      const at = filled[random.index(filled.length)];
      damaged.fill(
        [0, 0x7f, 0x80, 0xff, random.index(256)][random.index(5)],
        at,
        Math.min(bytes.length, at + 1 + random.index(4)),
      );
    }
    yield damaged;
  }
}

/** What becomes of some bytes: their rows, or the refusal. Any other error is thrown. */
export function outcomeOf(folder, bytes) {
  return cellsOf(join(writeFiles(folder, { file: bytes }), 'file'), { scratch: folder }).catch((error) => {
    if (error.name !== 'InputError') throw error;
    return error.problems[0].kind;
  });
}
