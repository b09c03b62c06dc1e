import type { Command } from 'commander';
import { print } from '../print.js';

async function report(folder: string): Promise<void> {
  print(`Drew ${await (await import('../../operations/results/report.js')).redrawReport(folder)}`);
}

export function addReport(program: Command): void {
  program.command('report <folder>').description('draw the report again from the tables').action(report);
}
