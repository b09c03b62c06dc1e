import { type Document, isNode, isPair, isScalar, LineCounter, parseDocument, visit } from 'yaml';
import { errorMessage, InputError } from '../lib/basics/errors.js';
import { abridge } from '../lib/basics/text.js';
import { thresholdOf } from './share.js';
import { type Study, studySchema } from './study.js';
import { breaches, loweredThreshold } from './study-rules.js';
import { type Path, pathText, validate } from './validate.js';

/** Stands where `ssc init` leaves a decision to the user. */
export const UNDECIDED = 'TODO';

const TEXT_SECTIONS = new Set([
  'name',
  'sources',
  'targets',
  'units',
  'covariates',
  'where',
  'missing',
  'expect',
  'extends',
]);
const NUMBER_KEYS = new Set(['sheet', 'headerRow']);

/** Keeps names and codes as they were typed, where YAML would turn 007 into 7, or NULL into nothing. */
function keepAsTyped(document: Document): void {
  visit(document, {
    Scalar(role, node, ancestors) {
      const keys = ancestors.filter(isPair).map((pair) => (isScalar(pair.key) ? String(pair.key.value) : ''));
      const isText = TEXT_SECTIONS.has(keys[0]) && (role === 'key' || !NUMBER_KEYS.has(keys[keys.length - 1]));
      if (isText && node.source) node.value = node.source;
    },
  });
}

/** Where a key stands for the second time. The parser's own check takes quadratic time, and aliases can be many. */
function repeatedKey(document: Document): number | undefined {
  let offset: number | undefined;
  visit(document, {
    Map(_, { items }) {
      const seen = new Set<string>();
      for (const { key } of items)
        if (isScalar(key) && seen.size === seen.add(String(key.value)).size) offset ??= key.range?.[0];
    },
  });
  return offset;
}

function decode(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder('utf-16le').decode(bytes);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return new TextDecoder('utf-16be').decode(bytes);
  return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
}

function readDocument(bytes: Uint8Array, file: string) {
  const lineCounter = new LineCounter();
  const unreadable = (where: string, cause: string) => ({
    where,
    kind: 'not valid YAML or JSON',
    cause,
    remedy: 'Save it as UTF-8, and check the indentation, brackets and quotes. Quote a path that starts with *.',
  });
  const lineAt = (offset: number) => lineCounter.linePos(offset).line;
  const atOffset = (offset: number) => `${file}, line ${lineAt(offset)}`;

  let document: Document;
  let content: unknown;
  try {
    document = parseDocument(decode(bytes), { lineCounter, prettyErrors: false, uniqueKeys: false });
    keepAsTyped(document);
    content = document.errors.length === 0 ? document.toJS() : null;
  } catch (error) {
    throw new InputError(unreadable(file, `${errorMessage(error)}.`));
  }
  const [syntax] = document.errors;
  if (syntax) throw new InputError(unreadable(atOffset(syntax.pos[0]), `${syntax.message}.`));

  const repeated = repeatedKey(document);
  if (repeated !== undefined) throw new InputError(unreadable(atOffset(repeated), 'Map keys must be unique.'));

  const undecided = new Set<number>();
  visit(document, {
    Scalar: (_, node) => void (node.value === UNDECIDED && undecided.add(lineAt(node.range?.[0] ?? 0))),
  });
  if (undecided.size > 0) {
    const [first, ...others] = undecided;
    const also = `So ${others.length > 1 ? 'do lines' : 'does line'} ${abridge(others, 30)}.`;
    throw new InputError({
      where: `${file}, line ${first}`,
      kind: 'undecided',
      cause: `this still says ${UNDECIDED}.${others.length > 0 ? ` ${also}` : ''}`,
      remedy: 'Replace each, as the comment beside it explains.',
    });
  }

  const locate = (path: Path): string => {
    for (let depth = path.length; depth > 0; depth--) {
      const node = document.getIn(path.slice(0, depth), true);
      if (isNode(node) && node.range) return `${atOffset(node.range[0])}, ${pathText(path)}`;
    }
    return path.length > 0 ? `${file}, ${pathText(path)}` : file;
  };
  return { content: content ?? {}, locate };
}

type Keys = Record<string, unknown>;

const isMapping = (content: unknown): content is Keys => typeof content === 'object' && !Array.isArray(content);

/** The top-level keys of a file that another extends. It need not be a whole study. */
export function keysIn(bytes: Uint8Array, file: string): Keys {
  const { content } = readDocument(bytes, file);
  if (isMapping(content)) return content;
  throw new InputError({ where: file, kind: 'invalid study', cause: 'it has no keys.', remedy: 'Give a study file.' });
}

/** Reads a study from YAML or JSON. Throws an {@link InputError} with the line of every problem. */
export function parseStudy(bytes: Uint8Array, file: string, inherit: (own: Keys) => Keys = () => ({})): Study {
  const { content, locate } = readDocument(bytes, file);
  const base = isMapping(content) ? inherit(content) : {};
  const study = validate(studySchema, isMapping(content) ? { ...base, ...content } : content, locate);
  if (study.disclosure === 'strict') study.minCellCount = thresholdOf(study);
  const problems = [...breaches(study), ...loweredThreshold(study, base)].map(({ path, ...rest }) => ({
    where: locate(path),
    kind: 'invalid study',
    ...rest,
  }));
  if (problems.length > 0) throw new InputError(problems);
  return study;
}
