import { closeSync, openSync, readSync, statSync } from 'node:fs';

const WINDOW = 2 ** 20;
/** No page, row or dictionary entry of a real file comes near this. */
export const LARGEST_PIECE = 64 * 2 ** 20;

/** Thrown, as by a read past the end of a buffer, where a file contradicts its format. */
export function ensure(condition: unknown): asserts condition {
  if (!condition) throw new RangeError('The file is damaged.');
}

/** The numbers of a file, in its byte order. */
export class ByteOrder {
  constructor(readonly isLittle: boolean) {}

  /** An unsigned integer of 1 to 6 bytes, or of 8. */
  uint(bytes: Buffer, at: number, size: number): number {
    if (size === 8) return Number(this.isLittle ? bytes.readBigUInt64LE(at) : bytes.readBigUInt64BE(at));
    return this.isLittle ? bytes.readUIntLE(at, size) : bytes.readUIntBE(at, size);
  }

  int(bytes: Buffer, at: number, size = 4): number {
    return this.isLittle ? bytes.readIntLE(at, size) : bytes.readIntBE(at, size);
  }

  float(bytes: Buffer, at: number): number {
    return this.isLittle ? bytes.readFloatLE(at) : bytes.readFloatBE(at);
  }

  double(bytes: Buffer, at: number): number {
    return this.isLittle ? bytes.readDoubleLE(at) : bytes.readDoubleBE(at);
  }
}

/** A file read a window at a time, anywhere in it, and never past its end. */
export class ByteFile {
  readonly size: number;
  order = new ByteOrder(true);
  /** Where {@link take} reads next. */
  position = 0;
  private window = Buffer.alloc(0);
  private windowStart = 0;

  constructor(
    readonly path: string,
    private readonly windowBytes = WINDOW,
  ) {
    this.size = statSync(path).size;
  }

  at(start: number, length: number): Buffer {
    ensure(start >= 0 && length >= 0 && length <= LARGEST_PIECE && start + length <= this.size);
    if (start < this.windowStart || start + length > this.windowStart + this.window.length) {
      this.window = Buffer.allocUnsafe(Math.min(this.size - start, Math.max(length, this.windowBytes)));
      this.windowStart = start;
      const file = openSync(this.path, 'r');
      try {
        ensure(readSync(file, this.window, 0, this.window.length, start) === this.window.length);
      } finally {
        closeSync(file);
      }
    }
    return this.window.subarray(start - this.windowStart, start - this.windowStart + length);
  }

  take(length: number): Buffer {
    const bytes = this.at(this.position, length);
    this.position += length;
    return bytes;
  }

  skip(length: number): void {
    ensure(length >= 0 && this.position + length <= this.size);
    this.position += length;
  }

  uint(size: number): number {
    return this.order.uint(this.take(size), 0, size);
  }

  int(): number {
    return this.order.int(this.take(4), 0);
  }

  /** Passes over text that must stand next. */
  expect(text: string): void {
    ensure(this.take(text.length).toString('latin1') === text);
  }
}
