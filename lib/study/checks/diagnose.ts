import type { Thresholds } from '../../../schemas/options.js';
import type { Row } from '../../../schemas/tables.js';
import type { Check, Subject } from './check.js';
import { CHECKS } from './list.js';

/** Holds a target to every check that applies to it. */
export function diagnose(subject: Subject, thresholds: Thresholds): Row<'diagnostics'>[] {
  return CHECKS.flatMap((check: Check) => {
    const { warn, fail } = thresholds[check.threshold.key];
    const measured = check.measure(subject, { warn, fail });
    if (!measured) return [];
    const { value, notes = [], remedy = check.remedy } = measured;
    const isPast = (limit: number) => (check.threshold.bad === 'below' ? value < limit : value > limit);
    return {
      target: subject.analysis.target.name,
      check: check.name,
      status: isPast(fail) ? 'fail' : isPast(warn) || Number.isNaN(value) ? 'warn' : 'pass',
      value,
      warn_threshold: warn,
      fail_threshold: fail,
      meaning: [check.meaning, ...notes].filter(Boolean).join(' '),
      remedy,
    };
  });
}
