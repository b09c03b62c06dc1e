import { refuse } from './refusal.js';
import type { Row } from './sheet.js';

const startsWithDigit = (cell = '') => /^\s*"?\d/.test(cell);

/**
 * In a file that does not quote its cells, a ditto mark opens a "cell" that runs on to the next one, over every row in
 * between. Such a cell holds lines with the table's own shape: as many cells, and numbers in the same places.
 */
export function refuseSwallowedRows({ line, cells }: Row, width: number, delimiter: string): void {
  const at = cells.findIndex((cell) => /[\r\n]/.test(cell));
  if (at < 0) return;
  const flat = cells.map((cell, i) => (i === at ? cell : cell.replaceAll(delimiter, '')));
  const [first, ...later] = flat
    .join(delimiter)
    .split(/\r\n|[\r\n]/)
    .map((text) => text.split(delimiter));
  const numeric = first.flatMap((cell, i) => (startsWithDigit(cell) ? i : []));
  const isRow = (other: string[]) =>
    other.length >= width && numeric.filter((i) => startsWithDigit(other[i])).length > numeric.length / 2;
  if (!later.some(isRow)) return;
  refuse(
    'stray quote',
    `a quote opens a cell that runs on to line ${line + later.length}, and the lines in it look like rows of the table.`,
    'If the file does not quote its cells, add to the source:  quote: none  Otherwise close the quote on its own line.',
    `, line ${line}`,
  );
}
