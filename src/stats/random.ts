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

  exponential(): number {
    return -Math.log(this.uniform());
  }

  /** How often each of `count` items is picked in `count` draws with replacement. */
  multiplicities(count: number): Float64Array {
    const picks = new Float64Array(count);
    for (let i = 0; i < count; i++) picks[this.index(count)]++;
    return picks;
  }
}
