import { fold } from '../../basics/text.js';

export type DecimalMark = '.' | ',';

const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/;
const GROUPED = {
  '.': /^[+-]?[1-9]\d{0,2}((,\d{3})+|([ ']\d{3})+)(\.\d*)?$/,
  ',': /^[+-]?[1-9]\d{0,2}((\.\d{3})+|([ ']\d{3})+)(,\d*)?$/,
};

function readWith(text: string, mark: DecimalMark): number | undefined {
  const thousands = mark === '.' ? /[, ']/g : /[. ']/g;
  const bare = GROUPED[mark].test(text) ? text.replace(thousands, '') : text;
  const plain = bare.replace(mark, '.');
  const value = PLAIN.test(plain) && !thousands.test(bare) ? Number(plain) : Number.NaN;
  return Number.isFinite(value) ? value : undefined;
}

function readings(text: string): Record<DecimalMark, number | undefined> {
  const folded = fold(text).replace('−', '-');
  return { '.': readWith(folded, '.'), ',': readWith(folded, ',') };
}

/** A number in any usual spelling. The mark matters only for those, like 1,234, that can be read two ways. */
export function parseNumber(text: string, mark: DecimalMark): number | undefined {
  const both = readings(text);
  return both[mark] ?? both['.'] ?? both[','];
}

export interface MarkEvidence {
  /** Marks under which alone some value makes sense. */
  proven: Set<DecimalMark>;
  /** Values whose size depends on the mark. */
  ambiguous: string[];
}

export function weighMarks(texts: readonly string[]): MarkEvidence {
  const evidence: MarkEvidence = { proven: new Set(), ambiguous: [] };
  for (const text of texts) {
    const { '.': point, ',': comma } = readings(text);
    if (point === comma) continue;
    if (point !== undefined && comma !== undefined) evidence.ambiguous.push(text);
    else evidence.proven.add(point === undefined ? ',' : '.');
  }
  return evidence;
}

/** pandas writes the difference of two dates as "123 days", or as "123 days 12:00:00". */
export function parseDays(text: string): number | undefined {
  const match = /^(-?\d+) days?(?: \+?(\d\d):(\d\d):(\d\d(?:\.\d+)?))?$/.exec(fold(text));
  if (!match) return undefined;
  const [days, hours, minutes, seconds] = match.slice(1).map((part) => Number(part ?? 0));
  return days + (hours + (minutes + seconds / 60) / 60) / 24;
}
