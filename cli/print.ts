import { isAbsolute, relative } from 'node:path';
import { short } from '../lib/basics/text.js';
import type { Headline } from '../schemas/run.js';

/** Names come from users' files, and must not steer the terminal. */
const harmless = (text: string) => text.replace(/(?!\n)\p{Cc}/gu, ' ');

export function print(...lines: (string | false | undefined)[]): void {
  process.stdout.write(`${harmless(lines.filter((line) => typeof line === 'string').join('\n'))}\n`);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, null, 2)}\n`);
}

export function notify(text: string): void {
  process.stderr.write(`${process.stderr.isTTY ? '\r\x1b[K' : ''}${harmless(text)}\n`);
}

export function warn(warnings: readonly string[]): void {
  for (const warning of warnings) notify(`Warning: ${warning}`);
}

/** Aligned columns. Numbers are rounded for reading and set to the right. */
export function columns(header: string[], rows: (string | number | null)[][]): string {
  const texts = [header, ...rows].map((row) => row.map((cell) => (typeof cell === 'string' ? cell : short(cell))));
  const widths = header.map((_, c) => texts.reduce((width, row) => Math.max(width, row[c].length), 0));
  const isNumeric = header.map((_, c) => rows.some((row) => typeof row[c] === 'number'));
  const align = (cell: string, c: number) => (isNumeric[c] ? cell.padStart(widths[c]) : cell.padEnd(widths[c]));
  return texts.map((row) => row.map(align).join('  ').trimEnd()).join('\n');
}

export function indent(text: string): string {
  return text.replace(/^(?=.)/gm, '    ');
}

export function effectText({ estimate, lower, upper }: Omit<Headline, 'measure'>): string {
  return short(estimate) + (lower === null && upper === null ? '' : ` (${short(lower)} to ${short(upper)})`);
}

/** A path from the working folder, if it is inside it. */
export function near(path: string): string {
  const inside = relative('.', path) || '.';
  return inside.startsWith('..') || isAbsolute(inside) ? path : inside;
}
