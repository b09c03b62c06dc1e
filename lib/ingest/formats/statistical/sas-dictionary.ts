import { type ByteFile, ensure } from './byte-file.js';
import { checkWidth } from './dataset.js';
import { pagesOf, type SasHeader, type Subheader } from './sas-pages.js';

export interface SasDictionary {
  rowBytes: number;
  /** Deleted rows are counted among the rows. */
  rowCount: number;
  deletedCount: number;
  compression?: 'runs' | 'ross';
  columns: { name: Buffer; format: string; start: number; width: number; isNumber: boolean }[];
}

const SIGNATURES = new Map([
  [0xf7f7f7f7, 'rows'],
  [0xf6f6f6f6, 'columns'],
  [0xfffffffd, 'text'],
  [0xffffffff, 'names'],
  [0xfffffffc, 'places'],
  [0xfffffbfe, 'format'],
  [0xfffffc00, 'other'],
  [0xfffffffe, 'other'],
]);

/** Which part of the dictionary a subheader is, if any. */
export function partOf({ bytes, isPacked }: Subheader, { order, word }: SasHeader): string | undefined {
  if (isPacked || bytes.length < word) return undefined;
  const halves = word === 8 ? [order.uint(bytes, 0, 4), order.uint(bytes, 4, 4)] : [order.uint(bytes, 0, 4)];
  if (halves.includes(0xf7f7f7f7)) return 'rows';
  if (halves.includes(0xf6f6f6f6)) return 'columns';
  const [low, high = 0] = order.isLittle ? halves : halves.toReversed();
  return high === 0 || high === 0xffffffff ? SIGNATURES.get(low) : undefined;
}

/** The dictionary's parts. They stand before the rows, and after them if the data set was altered. */
function gatherParts(file: ByteFile, header: SasHeader): (part: string) => Buffer[] {
  const parts = new Map<string, Buffer[]>();
  let total = 0;
  for (const { subheaders } of pagesOf(file, header)) {
    for (const subheader of subheaders) {
      const part = partOf(subheader, header);
      if (part === undefined || part === 'other') continue;
      total += subheader.bytes.length;
      ensure(total <= 2 ** 25);
      if (!parts.has(part)) parts.set(part, []);
      parts.get(part)?.push(Buffer.from(subheader.bytes));
    }
  }
  return (part) => parts.get(part) ?? [];
}

export function readSasDictionary(file: ByteFile, header: SasHeader): SasDictionary {
  const { order, word } = header;
  const parts = gatherParts(file, header);
  const [sizes] = parts('rows');
  const [counts] = parts('columns');
  ensure(sizes && counts);
  const count = order.uint(counts, word, word);
  checkWidth(count);

  const texts = parts('text').map((bytes) => bytes.subarray(word));
  const textAt = (bytes: Buffer, at: number) => {
    const start = order.uint(bytes, at + 2, 2);
    const end = start + order.uint(bytes, at + 4, 2);
    const text = texts[order.uint(bytes, at, 2)];
    ensure(start === end || (text && end <= text.length));
    return start === end ? Buffer.alloc(0) : text.subarray(start, end);
  };
  const entries = (part: string, size: number) =>
    parts(part).flatMap((bytes) => {
      const length = Math.floor((bytes.length - 2 * word - 12) / size);
      checkWidth(length);
      return Array.from({ length }, (_, i) => bytes.subarray(word + 8 + i * size));
    });
  const names = entries('names', 8);
  const places = entries('places', word + 8);
  const formats = parts('format');
  ensure(names.length >= count && places.length >= count);

  const rowBytes = order.uint(sizes, 5 * word, word);
  const columns = places.slice(0, count).map((place, i) => ({
    name: textAt(names[i], 0),
    format: formats[i]
      ? textAt(formats[i], 22 + 3 * word)
          .toString('latin1')
          .trim()
      : '',
    start: order.uint(place, 0, word),
    width: order.uint(place, word, 4),
    isNumber: place[word + 6] === 1,
  }));
  ensure(rowBytes > 0 && rowBytes <= header.pageBytes);
  ensure(columns.every(({ start, width, isNumber }) => start + width <= rowBytes && (!isNumber || width <= 8)));
  const method = /SASYZCR([L2])/.exec(texts[0]?.toString('latin1', 0, 64) ?? '')?.[1];
  return {
    rowBytes,
    rowCount: order.uint(sizes, 6 * word, word),
    deletedCount: order.uint(sizes, 7 * word, word),
    compression: method === undefined ? undefined : method === 'L' ? 'runs' : 'ross',
    columns,
  };
}
