import type { CalendarDesignName } from '../../../lib/simulation/calendar-designs.js';
import { CALENDAR_DESIGNS } from '../../../lib/simulation/calendar-designs.js';
import { printTable } from '../../markdown.js';

import { run } from '../runner.js';

export async function reportCalendarErrors(): Promise<void> {
  const methods = ['pcr', 'simplex', 'stacked'];
  const header = ['Design', 'Patients a year', ...methods.flatMap((method) => [`\`${method}\``, 'over two periods'])];
  const row = printTable(
    'Mean absolute RMST error in months of 24, by years, and its ratio to that with two periods',
    header,
  );
  for (const design of ['parallel', 'drifting', 'wandering', 'bad-year'] as const) {
    for (const patients of [60, 400]) {
      const { width, ratio } = await run({ kind: 'calendar error', design, patients }, 200);
      row([
        design,
        patients,
        ...methods.flatMap((method) => [width(`${method} years`), ratio(`${method} years`, `${method} two`)]),
      ]);
    }
  }
}

export async function reportCalendarCoverage(): Promise<void> {
  const header = ['Design', 'Method', 'Target %', 'Width', 'Pooled %', 'Years before %', 'Years after %'];
  const row = printTable('Coverage of nominal 95% intervals for the RMST difference in registries', header);
  for (const design of Object.keys(CALENDAR_DESIGNS) as CalendarDesignName[]) {
    const { percent, width } = await run({ kind: 'calendar coverage', design, replicates: 200 }, 200);
    for (const name of ['pcr', 'stacked']) {
      const shares = ['pooled', 'before', 'after'].map((score) => percent(`${name} ${score}`));
      row([design, name, percent(`${name} effect`), width(`${name} width`), ...shares]);
    }
  }
}
