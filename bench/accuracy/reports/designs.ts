import { CALENDAR_DESIGNS } from '../../../lib/simulation/calendar-designs.js';
import { DESIGNS } from '../../../lib/simulation/designs.js';
import { printTable } from '../../markdown.js';
import type { DesignTrial } from '../design-trials.js';
import { flags, run } from '../runner.js';

export async function reportDesigns(): Promise<void> {
  const header = ['Design', "Error over `stacked`'s", 'Covers %', 'Warned %', 'with `pcr`', 'with `stacked`'];
  const row = printTable('The hierarchical model on every simulated design, and how often any check objects', header);
  const all = [...Object.keys(DESIGNS), ...Object.keys(CALENDAR_DESIGNS)] as DesignTrial['design'][];
  for (const design of all.filter((name) => flags.designs?.split(',').includes(name) ?? true)) {
    const { ratio, percent } = await run({ kind: 'design', design }, design in DESIGNS ? 200 : 60);
    const warned = ['hierarchical', 'pcr', 'stacked'].map((method) => percent(`${method} warned`));
    row([design, ratio('hierarchical error', 'stacked error'), percent('hierarchical holds'), ...warned]);
  }
}
