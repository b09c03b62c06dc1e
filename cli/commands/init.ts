import type { Command } from 'commander';
import { plural } from '../../lib/basics/text.js';
import { expandGlobs } from '../globs.js';
import { print } from '../print.js';

async function init(files: string[], { out }: { out: string }): Promise<void> {
  const open = await (await import('../../operations/prepare/init.js')).initStudy(await expandGlobs(files), out);
  print(`Wrote ${out}, with ${plural(open, 'line')} for you to decide. Then run:  ssc check ${out}`);
}

export function addInit(program: Command): void {
  program
    .command('init')
    .description('write a study file for some extracts')
    .argument('<files...>')
    .option('--out <file>', 'where to write it', 'study.yaml')
    .action(init);
}
