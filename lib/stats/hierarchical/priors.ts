/** Each number is the scale of a half-t prior, with 3 degrees of freedom, on a standard deviation in log hazard. */
export interface Prior {
  lasting: number;
  /** Each of a unit's slope and random walk over half of the periods, and of its shock in one. */
  drift: number;
  /** Of how far the gaps between units widen or narrow over half of the periods, as a proportion. */
  convergence: number;
  /** One for each random walk that units follow to a degree of their own. */
  factors: number[];
}

/** Of a unit's overall level. `drift` is what placebo studies on real cohorts bore out. */
export const LEVEL_PRIOR: Prior = { lasting: 1, drift: 0.04, convergence: 0.05, factors: [0.01, 0.01, 0.01] };

/** Of each part of its shape. */
export const SHAPE_PRIOR: Prior = { lasting: 0.1, drift: 0.015, convergence: 0.1, factors: [] };

/** Units' lasting levels, and their ups and downs, follow Student's t with these degrees of freedom. */
export const TAILS = { lasting: 4, volatility: 5 };

/** The standard deviation of the prior on each period's mean, which hardly restricts it. */
export const PERIOD_SD = 5;

/** The standard deviation of the prior on the logit of the power by which variance falls with a unit's size. */
export const SIZE_SD = Math.sqrt(3);

/** The log density of the log of a half-t variable. */
export const logHalfT = (log: number, scale: number) => log - 2 * Math.log1p((Math.exp(log) / scale) ** 2 / 3);

/** The log density of the log of a variance factor that makes a normal variable Student's t. */
export const logTailFactor = (log: number, degrees: number) => (-degrees * (log + Math.exp(-log))) / 2;
