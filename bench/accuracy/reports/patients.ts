import { PATIENT_DESIGNS } from '../../../lib/simulation/patients.js';
import { estimatorSchema } from '../../../schemas/choices.js';
import { printTable } from '../../markdown.js';

import { flags, run } from '../runner.js';

export async function reportPatients(): Promise<void> {
  const names = flags.method?.split(',') ?? ['pcr', 'stacked', 'hierarchical'];
  const methods = names.map((method) => estimatorSchema.parse({ method }).method);
  const header = [
    'Design',
    'Method',
    'Bias',
    'without `adjust`',
    'Error',
    'without `adjust`',
    'Covers %',
    'Width',
    'Band %',
    '`case_mix` %',
  ];
  const row = printTable('Case mix, competing risks and delayed entry, in months of 24', header);
  for (const design of PATIENT_DESIGNS) {
    const { width, percent } = await run({ kind: 'patients', design, methods }, 400);
    for (const name of methods) {
      const errors = ['bias', 'plain bias', 'error', 'plain error'].map((score) => width(`${name} ${score}`));
      const intervals = [percent(`${name} holds`), width(`${name} width`), percent(`${name} band`)];
      row(
        [design, name, ...errors, ...intervals, percent(`${name} plain alarm`)].map((cell) => cell.replace('NaN', '')),
      );
    }
  }
}
