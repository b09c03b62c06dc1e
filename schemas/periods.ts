/** Where a target's change lies among the periods. Those from `beforeEnd` up to `afterStart` are left out. */
export interface Change {
  /** The periods under this number are before the change. */
  beforeEnd: number;
  /** The unit is on control through every period under this number. */
  controlEnd: number;
  afterStart: number;
  /** The periods after the change stop short of this number. */
  afterEnd: number;
  /** In a calendar study, the day of the change. */
  since?: number;
}

/** The paper's design: period 0 before the change, and period 1 after it. */
export const TWO_PERIODS: Change = { beforeEnd: 1, controlEnd: 1, afterStart: 1, afterEnd: 2 };

export function isAfter(period: number, { afterStart, afterEnd }: Change): boolean {
  return period >= afterStart && period < afterEnd;
}
