import { InputError, type Problem } from '../../basics/errors.js';
import { grouped } from '../../basics/text.js';

/**
 * Stops reading a file. `where` holds only the place within the file, such as `, line 3`: steps are cached by content,
 * so the file's name is put in front when the problem is reported.
 */
export function refuse(kind: string, cause: string, remedy: string, where = ''): never {
  throw new InputError({ where, kind, cause, remedy });
}

export function inColumn(header: string): string {
  return `, column "${header}"`;
}

export function named(file: string, problems: readonly Problem[]): Problem[] {
  return problems.map((problem) => ({ ...problem, where: file + problem.where }));
}

export function mebibytes(bytes: number): string {
  return `${grouped(Math.round(bytes / 2 ** 20))} MiB`;
}
