import type { RunRecord } from './run.js';

/** What must be said wherever a run is shown. */
export function runNotes({ alerts = [], withheld }: Pick<RunRecord, 'alerts' | 'withheld'>): string[] {
  return withheld ? [...alerts, withheld] : alerts;
}
