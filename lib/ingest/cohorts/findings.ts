import type { Study } from '../../../schemas/study.js';
import type { Problem } from '../../basics/errors.js';
import type { Extract } from '../layouts/read-extract.js';

const GO_ON = 'Or go on without it:  onInvalid: exclude';

export type NamedExtract = Extract & { file: string };

/** Collects what is wrong with a study's data. Warnings are published, so they hold no counts and no cell values. */
export class Findings {
  readonly problems: Problem[] = [];
  readonly warnings: string[] = [];

  constructor(private readonly onInvalid: Study['onInvalid']) {}

  /** Invalid rows stop the run, unless the study says to go on. */
  invalid(problems: Problem[], outcome: string): void {
    if (this.onInvalid === 'stop')
      this.problems.push(...problems.map((problem) => ({ ...problem, remedy: `${problem.remedy}\n${GO_ON}` })));
    else
      this.warnings.push(...problems.map(({ where, kind }) => `${where}: ${kind.replace(/ \(.*/, '')}; ${outcome}.`));
  }
}
