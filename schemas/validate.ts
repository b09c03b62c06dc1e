import * as z from 'zod';
import { InputError, type Problem } from '../lib/basics/errors.js';
import { suggestion } from '../lib/basics/text.js';

export type Path = readonly PropertyKey[];

export function pathText(path: Path): string {
  return path.map((part, i) => (typeof part === 'number' ? `[${part}]` : `${i ? '.' : ''}${String(part)}`)).join('');
}

/** What is wrong with keys that are each right on their own. */
export interface Breach {
  path: Path;
  cause: string;
  remedy: string;
}

/** The keys that a schema allows at a path. */
function keysAt(schema: z.core.$ZodType, path: Path): string[] {
  if (schema instanceof z.ZodUnion) return schema.options.flatMap((option) => keysAt(option, path));
  if (schema instanceof z.ZodRecord) return keysAt(schema.valueType, path.slice(1));
  if (schema instanceof z.ZodArray) return keysAt(schema.element, path.slice(1));
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault) {
    return keysAt(schema.unwrap(), path);
  }
  if (!(schema instanceof z.ZodObject)) return [];
  return path.length === 0 ? Object.keys(schema.shape) : keysAt(schema.shape[String(path[0])], path.slice(1));
}

function explain(issue: z.core.$ZodIssue, schema: z.ZodType, locate: (path: Path) => string): Problem[] {
  if (issue.code === 'unrecognized_keys') {
    const known = keysAt(schema, issue.path);
    return issue.keys.map((key) => ({
      where: locate([...issue.path, key]),
      kind: 'unknown key',
      cause: `"${key}" is not a known key.`,
      remedy: `${suggestion(key, known)}The keys here are: ${known.join(', ')}.`,
    }));
  }
  if (issue.code === 'invalid_union') {
    // A fault inside the value shows which form was meant.
    const inside = issue.errors.flat().filter((inner) => inner.code === 'unrecognized_keys' || inner.path.length > 0);
    if (inside.length > 0)
      return inside.flatMap((inner) => explain({ ...inner, path: [...issue.path, ...inner.path] }, schema, locate));
  }
  const where = locate(issue.path);
  if (issue.input === undefined) return [{ where, kind: 'missing key', cause: 'this is required.', remedy: 'Add it.' }];
  const hint = issue.code === 'invalid_value' ? suggestion(String(issue.input), issue.values.map(String)) : '';
  const remedy = issue.code === 'too_big' ? 'Stay within that limit.' : 'Correct the value.';
  return [
    { where, kind: 'invalid value', cause: `${issue.message.replace(/^Invalid \w+: /, '')}.`, remedy: hint + remedy },
  ];
}

/** Checks what a user wrote against a schema. Throws an {@link InputError} that lists every problem. */
export function validate<S extends z.ZodType>(schema: S, input: unknown, locate: (path: Path) => string): z.output<S> {
  const result = schema.safeParse(input, { reportInput: true, jitless: true });
  if (result.success) return result.data;
  throw new InputError(result.error.issues.flatMap((issue) => explain(issue, schema, locate)));
}
