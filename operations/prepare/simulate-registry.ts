import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isoDate } from '../../lib/basics/days.js';
import type { SimulatedRegistry } from '../../lib/simulation/simulate-registry.js';
import { FIRST_YEAR } from '../../lib/simulation/simulate-registry.js';

/** A file for each unit, as a registry would export it: one row a patient, with two dates and a status. */
export function writeRegistryExtracts({ cells }: SimulatedRegistry, folder: string, hasArms: boolean): void {
  mkdirSync(folder, { recursive: true });
  const dates = new Map<number, string>();
  const date = (day: number) => dates.get(day) ?? dates.set(day, isoDate(day)).get(day);
  const written = new Map<string, number>();
  for (const { unit, treatment, start, time, event } of cells) {
    const path = join(folder, `${unit}.csv`);
    const earlier = written.get(unit) ?? 0;
    if (earlier === 0)
      writeFileSync(path, `patient,unit,diagnosed,last_contact,status${hasArms ? ',treatment' : ''}\n`);
    const lines = Array.from(start, (day, i) => {
      const status = event[i] ? 'dead' : 'alive';
      return `${earlier + i + 1},${unit},${date(day)},${date(day + time[i])},${status}${hasArms ? `,${treatment}` : ''}\n`;
    });
    appendFileSync(path, lines.join(''));
    written.set(unit, earlier + start.length);
  }
}

/** The study file's keys for those extracts. */
export function registryStudyLines({ targets, after }: SimulatedRegistry): string[] {
  return [
    'sources:',
    '  - path: extracts/*.csv',
    '    layout: registry',
    '    columns: { start: diagnosed, end: last_contact, event: status }',
    '    values: { event: { event: [dead], censored: [alive] } }',
    `calendar: { from: ${FIRST_YEAR}, every: year${after ? `, after: ${after}` : ''} }`,
    'targets:',
    ...targets.map(({ unit, since }) => `  - { unit: ${unit}, since: ${since} }`),
  ];
}
