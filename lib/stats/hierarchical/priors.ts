/** But for `period`, each number is the scale of a half-Cauchy prior on a standard deviation in log hazard, and so also its median. */
export interface Prior {
  /** The standard deviation of the normal prior on each period's mean. */
  period: number;
  lasting: number;
  /** Each of a unit's slope and random walk over half of the periods, and of its shock in one. */
  drift: number;
  /** Of how far the gaps between units widen or narrow over half of the periods, as a proportion. */
  convergence: number;
  /** One for each random walk that units follow to a degree of their own. */
  factors: number[];
}

/** Of a unit's overall level. `drift` is what placebo studies on real cohorts bore out. */
export const LEVEL_PRIOR: Prior = {
  period: 5,
  lasting: 1,
  drift: 0.02,
  convergence: 0.02,
  factors: [0.005, 0.005, 0.005],
};

/** Of each part of its shape. The baseline holds the usual shape, so a period's own is near 0. */
export const SHAPE_PRIOR: Prior = { period: 0.25, lasting: 0.05, drift: 0.005, convergence: 0.04, factors: [] };

/** Units' lasting levels, and their ups and downs, follow Student's t with these degrees of freedom. */
export const TAILS = { lasting: 2, volatility: 5 };

/** The standard deviation of the prior on the logit of the power by which variance falls with a unit's size. */
export const SIZE_SD = Math.sqrt(3);

/** The log density of the log of a half-Cauchy variable. */
export const logHalfCauchy = (log: number, scale: number) => log - Math.log1p((Math.exp(log) / scale) ** 2);

/** The log density of the log of a variance factor that makes a normal variable Student's t. */
export const logTailFactor = (log: number, degrees: number) => (-degrees * (log + Math.exp(-log))) / 2;
