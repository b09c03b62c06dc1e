/** A seeded stream of random numbers (sfc32). Streams with different labels are independent. */
export class Random {
  private readonly state = Int32Array.of(0x243f6a88, 0x13198a2e, 0x299f31d0, 1);
  private spareNormal = Number.NaN;

  constructor(...labels: (string | number)[]) {
    const text = JSON.stringify(labels);
    for (let i = 0; i < text.length; i++) {
      this.state[0] ^= Math.imul(text.charCodeAt(i), 0x9e3779b1);
      this.uniform();
      this.uniform();
    }
    for (let i = 0; i < 16; i++) this.uniform();
  }

  /** Strictly between 0 and 1. */
  uniform(): number {
    const s = this.state;
    const b = s[1];
    const c = s[2];
    const sum = (s[0] + b + s[3]++) | 0;
    s[0] = b ^ (b >>> 9);
    s[1] = c + (c << 3);
    s[2] = ((c << 21) | (c >>> 11)) + sum;
    return (sum + 2147483648.5) / 4294967296;
  }

  /** A whole number from 0 to `count` − 1. */
  index(count: number): number {
    return (this.uniform() * count) | 0;
  }

  /** One of the items, whose probabilities sum to one. */
  choose<T>(items: readonly T[], probabilityOf: (item: T) => number): T {
    let position = this.uniform();
    for (const item of items) {
      position -= probabilityOf(item);
      if (position < 0) return item;
    }
    return items[0];
  }

  normal(): number {
    const spare = this.spareNormal;
    if (!Number.isNaN(spare)) {
      this.spareNormal = Number.NaN;
      return spare;
    }
    for (;;) {
      const x = 2 * this.uniform() - 1;
      const y = 2 * this.uniform() - 1;
      const radius = x * x + y * y;
      if (radius >= 1) continue;
      const scale = Math.sqrt((-2 * Math.log(radius)) / radius);
      this.spareNormal = y * scale;
      return x * scale;
    }
  }

  /** Fills the first `count` places with what as many calls of `normal` would give. */
  normals(into: Float64Array, count: number): void {
    let filled = 0;
    if (count > 0 && !Number.isNaN(this.spareNormal)) into[filled++] = this.normal();
    // As in `tally`, the state stays in registers.
    const s = this.state;
    let a = s[0];
    let b = s[1];
    let c = s[2];
    let counter = s[3];
    for (let x = Number.NaN; filled < count; ) {
      const sum = (((a + b) | 0) + counter) | 0;
      counter = (counter + 1) | 0;
      a = b ^ (b >>> 9);
      b = (c + (c << 3)) | 0;
      c = (((c << 21) | (c >>> 11)) + sum) | 0;
      const y = (sum + 0.5) / 2147483648;
      const radius = x * x + y * y;
      if (radius < 1) {
        const scale = Math.sqrt((-2 * Math.log(radius)) / radius);
        into[filled++] = x * scale;
        if (filled < count) into[filled++] = y * scale;
        else this.spareNormal = y * scale;
      }
      x = Number.isNaN(x) ? y : Number.NaN;
    }
    s[0] = a;
    s[1] = b;
    s[2] = c;
    s[3] = counter;
  }

  exponential(): number {
    return -Math.log(this.uniform());
  }

  /** With scale 1, by Marsaglia and Tsang's method. */
  gamma(shape: number): number {
    if (shape < 1) return shape > 0 ? this.gamma(shape + 1) * this.uniform() ** (1 / shape) : 0;
    const centre = shape - 1 / 3;
    for (;;) {
      const normal = this.normal();
      const cube = (1 + normal / Math.sqrt(9 * centre)) ** 3;
      if (cube > 0 && Math.log(this.uniform()) < normal ** 2 / 2 + centre * (1 - cube + Math.log(cube)))
        return centre * cube;
    }
  }

  /** Draws as many of `items` as there are, with replacement, and counts each in `counts[item]`. */
  tally(items: Int32Array, counts: Float64Array): void {
    // The bootstrap's innermost loop: `uniform` is written out, so that the state stays in registers.
    const s = this.state;
    let a = s[0];
    let b = s[1];
    let c = s[2];
    let counter = s[3];
    const scale = items.length / 4294967296;
    for (let i = 0; i < items.length; i++) {
      const sum = (((a + b) | 0) + counter) | 0;
      counter = (counter + 1) | 0;
      a = b ^ (b >>> 9);
      b = (c + (c << 3)) | 0;
      c = (((c << 21) | (c >>> 11)) + sum) | 0;
      counts[items[((sum + 2147483648.5) * scale) | 0]]++;
    }
    s[0] = a;
    s[1] = b;
    s[2] = c;
    s[3] = counter;
  }
}
