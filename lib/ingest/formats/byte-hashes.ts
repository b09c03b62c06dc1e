// Two unrelated 32-bit hashes, taken a step at a time, and a last step that spreads their bits.

export const step = (hash: number, byte: number) => Math.imul(hash ^ byte, 0x01000193);
export const otherStep = (hash: number, byte: number) => Math.imul(((hash << 5) | (hash >>> 27)) ^ byte, 0x9e3779b1);

export function stirred(hash: number): number {
  const once = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}
