import { readFile, stat } from 'node:fs/promises';
import { StringDecoder } from 'node:string_decoder';
import zlib from 'node:zlib';
import { SaxesParser } from 'saxes';
import yauzl from 'yauzl';
import { LIMITS } from '../../../schemas/limits.js';
import { InputError } from '../../basics/errors.js';
import { mebibytes, refuse } from './refusal.js';
import { unpackMeter } from './unpack-meter.js';

/** Tags and attributes come without their namespace prefix, which each writer chooses for itself. */
export interface XmlHandlers {
  open?(tag: string, attribute: (name: string) => string | undefined): void;
  text?(text: string): void;
  close?(tag: string): void;
}

const unprefixed = (name: string) => name.slice(name.indexOf(':') + 1);

function damaged(error: unknown): never {
  if (error instanceof InputError) throw error;
  refuse(
    'damaged file',
    'this workbook is damaged or cut short.',
    'Wait until it is written, or save it again as .xlsx.',
  );
}

/** The XML files inside an .xlsx archive. */
export class WorkbookParts {
  private constructor(
    private readonly zip: yauzl.ZipFile,
    private readonly entries: Map<string, yauzl.Entry>,
  ) {}

  static async open(path: string): Promise<WorkbookParts> {
    const { size } = await stat(path);
    if (size > LIMITS.workbookBytes) {
      refuse('over a limit', `a workbook can be at most ${mebibytes(LIMITS.workbookBytes)}.`, 'Save it as CSV.');
    }
    const bytes = await readFile(path);
    const parts = await new Promise<WorkbookParts>((resolve, reject) =>
      yauzl.fromBuffer(bytes, (error, zip) => {
        if (error) return reject(error);
        const entries = new Map<string, yauzl.Entry>();
        zip.on('entry', (entry: yauzl.Entry) => entries.set(entry.fileName.toLowerCase(), entry));
        zip.on('end', () => resolve(new WorkbookParts(zip, entries))).on('error', reject);
      }),
    ).catch(damaged);
    // The reader holds each part to its declared size, so the sizes can be checked before anything is unpacked.
    const count = unpackMeter(size, LIMITS.workbookPartBytes);
    for (const entry of parts.entries.values()) count(entry.uncompressedSize);
    return parts;
  }

  has(name: string): boolean {
    return this.entries.has(name.toLowerCase());
  }

  /** A part's text. One that does not match its checksum is refused at its end. */
  async *pieces(name: string): AsyncGenerator<string> {
    const entry = this.entries.get(name.toLowerCase());
    if (!entry) return;
    try {
      const stream = await new Promise<AsyncIterable<Buffer>>((resolve, reject) =>
        this.zip.openReadStream(entry, (error, opened) => (error ? reject(error) : resolve(opened))),
      );
      const decoder = new StringDecoder('utf8');
      let checksum = 0;
      for await (const bytes of stream) {
        // Node has had this function since 20.15.
        checksum = zlib.crc32?.(bytes, checksum) ?? entry.crc32;
        yield decoder.write(bytes);
      }
      if (checksum !== entry.crc32) throw new RangeError('The checksum differs.');
    } catch (error) {
      damaged(error);
    }
  }

  /** Parses a part, and pauses after each piece of it. A part that is absent is empty. */
  async *stream(name: string, handlers: XmlHandlers): AsyncGenerator<void> {
    if (!this.has(name)) return;
    const parser = new SaxesParser();
    parser.on('opentag', ({ name: tag, attributes }) =>
      handlers.open?.(
        unprefixed(tag),
        (wanted) =>
          attributes[wanted] ?? attributes[Object.keys(attributes).find((key) => unprefixed(key) === wanted) ?? ''],
      ),
    );
    parser.on('text', (text) => handlers.text?.(text));
    parser.on('cdata', (text) => handlers.text?.(text));
    parser.on('closetag', (tag) => handlers.close?.(unprefixed(tag.name)));
    try {
      for await (const piece of this.pieces(name)) {
        parser.write(piece);
        yield;
      }
      parser.close();
    } catch (error) {
      damaged(error);
    }
  }

  async read(name: string, handlers: XmlHandlers): Promise<void> {
    for await (const _ of this.stream(name, handlers));
  }
}
