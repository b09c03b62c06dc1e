/** The variances of the parts of one unit's own path over the periods. */
export interface PathVariances {
  lasting: number;
  /** For each period, about the middle one. */
  slope: number;
  /** Of each period's step. */
  walk: number;
  shock: number;
}

/** The covariance of a path in two of `periods` periods. */
export function pathCovariance(
  { lasting, slope, walk, shock }: PathVariances,
  periods: number,
  p: number,
  q: number,
): number {
  const middle = (periods - 1) / 2;
  return lasting + slope * (p - middle) * (q - middle) + walk * Math.min(p, q) + (p === q ? shock : 0);
}

/**
 * V is the covariance of a unit's path plus its sampling noise. A Kalman filter works with it at a cost in proportion
 * to the periods. A period with infinite noise has no data.
 */
export class UnitFilter {
  private readonly precision: Float64Array;
  private readonly levelGain: Float64Array;
  private readonly slopeGain: Float64Array;
  private logDeterminant = 0;

  constructor(private readonly noise: Float64Array) {
    [this.precision, this.levelGain, this.slopeGain] = [0, 1, 2].map(() => new Float64Array(noise.length));
  }

  set({ lasting, slope, walk, shock }: PathVariances): this {
    const { noise, precision, levelGain, slopeGain } = this;
    const first = -(noise.length - 1) / 2;
    let ofLevel = lasting + slope * first * first;
    let between = slope * first;
    let ofSlope = slope;
    let determinant = 1;
    this.logDeterminant = 0;
    for (let p = 0; p < noise.length; p++) {
      const inverse = 1 / (ofLevel + shock + noise[p]);
      precision[p] = inverse;
      levelGain[p] = (ofLevel + between) * inverse;
      slopeGain[p] = between * inverse;
      if (inverse > 0) determinant /= inverse;
      if (p % 16 === 15 || p === noise.length - 1) {
        this.logDeterminant += Math.log(determinant);
        determinant = 1;
      }
      const kept = 1 - ofLevel * inverse;
      ofSlope -= between * between * inverse;
      between *= kept;
      ofLevel = ofLevel * kept + 2 * between + ofSlope + walk;
      between += ofSlope;
    }
    return this;
  }

  /** The log density of a series with mean 0, up to a constant. */
  logDensity(series: Float64Array): number {
    const { precision, levelGain, slopeGain } = this;
    let squares = 0;
    for (let p = 0, level = 0, slope = 0; p < series.length; p++) {
      const surprise = series[p] - level;
      squares += surprise * surprise * precision[p];
      level += slope + levelGain[p] * surprise;
      slope += slopeGain[p] * surprise;
    }
    return -(this.logDeterminant + squares) / 2;
  }

  /** V⁻¹ times a series. It is 0 in periods with no data. */
  solve(series: Float64Array, into: Float64Array = new Float64Array(series.length)): Float64Array {
    const { precision, levelGain, slopeGain } = this;
    for (let p = 0, level = 0, slope = 0; p < series.length; p++) {
      const surprise = series[p] - level;
      into[p] = surprise * precision[p];
      level += slope + levelGain[p] * surprise;
      slope += slopeGain[p] * surprise;
    }
    for (let p = series.length - 1, ofLevel = 0, ofSlope = 0; p >= 0; p--) {
      into[p] -= levelGain[p] * ofLevel + slopeGain[p] * ofSlope;
      ofSlope += ofLevel;
      ofLevel += into[p];
    }
    return into;
  }

  /** V⁻¹, row by row. */
  invert(into: Float64Array): Float64Array {
    const { precision, levelGain, slopeGain } = this;
    const size = precision.length;
    // The information that later periods have on the level and the slope, from the last period back.
    for (let p = size - 1, ofLevel = 0, between = 0, ofSlope = 0; p >= 0; p--) {
      const onLevel = ofLevel * levelGain[p] + between * slopeGain[p];
      const onSlope = between * levelGain[p] + ofSlope * slopeGain[p];
      const diagonal = precision[p] + levelGain[p] * onLevel + slopeGain[p] * onSlope;
      into[p * size + p] = diagonal;
      let level = diagonal - onLevel;
      let slope = -onLevel - onSlope;
      for (let q = p - 1; q >= 0; q--) {
        const entry = -(levelGain[q] * level + slopeGain[q] * slope);
        into[p * size + q] = entry;
        into[q * size + p] = entry;
        slope += level;
        level += entry;
      }
      ofSlope += ofLevel + 2 * between;
      between += ofLevel - onLevel - onSlope;
      ofLevel += diagonal - 2 * onLevel;
    }
    return into;
  }
}
