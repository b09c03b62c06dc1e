import { type ByteFile, ByteOrder, ensure } from './byte-file.js';

/** The first bytes of a .sas7bdat file say how all of the rest is laid out. */
export interface SasHeader {
  order: ByteOrder;
  /** The bytes in an offset or a count: 4 or 8. */
  word: number;
  encodingCode: number;
  /** Stat/Transfer signs its files as this release, and does not always align their rows. */
  mayBeUnaligned: boolean;
  headerBytes: number;
  pageBytes: number;
  pageCount: number;
}

/** A piece of a page: part of the dictionary, or in a compressed file a row. */
export interface Subheader {
  bytes: Buffer;
  isPacked: boolean;
  mayBeRow: boolean;
}

export interface Page {
  bytes: Buffer;
  subheaders: Subheader[];
  /** How many plain rows follow the subheaders, and where they start. */
  rowCount: number;
  rowsStart: number;
  /** With deleted rows: the bytes between the last row and the bitmap that marks them. */
  gapToDeleted?: number;
}

const PAGE = { kind: 0x0f00, data: 0x0100, mixed: 0x0200, hasDeleted: 0x0080, index: 0x8000 };
/** A subheader's flags. One that is gone was deleted, moved elsewhere or cut off. */
const FLAG = { gone: 1, packed: 4 };

export function readSasHeader(file: ByteFile): SasHeader {
  const bytes = file.at(0, 288);
  const order = new ByteOrder(bytes[37] === 1);
  const word = bytes[32] === 0x33 ? 8 : 4;
  const sizes = bytes[35] === 0x33 ? 200 : 196;
  const header = {
    order,
    word,
    encodingCode: bytes[70],
    mayBeUnaligned: /[89]\.0000M0/.test(bytes.toString('latin1', 216)),
    headerBytes: order.uint(bytes, sizes, 4),
    pageBytes: order.uint(bytes, sizes + 4, 4),
    pageCount: order.uint(bytes, sizes + 8, word),
  };
  ensure(header.pageBytes >= 512 && header.headerBytes + header.pageCount * header.pageBytes <= file.size);
  return header;
}

export function* pagesOf(file: ByteFile, header: SasHeader): Generator<Page> {
  const { order, word, headerBytes, pageBytes, pageCount } = header;
  for (let page = 0; page < pageCount; page++) {
    const bytes = file.at(headerBytes + page * pageBytes, pageBytes);
    const type = order.uint(bytes, 4 * word, 2);
    if (type & PAGE.index) continue;
    const kind = type & PAGE.kind;
    const blocks = order.uint(bytes, 4 * word + 2, 2);
    const pointers = kind === PAGE.data ? 0 : order.uint(bytes, 4 * word + 4, 2);
    const subheaders: Subheader[] = [];
    let at = 4 * word + 8;
    for (let i = 0; i < pointers; i++, at += 3 * word) {
      const start = order.uint(bytes, at, word);
      const length = order.uint(bytes, at + word, word);
      const flags = bytes.readUInt8(at + 2 * word);
      if (length === 0 || flags & FLAG.gone) continue;
      ensure(start + length <= pageBytes);
      const mayBeRow = bytes[at + 2 * word + 1] === 1;
      subheaders.push({ bytes: bytes.subarray(start, start + length), isPacked: (flags & FLAG.packed) > 0, mayBeRow });
    }
    const isUnaligned = header.mayBeUnaligned && !/^(\0{4}| {4})$/.test(bytes.toString('latin1', at, at + 4));
    yield {
      bytes,
      subheaders,
      rowCount: kind === PAGE.data || kind === PAGE.mixed ? blocks - pointers : 0,
      rowsStart: isUnaligned ? at : at + (at % 8),
      gapToDeleted: type & PAGE.hasDeleted ? order.uint(bytes, 3 * word, word) : undefined,
    };
  }
}
