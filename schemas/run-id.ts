/** A run's name: its start to the second in UTC, so that names sort by time, then a few characters of `unique`. */
export function newRunId(start: Date, unique: string): string {
  return `${start.toISOString().replace(/[-:]|\.\d+/g, '')}-${unique.replaceAll('-', '').slice(-8)}`;
}
