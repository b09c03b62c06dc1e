import type { Command } from 'commander';
import { plural } from '../../lib/basics/text.js';
import { type CommonFlags, jsonFlag, storeFlag } from '../flags.js';
import { print, printJson, warn } from '../print.js';
import { interruption } from '../signals.js';

async function share(studyFile: string, { out, key, store, json }: CommonFlags & { out: string; key?: string }) {
  const { shareStudy } = await import('../../operations/site/share.js');
  const result = await shareStudy(studyFile, { out, key, store, signal: interruption() });
  const keptBack = result.cells.filter(({ advice }) => advice);
  warn([
    ...result.warnings,
    ...keptBack.map(
      ({ name, outcome, advice }) =>
        `${name} ${outcome === 'withheld' ? 'is withheld' : 'is sent as it last stood'}. ${advice}`,
    ),
  ]);
  if (json) return printJson(result);
  const sent = result.cells.filter(({ outcome }) => outcome !== 'withheld');
  print(
    `Wrote ${out}, with ${sent.length} of ${plural(result.cells.length, 'cell')}. Every count in it is 0 or at least ${result.minCellCount}.`,
    `Before you send it, read this page, which stays here:  ${result.review}`,
  );
}

export function addShare(program: Command): void {
  program
    .command('share')
    .description("turn this site's extracts into one file of coarse counts for the hub")
    .argument('<study>')
    .requiredOption('--out <file>', 'where to write the share')
    .option('--key <file>', 'sign it with this private key')
    .addOption(storeFlag())
    .addOption(jsonFlag())
    .action(share);
}
