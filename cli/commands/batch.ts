import { join } from 'node:path';
import type { Command } from 'commander';
import { headingFor } from '../../lib/study/outcomes/list.js';
import { headlineOfRow } from '../../schemas/tables.js';
import { wholeNumber } from '../flags.js';
import { expandGlobs } from '../globs.js';
import { columns, effectText, indent, near, notify, print, printJson, warn } from '../print.js';
import type { RunFlags } from '../running.js';
import { enforce, printDetached, watched, withRunFlags } from '../running.js';

async function batch(patterns: string[], flags: RunFlags & { concurrency: number }): Promise<void> {
  const studyFiles = await expandGlobs(patterns);
  const { detachStudies, runStudies } = await import('../../operations/analyse/batch.js');
  if (flags.detach) return printDetached(await detachStudies(studyFiles, flags), flags.json);
  const { runId, out, rows, failures } = await watched((hooks) => runStudies(studyFiles, { ...flags, ...hooks }));
  for (const { study, error } of failures) notify(`${study} failed:\n${indent(error.message)}`);
  warn([
    ...new Set(
      rows.filter((row) => row.status === 'completed' && row.problem).map((row) => `${row.study}: ${row.problem}`),
    ),
  ]);
  const lines = rows.map((row) => [
    row.study,
    row.status,
    row.target,
    row.headline_measure && headingFor(row.headline_measure),
    effectText(headlineOfRow(row)),
    row.time,
    row.time_unit,
    row.verdict,
  ]);
  if (flags.json) printJson({ runId, out, studies: rows });
  else
    print(
      columns(['Study', 'Status', 'Target', 'Measure', 'Effect', 'Up to', '', 'Diagnostics'], lines),
      '',
      `Open ${near(join(out, 'index.html'))}`,
    );
  if (failures.length > 0) process.exitCode = failures.every(({ error }) => error.name === 'InputError') ? 2 : 1;
  else
    enforce(
      flags,
      rows.map(({ verdict }) => verdict),
    );
}

export function addBatch(program: Command): void {
  withRunFlags(
    program
      .command('batch')
      .description('run many studies, each into <out>/<name>')
      .argument('<studies...>')
      .option('--out <folder>', 'default: results')
      .option('--concurrency <count>', 'studies under way at once', wholeNumber(1, 100), 4),
  ).action(batch);
}
