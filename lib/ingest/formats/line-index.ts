/** What counting remembers of each line of a file: which distinct row it is, and its identifier's hash. */
export class LineIndex {
  /** By line. Distinct rows are numbered from 1, and 0 is a line that was not counted. */
  readonly numbers: Int32Array;
  readonly hashes: Float64Array;

  constructor(lastLine: number) {
    this.numbers = new Int32Array(lastLine + 1);
    this.hashes = new Float64Array(lastLine + 1);
  }

  /** How many lines have each number. */
  counts(distinct: number): Int32Array {
    const { numbers } = this;
    const counts = new Int32Array(distinct + 1);
    for (let line = 0; line < numbers.length; line++) counts[numbers[line]]++;
    counts[0] = 0;
    return counts;
  }

  /** For each of some lines, the first `most` that are like it. */
  linesLike(lines: number[], most: number): number[][] {
    const { numbers } = this;
    const byNumber = new Map(lines.map((line): [number, number[]] => [numbers[line], []]));
    const isWanted = new Uint8Array(numbers.length);
    for (const number of byNumber.keys()) isWanted[number] = +(number > 0);
    for (let line = 0; line < numbers.length; line++) {
      const number = numbers[line];
      if (isWanted[number] && byNumber.get(number)?.push(line) === most) isWanted[number] = 0;
    }
    return lines.map((line) => (numbers[line] > 0 && byNumber.get(numbers[line])) || [line]);
  }

  /** The hashes of each distinct row in turn, without those of the lines that are like some that were left out. */
  identifiers(all: Int32Array, leftOut: number[]): Float64Array {
    const { numbers, hashes } = this;
    const counts = all.slice();
    for (const line of leftOut) counts[numbers[line]] = 0;
    const next = new Int32Array(counts.length + 1);
    for (let number = 1; number < next.length; number++) next[number] = next[number - 1] + counts[number - 1];
    const ordered = new Float64Array(next[counts.length]);
    for (let line = 0; line < numbers.length; line++)
      if (counts[numbers[line]] > 0) ordered[next[numbers[line]]++] = hashes[line];
    return ordered;
  }
}
