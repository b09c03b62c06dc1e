/** What can become of a valid record, in the order in which attrition lists them. */
export const FATES = {
  used: 'used',
  duplicate: 'duplicate',
  conflict: 'duplicates that disagree',
  notTarget: 'not a target, and the Cox method uses no donors',
  treatedBefore: 'treated in period 0',
  treatedDonor: 'treated, in a donor',
  onePeriod: 'patient not in both periods',
  holdoutBefore: 'period 0 of the holdout',
  coxBefore: 'period 0, which the Cox method does not use',
  emptyPeriod: 'donor with an empty period',
  outside: 'outside the calendar',
  coarse: 'start is coarser than the periods',
  aroundChange: "in the washout, or in the period of the target's change",
  unusedPeriod: 'in a period that no comparison uses',
  neverAtRisk: 'no follow-up after the entry',
  beforeLandmark: 'follow-up ends by the landmark',
  notFollowed: 'starts after aliveAt',
};

export type Fate = keyof typeof FATES;

export const FATE_ORDER = Object.keys(FATES) as Fate[];

/** Queries speak of a fate by its place in the order, so 0 is `used`. */
export const codeOf = (fate: Fate) => FATE_ORDER.indexOf(fate);
