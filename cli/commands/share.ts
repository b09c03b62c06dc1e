import type { Command } from 'commander';
import { groupBy } from '../../lib/basics/groups.js';
import { abridge, plural } from '../../lib/basics/text.js';
import { type CommonFlags, jsonFlag, storeFlag } from '../flags.js';
import { print, printJson, warn } from '../print.js';
import { interruption } from '../signals.js';

type Flags = CommonFlags & { out?: string; key?: string; resume?: string[]; plan?: boolean };

async function plan(studyFile: string, { json }: Flags) {
  const { planShares } = await import('../../operations/site/share.js');
  const advice = await planShares(studyFile, { signal: interruption() });
  if (json) return printJson(advice);
  const { lengths, advised, unit, minCellCount } = advice;
  print(
    `Events within the horizon in a typical cell of ${unit}, against a threshold of ${minCellCount}:`,
    ...lengths.map(
      ({ every, events, isEnough }) =>
        `  every: ${every.padEnd(10)}${String(events).padStart(7)}  ${isEnough ? 'enough' : 'too few'}`,
    ),
    advised
      ? `The shortest period that this site can bear is  every: ${advised}  The hub can join periods later, but cannot split them.`
      : 'No length is enough. Pool this unit with others under "units", or set a later horizon.',
  );
}

async function share(studyFile: string, flags: Flags, command: Command) {
  if (flags.plan) return plan(studyFile, flags);
  const {
    out = command.error("error: required option '--out <file>' not specified"),
    key,
    resume,
    store,
    json,
  } = flags;
  const { shareStudy } = await import('../../operations/site/share.js');
  const result = await shareStudy(studyFile, { out, key, resume, store, signal: interruption() });
  const keptBack = groupBy(
    result.cells.filter(({ advice }) => advice),
    ({ advice }) => advice,
  );
  warn([
    ...result.warnings,
    ...[...keptBack].map(
      ([advice, cells]) =>
        `${cells[0].outcome === 'withheld' ? 'Withheld' : 'Not up to date'}: ${abridge(cells.map(({ name }) => name))}. ${advice}`,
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
    .option('--out <file>', 'where to write the share')
    .option('--key <file>', 'sign it with this private key')
    .option('--resume <shares...>', "rebuild a lost ledger from this site's past shares first")
    .option('--plan', 'write nothing, and say which length of period the cells can bear')
    .addOption(storeFlag())
    .addOption(jsonFlag())
    .action(share);
}
