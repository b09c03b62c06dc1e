import type { Study } from '../../../schemas/study.js';
import type { Row } from '../../../schemas/tables.js';
import type { Problem } from '../../basics/errors.js';
import { abridge } from '../../basics/text.js';
import type { Extract } from '../layouts/extract.js';
import type { Doubt } from '../values/field.js';

const GO_ON = 'Or go on without it:  onInvalid: exclude';

export type NamedExtract = Extract & { file: string };

/** A doubt, with the files or sites that it is about. */
export type NamedDoubt = Doubt & { subjects: string[] };

export const describeDoubt = ({ subjects, where, cause }: NamedDoubt) => `${abridge(subjects)}${where}: ${cause}`;

/** Collects what is wrong with a study's data. Warnings are published, so they hold no counts and no cell values. */
export class Findings {
  readonly problems: Problem[] = [];
  readonly warnings: string[] = [];
  readonly doubts: NamedDoubt[] = [];

  constructor(readonly onInvalid: Study['onInvalid']) {}

  /** The same doubt about many files is said once. */
  doubt(subject: string, doubt: Doubt): void {
    const same = this.doubts.find(({ where, cause }) => where === doubt.where && cause === doubt.cause);
    if (same) same.subjects.push(subject);
    else this.doubts.push({ ...doubt, subjects: [subject] });
  }

  /** Invalid rows stop the run, unless the study says to go on. */
  invalid(problems: Problem[], outcome: string): void {
    if (this.onInvalid === 'stop')
      this.problems.push(...problems.map((problem) => ({ ...problem, remedy: `${problem.remedy}\n${GO_ON}` })));
    else
      this.warnings.push(...problems.map(({ where, kind }) => `${where}: ${kind.replace(/ \(.*/, '')}; ${outcome}.`));
  }
}

/** A doubt about the data is a doubt about every target's result. */
export function doubtRows(doubts: NamedDoubt[], targets: string[]): Row<'diagnostics'>[] {
  const checks = [...new Set(doubts.map(({ check }) => check))];
  return targets.flatMap((target) =>
    checks.map((check) => {
      const own = doubts.filter((doubt) => doubt.check === check);
      const meaning = own.map(describeDoubt).join(' ');
      const remedy = [...new Set(own.map((doubt) => doubt.remedy))].join(' ');
      return {
        target,
        check,
        status: 'warn',
        value: null,
        warn_threshold: null,
        fail_threshold: null,
        meaning,
        remedy,
      };
    }),
  );
}
