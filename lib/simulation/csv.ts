/** Simulated rows as CSV. None of their cells needs quotes. */
export const csvOf = (rows: object[]) =>
  [Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => `${row.join()}\n`).join('');
