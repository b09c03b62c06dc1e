import { refuse } from '../refusal.js';
import { type ByteFile, ByteOrder, ensure } from './byte-file.js';
import { checkWidth } from './dataset.js';

export type StataType = 'byte' | 'int' | 'long' | 'float' | 'double' | 'string' | 'strL';

export interface StataDictionary {
  release: number;
  rows: number;
  variables: { name: Buffer; type: StataType; width: number; format: string; labelSet: string }[];
  dataStart: number;
  /** Where the long strings start, if the release has them. */
  stringsStart?: number;
  /** Each set of value labels by its name, as it is stored. */
  labelSets: Map<string, Buffer>;
}

const NUMBERS = [
  ['byte', 1],
  ['int', 2],
  ['long', 4],
  ['float', 4],
  ['double', 8],
] as const;

const nameIn = (bytes: Buffer) => bytes.toString('latin1').split('\0')[0];
const listOf = (file: ByteFile, count: number, size: number) => Array.from({ length: count }, () => file.take(size));

function typeOf(code: number, isTagged: boolean): { type: StataType; width: number } {
  if (code === 32768) return { type: 'strL', width: 8 };
  if (code > 0 && code <= (isTagged ? 2045 : 244)) return { type: 'string', width: code };
  const number = NUMBERS[isTagged ? 65530 - code : code - 251];
  ensure(number);
  return { type: number[0], width: number[1] };
}

function variablesOf(codes: number[], names: Buffer[], formats: Buffer[], labelSets: Buffer[], isTagged: boolean) {
  return codes.map((code, i) => ({
    ...typeOf(code, isTagged),
    name: names[i],
    format: nameIn(formats[i]),
    labelSet: nameIn(labelSets[i]),
  }));
}

const dataBytes = (rows: number, variables: { width: number }[]) =>
  rows * variables.reduce((bytes, { width }) => bytes + width, 0);

function readLabelSet(file: ByteFile, nameBytes: number): [string, Buffer] {
  const length = file.int();
  const name = nameIn(file.take(nameBytes + 3));
  return [name, file.take(length)];
}

function checkRelease(release: number, first: number, last: number): void {
  if (release >= first && release <= last) return;
  const cause = `this Stata file is in format ${release}, and formats 110 to 119 are read.`;
  refuse('unsupported format', cause, 'Save it again with "saveold", or export it as CSV.');
}

/** Stata 7 names a number's type by a letter, and a string's by its length plus 127. */
const laterCode = (code: number) => (code > 127 ? code - 127 : 251 + 'bilfd'.indexOf(String.fromCharCode(code)));

/** Stata 7 to 12. */
function readUntagged(file: ByteFile): StataDictionary {
  const [release, byteOrder] = file.take(4);
  checkRelease(release, 110, 115);
  file.order = new ByteOrder(byteOrder === 2);
  const count = file.uint(2);
  checkWidth(count);
  const rows = file.uint(4);
  file.skip(81 + 18);
  const codes = [...file.take(count)].map((code) => (release === 110 ? laterCode(code) : code));
  const names = listOf(file, count, 33);
  file.skip(2 * (count + 1));
  const formats = listOf(file, count, release <= 113 ? 12 : 49);
  const variables = variablesOf(codes, names, formats, listOf(file, count, 33), false);
  file.skip(81 * count);
  while (file.uint(1) !== 0) file.skip(file.int());
  file.skip(4);
  const dataStart = file.position;
  file.skip(dataBytes(rows, variables));
  const labelSets = new Map<string, Buffer>();
  while (file.position < file.size) labelSets.set(...readLabelSet(file, 33));
  return { release, rows, variables, dataStart, labelSets };
}

/** Stata 13 and later, where each section stands between tags. */
function readTagged(file: ByteFile): StataDictionary {
  const within = <T>(tag: string, read: () => T): T => {
    file.expect(`<${tag}>`);
    const content = read();
    file.expect(`</${tag}>`);
    return content;
  };
  const isNext = (text: string) => file.at(file.position, text.length).toString('latin1') === text;
  file.expect('<stata_dta><header>');
  const release = within('release', () => Number(file.take(3).toString('latin1')));
  ensure(release > 0);
  checkRelease(release, 117, 119);
  const isUnicode = release > 117;
  const nameBytes = isUnicode ? 129 : 33;
  const countBytes = release === 119 ? 4 : 2;
  file.order = new ByteOrder(within('byteorder', () => file.take(3).toString('latin1')) === 'LSF');
  const count = within('K', () => file.uint(countBytes));
  checkWidth(count);
  const rows = within('N', () => file.uint(isUnicode ? 8 : 4));
  within('label', () => file.skip(file.uint(isUnicode ? 2 : 1)));
  within('timestamp', () => file.skip(file.uint(1)));
  file.expect('</header>');
  const map = within('map', () => Array.from({ length: 14 }, () => file.uint(8)));
  const codes = within('variable_types', () => Array.from({ length: count }, () => file.uint(2)));
  const names = within('varnames', () => listOf(file, count, nameBytes));
  within('sortlist', () => file.skip(countBytes * (count + 1)));
  const formats = within('formats', () => listOf(file, count, isUnicode ? 57 : 49));
  const setNames = within('value_label_names', () => listOf(file, count, nameBytes));
  const variables = variablesOf(codes, names, formats, setNames, true);

  const dataStart = map[9] + '<data>'.length;
  file.position = map[9];
  within('data', () => file.skip(dataBytes(rows, variables)));
  file.expect('<strls>');
  const stringsStart = file.position;
  const labelSets = new Map<string, Buffer>();
  file.position = map[11];
  within('value_labels', () => {
    while (isNext('<lbl>')) labelSets.set(...within('lbl', () => readLabelSet(file, nameBytes)));
  });
  file.expect('</stata_dta>');
  return { release, rows, variables, dataStart, stringsStart, labelSets };
}

export function readStataDictionary(file: ByteFile): StataDictionary {
  return file.at(0, 1).toString('latin1') === '<' ? readTagged(file) : readUntagged(file);
}
