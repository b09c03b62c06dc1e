import { printTable } from '../../markdown.js';
import { flags, run } from '../runner.js';

export async function reportNet(): Promise<void> {
  const header = ['Patients a year', 'Method', 'All causes', 'Net survival', 'Covers %', 'Warned %'];
  const row = printTable("False effects on the RMST in years, when the target's population mortality halves", header);
  for (const patients of [200]) {
    for (const method of flags.method ? [flags.method] : ['hierarchical', 'did', 'stacked', 'pcr']) {
      const { error, percent } = await run({ kind: 'net', method, patients }, 100);
      row([patients, method, error('allCauses'), error('net'), percent('covers'), percent('warned')]);
    }
  }
}
