import { LIMITS } from '../../../../schemas/limits.js';
import type { OpenOptions } from '../sheet.js';
import { unpackMeter } from '../unpack-meter.js';
import { type ByteFile, ensure } from './byte-file.js';
import { type Dataset, decoderFor, type Variable } from './dataset.js';
import { unpackRoss, unpackRuns } from './sas-compression.js';
import { partOf, readSasDictionary, type SasDictionary } from './sas-dictionary.js';
import { pagesOf, readSasHeader, type SasHeader } from './sas-pages.js';
import { sasSpelling } from './stored-numbers.js';

const numbered = (first: number, names: (string | number)[], prefix = '') =>
  names.map((name, i): [number, string] => [first + i, prefix + name]);

/** SAS's numbers for encodings. Latin-1 files hold Windows' characters as often as not. */
const ENCODINGS = new Map([
  [20, 'utf-8'],
  [29, 'windows-1252'],
  ...numbered(30, [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 15], 'iso-8859-'),
  ...numbered(41, [437, 850, 852, 857, 858, 862, 864, 865, 866, 869, 874], 'cp'),
  ...numbered(60, [1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257, 1258], 'windows-'),
  [69, 'macroman'],
  [118, 'cp950'],
  [123, 'big5'],
  [125, 'gb18030'],
  [126, 'cp936'],
  [134, 'euc-jp'],
  [138, 'shift_jis'],
  [140, 'euc-kr'],
  [141, 'cp949'],
  [205, 'gb18030'],
]);

function* rowsOf(file: ByteFile, header: SasHeader, dictionary: SasDictionary): Generator<Buffer> {
  const { rowBytes, rowCount, deletedCount, compression } = dictionary;
  const unpacked = Buffer.alloc(rowBytes);
  const meter = unpackMeter(file.size, LIMITS.unpackedBytes);
  let plain = 0;
  let live = 0;
  for (const page of pagesOf(file, header)) {
    for (const subheader of compression ? page.subheaders : []) {
      const { bytes, isPacked, mayBeRow } = subheader;
      if (!isPacked && !(mayBeRow && bytes.length === rowBytes && partOf(subheader, header) === undefined)) continue;
      meter(rowBytes);
      if (isPacked) (compression === 'runs' ? unpackRuns : unpackRoss)(bytes, unpacked);
      live++;
      yield isPacked ? unpacked : bytes;
    }
    const count = Math.min(page.rowCount, rowCount - plain);
    const end = page.rowsStart + count * rowBytes;
    ensure(end <= page.bytes.length);
    for (let row = 0; row < count; row++, plain++) {
      const marks = page.gapToDeleted === undefined ? 0 : page.bytes.readUInt8(end + page.gapToDeleted + (row >> 3));
      if (marks & (0x80 >> (row % 8))) continue;
      live++;
      yield page.bytes.subarray(page.rowsStart + row * rowBytes, page.rowsStart + (row + 1) * rowBytes);
    }
  }
  ensure(live === rowCount - deletedCount);
}

/** A SAS data set. Its value labels are in a catalogue of their own, which is not read. */
export function readSas7bdat(file: ByteFile, options: OpenOptions): Dataset {
  const header = readSasHeader(file);
  const { order } = header;
  const dictionary = readSasDictionary(file, header);
  const notes: string[] = [];
  const decode = decoderFor(ENCODINGS.get(header.encodingCode), options, notes);
  const variables = dictionary.columns.map(({ name, format, start, width, isNumber }): Variable => {
    const spell = sasSpelling(format);
    // A short number is a double without its last digits. Every kind of missing value is a NaN.
    const double = Buffer.alloc(8);
    const readNumber = (record: Buffer) => {
      record.copy(double, order.isLittle ? 8 - width : 0, start, start + width);
      const value = order.double(double, 0);
      return Number.isNaN(value) ? '' : spell(value);
    };
    return {
      name: decode(name),
      read: isNumber ? readNumber : (record) => decode(record.subarray(start, start + width)),
    };
  });
  return { variables, records: () => rowsOf(file, header, dictionary), notes };
}
