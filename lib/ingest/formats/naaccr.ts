// NAACCR XML, which North American cancer registries exchange. Each tumour is a row, with its patient's and its file's items.

import { createReadStream } from 'node:fs';
import { SaxesParser } from 'saxes';
import { refuse } from './refusal.js';
import type { Row, Sheet } from './sheet.js';
import { checkWidth } from './statistical/dataset.js';

const MOST_DEPTH = 32;
/** No item, tag or patient of a sound file is nearly this many characters long. */
const LONGEST_PIECE = 2 ** 24;
const LEVELS = ['NaaccrData', 'Patient', 'Tumor'];

type Items = Map<string, string>;

/** A tumour's items, then its patient's and its file's. */
interface Tumour {
  line: number;
  items: Items[];
}

function damaged(line: number): never {
  refuse(
    'damaged file',
    'this NAACCR XML is damaged or cut short.',
    'Wait until it is fully written, or export it again.',
    `, line ${line}`,
  );
}

/** The parser expands no entity that a file declares, and fetches nothing. */
async function* tumoursIn(path: string): AsyncGenerator<Tumour[]> {
  const parser = new SaxesParser();
  const open: Items[] = [];
  const ofPatient: Tumour[] = [];
  const finished: Tumour[] = [];
  let item: { id: string; text: string } | null = null;
  let depth = 0;
  let lastPatientEnd = 0;
  const localName = (name: string) => name.replace(/^.*:/, '');
  parser.on('error', () => damaged(parser.line));
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > MOST_DEPTH) damaged(parser.line);
    if (localName(name) === LEVELS[open.length] && depth === open.length + 1) {
      open.unshift(new Map());
      if (open.length === LEVELS.length) ofPatient.push({ line: parser.line, items: [...open] });
    } else if (localName(name) === 'Item' && depth === open.length + 1)
      item = { id: attributes.naaccrId ?? damaged(parser.line), text: '' };
  });
  for (const event of ['text', 'cdata'] as const)
    parser.on(event, (text) => {
      if (item) item.text += text;
    });
  parser.on('closetag', () => {
    if (item) open[0]?.set(item.id, item.text);
    item = null;
    if (depth-- !== open.length) return;
    open.shift();
    // A patient's own items may follow their tumours.
    if (open.length !== 1) return;
    finished.push(...ofPatient.splice(0));
    lastPatientEnd = parser.position;
  });
  for await (const piece of createReadStream(path, 'utf8')) {
    parser.write(piece);
    if (parser.position - lastPatientEnd > LONGEST_PIECE) damaged(parser.line);
    yield finished.splice(0);
  }
  parser.close();
}

/** A file leaves out its blank items, so it is read once for their names. */
export async function openNaaccr(path: string): Promise<Sheet> {
  const names = new Set<string>();
  for await (const batch of tumoursIn(path)) {
    for (const { items } of batch) for (const own of items.toReversed()) for (const id of own.keys()) names.add(id);
    checkWidth(names.size);
  }
  if (names.size === 0) refuse('no rows', 'it has no tumours.', 'Export it again.');
  const cells = [...names];
  async function* rows(used: number[]): AsyncGenerator<Row[]> {
    for await (const batch of tumoursIn(path)) {
      yield batch.map(({ line, items }) => {
        const own = new Array<string>(cells.length).fill('');
        for (const c of used) own[c] = items.find((level) => level.has(cells[c]))?.get(cells[c]) ?? '';
        return { line, cells: own };
      });
    }
  }
  return { header: { line: 0, cells }, points: 'certain', rows, isPartial: true, notes: [] };
}
