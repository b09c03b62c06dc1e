import type { Command } from 'commander';
import { type CommonFlags, jsonFlag } from '../flags.js';
import { print, printJson } from '../print.js';

async function keygen({ out, json }: CommonFlags & { out: string }): Promise<void> {
  const publicKey = (await import('../../operations/site/share.js')).writeKeys(out);
  if (json) return printJson({ out, publicKey });
  print(
    `Wrote the private key ${out}, which stays here. Give the hub this line for your source:`,
    `publicKey: ${publicKey}`,
  );
}

export function addKeygen(program: Command): void {
  program
    .command('keygen')
    .description('make a key for signing shares')
    .requiredOption('--out <file>', 'where to write the private key')
    .addOption(jsonFlag())
    .action(keygen);
}
