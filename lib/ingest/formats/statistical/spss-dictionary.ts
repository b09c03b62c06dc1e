import { type ByteFile, ByteOrder, ensure } from './byte-file.js';
import { checkWidth } from './dataset.js';

/** A case is a row of 8-byte slots. A string takes as many as it needs. */
export const SLOT = 8;

export interface SpssVariable {
  shortName: Buffer;
  /** 0 for a number. */
  width: number;
  slot: number;
  formatType: number;
  /** User-missing values. The first two are the ends of a range if `hasRange`. */
  missing: Buffer[];
  hasRange: boolean;
  labels: [value: Buffer, label: Buffer][];
}

export interface SpssDictionary {
  compression: number;
  /** Negative if the writer did not know it. */
  cases: number;
  bias: number;
  isWeighted: boolean;
  slots: number;
  variables: SpssVariable[];
  /** Extension records by their subtype. */
  extensions: Map<number, Buffer>;
}

const RECORD = { variable: 2, labels: 3, labelled: 4, documents: 6, extension: 7, end: 999 };
const CONTINUATION = -1;

function readVariable(file: ByteFile, slot: number): SpssVariable {
  const width = file.int();
  const hasLabel = file.int();
  const missingCount = file.int();
  const formatType = (file.int() >> 16) & 0xff;
  file.skip(4);
  const shortName = file.take(8);
  ensure(width >= CONTINUATION && width <= 255 && Math.abs(missingCount) <= 3 && missingCount !== -1);
  if (hasLabel) file.skip(4 * Math.ceil(file.int() / 4));
  const missing = Array.from({ length: Math.abs(missingCount) }, () => file.take(SLOT));
  return { shortName, width, slot, formatType, missing, hasRange: missingCount < 0, labels: [] };
}

function readLabels(file: ByteFile, bySlot: Map<number, SpssVariable>): void {
  const labels: SpssVariable['labels'] = [];
  for (let left = file.int(); left > 0; left--) {
    const value = file.take(SLOT);
    const length = file.uint(1);
    labels.push([value, file.take(SLOT * Math.ceil((length + 1) / SLOT) - 1).subarray(0, length)]);
  }
  ensure(file.int() === RECORD.labelled);
  for (let left = file.int(); left > 0; left--) {
    const variable = bySlot.get(file.int() - 1);
    ensure(variable);
    variable.labels = labels;
  }
}

/** Reads up to the first case, and leaves the file there. */
export function readSpssDictionary(file: ByteFile): SpssDictionary {
  const header = file.take(176);
  const order = new ByteOrder([2, 3].includes(header.readInt32LE(64)));
  file.order = order;
  const bySlot = new Map<number, SpssVariable>();
  const extensions = new Map<number, Buffer>();
  let slots = 0;
  for (let type = file.int(); type !== RECORD.end; type = file.int()) {
    if (type === RECORD.variable) {
      const variable = readVariable(file, slots++);
      if (variable.width !== CONTINUATION) bySlot.set(variable.slot, variable);
      checkWidth(bySlot.size);
    } else if (type === RECORD.labels) readLabels(file, bySlot);
    else if (type === RECORD.documents) file.skip(80 * file.int());
    else {
      ensure(type === RECORD.extension);
      const subtype = file.int();
      extensions.set(subtype & 0xff, file.take(file.int() * file.int()));
    }
  }
  file.skip(4);
  const variables = [...bySlot.values()];
  const slotsOf = ({ width }: SpssVariable) => Math.max(1, Math.ceil(width / SLOT));
  ensure(variables.every((variable, i) => variable.slot + slotsOf(variable) === (variables[i + 1]?.slot ?? slots)));
  return {
    compression: order.int(header, 72),
    isWeighted: order.int(header, 76) > 0,
    cases: order.int(header, 80),
    bias: order.double(header, 84),
    slots,
    variables,
    extensions,
  };
}
