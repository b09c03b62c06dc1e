import erfc from '@stdlib/math-base-special-erfc';

/** The chance that a standard normal variable exceeds `z`. */
export const upperTail = (z: number) => erfc(z / Math.SQRT2) / 2;

/** Where a function that falls from `low` to `high` crosses `goal`. */
export function crossing(falling: (x: number) => number, goal: number, low: number, high: number, steps = 40): number {
  let from = low;
  let to = high;
  for (let step = 0; step < steps; step++) {
    const middle = (from + to) / 2;
    if (falling(middle) > goal) from = middle;
    else to = middle;
  }
  return (from + to) / 2;
}

/** The size that a standard normal variable exceeds with this chance, on either side. Capped at 40. */
export const twoSidedScore = (chance: number) => crossing(upperTail, chance / 2, 0, 40);

/** The value that a standard normal variable is under with this probability. */
export const normalQuantile = (probability: number) => crossing(upperTail, 1 - probability, -9, 9, 30);
