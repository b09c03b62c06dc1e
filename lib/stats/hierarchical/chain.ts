import type { Square } from '../numerics/cholesky.js';
import { factorise, solveFactorised, zeroMatrix } from '../numerics/cholesky.js';
import type { Random } from '../numerics/random.js';
import { addScaled, dot, sum } from '../numerics/vectors.js';
import type { Prior } from './priors.js';
import { logHalfCauchy, logTailFactor, SIZE_SD, TAILS } from './priors.js';
import type { PathVariances } from './unit-filter.js';
import { UnitFilter } from './unit-filter.js';

// A Markov chain for one score of every unit and period:
//   score = period's mean + Σ loading × common path + lasting level + slope + random walk + shock + sampling noise.
// A unit's own parts are integrated out by its filter, so only their variances are sampled.

/** One unit's score in each period. Where it has none, the noise is infinite. */
export interface Series {
  score: Float64Array;
  /** The sampling variance. */
  noise: Float64Array;
  /** The log of its events a period, less that of a middling unit. */
  size: number;
  /** Its known loadings on the paths by which gaps between units widen or narrow. */
  loadings: number[];
}

export interface UnitState {
  series: Series;
  filter: UnitFilter;
  /** Where a proposal is tried. */
  spare: UnitFilter;
  logDensity: number;
  /** The score less all that is common. */
  residual: Float64Array;
  inverse: Float64Array;
  /** The logs of its own factors on the variances. */
  tails: Record<keyof typeof TAILS, number>;
  /** One for each common path. */
  loadings: Float64Array;
}

export interface CommonPath {
  values: Float64Array;
  /** The scale of its prior. Null for the periods' means. */
  scale: number | null;
  logSd: number;
  isLoadingKnown: boolean;
  /** The Cholesky factor of its precision, given all else. */
  factor: Square;
}

/** Logs of standard deviations, and the logit of the power of size. */
type Shared = Record<keyof PathVariances | 'size', number>;
const SHARED = ['lasting', 'slope', 'walk', 'shock', 'size'] as const;

/** A common path averages 0 before the change, to within a hundredth of one step. */
const ANCHOR = 1e4;
const FACTOR_PERIODS = 5;

export class Chain {
  readonly units: UnitState[];
  readonly paths: CommonPath[];
  readonly periods: number;
  private shared: Shared;
  /** Half of the periods, over which slopes and walks are scaled. */
  private readonly reach: number;
  /** The precision of a common path whose standard deviation is 1. */
  private readonly walkPrecision: Float64Array;
  private readonly solved: Float64Array;

  /** `before` is how many of the periods precede the change. */
  constructor(
    all: Series[],
    before: number,
    private readonly prior: Prior,
    private readonly random: Random,
  ) {
    const periods = all[0].score.length;
    this.periods = periods;
    this.reach = Math.max(1, (periods - 1) / 2);
    this.solved = new Float64Array(periods);
    this.walkPrecision = Float64Array.from({ length: periods ** 2 }, (_, at) => {
      const [p, q] = [Math.floor(at / periods), at % periods];
      const ofSteps = p === q ? Number(p > 0) + Number(p < periods - 1) : -Number(Math.abs(p - q) === 1);
      return this.reach * ofSteps + (p < before && q < before ? ANCHOR / before ** 2 : 0);
    });
    // Over a few periods, a walk that units follow to their own degree is no different from a walk of their own.
    const factors = periods >= FACTOR_PERIODS ? prior.factors : [];
    const drift = Math.log(prior.drift);
    // It starts with every gap between units taken as lasting. From there it finds shocks far sooner than the other way.
    this.shared = { lasting: 0, slope: drift, walk: drift, shock: drift, size: 0 };
    const path = (scale: number | null, isLoadingKnown: boolean) => ({
      values: new Float64Array(periods),
      scale,
      logSd: Math.log(scale ?? prior.period),
      isLoadingKnown,
      factor: zeroMatrix(periods),
    });
    this.paths = [
      path(null, true),
      ...all[0].loadings.map(() => path(prior.convergence, true)),
      ...factors.map((scale) => path(scale, false)),
    ];
    this.units = all.map((series) => ({
      series,
      filter: new UnitFilter(series.noise),
      spare: new UnitFilter(series.noise),
      logDensity: 0,
      residual: series.score.slice(),
      inverse: new Float64Array(periods ** 2),
      tails: { lasting: 0, volatility: 0 },
      loadings: Float64Array.of(1, ...series.loadings, ...factors.map(() => random.normal())),
    }));
    for (const unit of this.units) unit.filter.set(this.variancesOf(unit));
  }

  /** Gives each unit's variances under some values of the shared parameters. */
  private variancesUnder(shared: Shared): (unit: UnitState) => PathVariances {
    const lasting = Math.exp(2 * shared.lasting);
    const slope = Math.exp(2 * shared.slope) / this.reach ** 2;
    const walk = Math.exp(2 * shared.walk) / this.reach;
    const shock = Math.exp(2 * shared.shock);
    const power = 1 / (1 + Math.exp(-shared.size));
    return ({ tails, series }) => {
      const own = Math.exp(tails.volatility - power * series.size);
      return { lasting: lasting * Math.exp(tails.lasting), slope: slope * own, walk: walk * own, shock: shock * own };
    };
  }

  variancesOf(unit: UnitState): PathVariances {
    return this.variancesUnder(this.shared)(unit);
  }

  /** Short and long moves are mixed, as the data may fix a parameter tightly or hardly at all. */
  private move(): number {
    return this.random.normal() * (this.random.uniform() < 0.4 ? 0.35 : 1.4);
  }

  private accepts(logRatio: number): boolean {
    return Math.log(this.random.uniform()) < logRatio;
  }

  private updateShared(name: keyof Shared): void {
    const logPrior = (value: number) =>
      name === 'size'
        ? -((value / SIZE_SD) ** 2) / 2
        : logHalfCauchy(value, name === 'lasting' ? this.prior.lasting : this.prior.drift);
    const tried = { ...this.shared, [name]: this.shared[name] + this.move() };
    const variancesOf = this.variancesUnder(tried);
    const densities = this.units.map((unit) => unit.spare.set(variancesOf(unit)).logDensity(unit.residual));
    const gain = sum(densities) - sum(this.units.map(({ logDensity }) => logDensity));
    if (!this.accepts(gain + logPrior(tried[name]) - logPrior(this.shared[name]))) return;
    this.shared = tried;
    for (const [u, unit] of this.units.entries()) adopt(unit, densities[u]);
  }

  private updateTails(name: keyof typeof TAILS): void {
    const variancesOf = this.variancesUnder(this.shared);
    for (const unit of this.units) {
      const was = unit.tails[name];
      unit.tails[name] += this.move();
      const density = unit.spare.set(variancesOf(unit)).logDensity(unit.residual);
      const ofPrior = logTailFactor(unit.tails[name], TAILS[name]) - logTailFactor(was, TAILS[name]);
      if (this.accepts(density - unit.logDensity + ofPrior)) adopt(unit, density);
      else unit.tails[name] = was;
    }
  }

  /** A path's distribution given all else, under one standard deviation, and the log likelihood of that. */
  private conditional({ scale }: CommonPath, logSd: number, information: Float64Array, evidence: Float64Array) {
    const { periods } = this;
    const factor = { size: periods, values: information.slice() };
    if (scale === null) for (let p = 0; p < periods; p++) factor.values[p * periods + p] += this.prior.period ** -2;
    else addScaled(factor.values, this.walkPrecision, Math.exp(-2 * logSd));
    if (factorise(factor, 0) >= 0) return null;
    const centre = solveFactorised(factor, evidence);
    let logDensity = dot(centre, evidence) / 2 + (scale === null ? 0 : logHalfCauchy(logSd, scale) - periods * logSd);
    for (let p = 0; p < periods; p++) logDensity -= Math.log(factor.values[p * periods + p]);
    return { logSd, factor, centre, logDensity };
  }

  /** Its standard deviation is sampled with the path integrated out, or a small one would keep the path small. */
  private updatePath(path: CommonPath, f: number): void {
    const information = new Float64Array(this.periods ** 2);
    const evidence = new Float64Array(this.periods);
    for (const { residual, loadings, inverse, filter } of this.units) {
      addScaled(residual, path.values, loadings[f]);
      addScaled(information, inverse, loadings[f] ** 2);
      addScaled(evidence, filter.solve(residual, this.solved), loadings[f]);
    }
    const now = this.conditional(path, path.logSd, information, evidence);
    const tried = path.scale === null ? null : this.conditional(path, path.logSd + this.move(), information, evidence);
    const next = now && tried && this.accepts(tried.logDensity - now.logDensity) ? tried : now;
    if (next) {
      path.logSd = next.logSd;
      path.factor = next.factor;
      path.values = drawWithPrecision(next.factor, this.random);
      addScaled(path.values, next.centre, 1);
    }
    for (const { residual, loadings, filter } of this.units) {
      if (!path.isLoadingKnown) {
        const solved = filter.solve(path.values, this.solved);
        const precision = 1 + dot(solved, path.values);
        loadings[f] = dot(solved, residual) / precision + this.random.normal() / Math.sqrt(precision);
      }
      addScaled(residual, path.values, -loadings[f]);
    }
  }

  step(): void {
    for (const unit of this.units) unit.filter.invert(unit.inverse);
    for (const [f, path] of this.paths.entries()) this.updatePath(path, f);
    for (const unit of this.units) unit.logDensity = unit.filter.logDensity(unit.residual);
    for (const name of SHARED) this.updateShared(name);
    this.updateTails('lasting');
    this.updateTails('volatility');
  }
}

/** Takes the proposal that was tried in a unit's spare filter. */
function adopt(unit: UnitState, logDensity: number): void {
  const { filter, spare } = unit;
  unit.filter = spare;
  unit.spare = filter;
  unit.logDensity = logDensity;
}

/** A normal draw with mean 0, from the Cholesky factor of its precision. */
function drawWithPrecision({ size, values }: Square, random: Random): Float64Array {
  const drawn = new Float64Array(size);
  for (let i = size - 1; i >= 0; i--) {
    let rest = random.normal();
    for (let k = i + 1; k < size; k++) rest -= values[k * size + i] * drawn[k];
    drawn[i] = rest / values[i * size + i];
  }
  return drawn;
}
