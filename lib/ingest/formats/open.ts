import { closeSync, openSync, readSync } from 'node:fs';
import type { Session } from '../database/session.js';
import { unpacked } from './compression.js';
import { openDelimited } from './delimited.js';
import { openJsonLines } from './json-lines.js';
import { openParquet } from './parquet.js';
import { withPartitions } from './partitions.js';
import { refuse } from './refusal.js';
import type { OpenOptions, Sheet } from './sheet.js';
import type { StatisticalFormat } from './statistical/open-statistical.js';
import { asUtf8 } from './text-file.js';

/** How each begins. */
const STATISTICAL: [StatisticalFormat, signature: (head: string) => boolean][] = [
  ['SAS data set', (head) => head.startsWith('\xc2\xea\x81\x60', 12)],
  ['SAS transport file', (head) => head.startsWith('HEADER RECORD*******LIB')],
  ['SPSS file', (head) => /^\$FL[23]/.test(head)],
  [
    'Stata file',
    (head) =>
      head.startsWith('<stata_dta>') || (/^[h-s]/.test(head) && ['\x01\x01', '\x02\x01'].includes(head.slice(1, 3))),
  ],
];

/** Formats that are recognised but not read: how each begins, and how to export it. */
const FOREIGN: [name: string, signature: (head: string) => boolean, remedy: string][] = [
  ['a SAS catalogue or index', (head) => head.startsWith('\xc2\xea\x81', 12), 'Give the .sas7bdat file.'],
  ['a SAS CPORT file', (head) => head.startsWith('**COMPRESSED**'), 'Write it with the XPORT engine, or as .sas7bdat.'],
  ['an SPSS file with a password', (head) => head.startsWith('ENCRYPTEDSAV', 8), 'Save it without one.'],
  [
    'an old .xls workbook, or one with a password',
    (head) => head.startsWith('\xd0\xcf\x11\xe0'),
    'Save it from Excel as .xlsx without a password, or as CSV.',
  ],
  [
    'an R file in ASCII form',
    (head) => /^(RD[AB]\d\n|A\n[23]\n)/.test(head),
    'Save it again with saveRDS(), without ascii = TRUE.',
  ],
  [
    'a web page or XML',
    (head) => /^(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)/i.test(head),
    'Save it as .xlsx or CSV.',
  ],
];

/** The first bytes of a file, one character each. */
function signature(path: string, bytes = 256): string {
  const file = openSync(path, 'r');
  const start = Buffer.alloc(bytes);
  try {
    return start.toString('latin1', 0, readSync(file, start));
  } finally {
    closeSync(file);
  }
}

async function openFile(session: Session, file: string, options: OpenOptions): Promise<Sheet> {
  const path = await unpacked(file, signature(file), options.scratch);
  const head = signature(path);
  const [format] = STATISTICAL.find(([, matches]) => matches(head)) ?? [];
  if (format) return (await import('./statistical/open-statistical.js')).openStatistical(path, format, options);
  if (/^(RDX\d\n)?X\n\0\0/.test(head)) return (await import('./r/data-frame.js')).openR(path, options);
  if (/<(\w+:)?NaaccrData\b/.test(signature(path, 4096))) return (await import('./naaccr.js')).openNaaccr(path);
  for (const [name, matches, remedy] of FOREIGN) {
    if (matches(head)) refuse('unsupported format', `this is ${name}, which cannot be read directly.`, remedy);
  }
  if (head.startsWith('PK\x03\x04')) return (await import('./workbook.js')).openWorkbook(path, options);
  if (head.startsWith('PAR1')) return openParquet(session, path, options);
  if (head.startsWith('ARROW1') || head.startsWith('\xff\xff\xff\xff'))
    return (await import('./arrow.js')).openArrow(path, options);
  const text = await asUtf8(path, head, options);
  if (/^\s*\[\s*\{/.test(text.head)) {
    refuse('unsupported format', 'this is a JSON array.', 'Write one object a line (JSON Lines), as with: jq -c ".[]"');
  }
  return /^\s*\{/.test(text.head) ? openJsonLines(text) : openDelimited(text, options);
}

/** Opens a file by what it holds, not by what it is called. */
export async function openSheet(session: Session, file: string, options: OpenOptions): Promise<Sheet> {
  return withPartitions(await openFile(session, file, options), options.partitions);
}
