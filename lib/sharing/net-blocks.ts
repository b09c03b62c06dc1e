import type { LifeTable } from '../../schemas/life-table.js';
import type { Block } from '../../schemas/share.js';
import { withRowsAt } from '../stats/curves/common-background.js';
import type { KaplanMeier } from '../stats/curves/kaplan-meier.js';
import { kaplanMeier } from '../stats/curves/kaplan-meier.js';
import { lastTime } from '../stats/curves/life-table.js';
import { poharPerme } from '../stats/curves/pohar-perme.js';
import { interpolate } from '../stats/numerics/vectors.js';
import { isWithin } from './site-cell.js';

// Net survival from counts. A block says what the population's hazard was, and what the weights did to its deaths.

type Stretch = Pick<Block, 'from' | 'to' | 'net'>;

/** Undefined for a curve without the weights. */
export function netOf(curve: KaplanMeier, stretch: Stretch): Block['net'] {
  const net = poharPerme(curve);
  if (!net || !curve.net) return undefined;
  const sums = { plain: 0, weighted: 0, plainVariance: 0, variance: 0 };
  for (let i = 0; i < curve.time.length; i++) {
    if (!(curve.events[i] > 0 && isWithin(curve.time[i], stretch))) continue;
    sums.plain += curve.events[i] / curve.atRisk[i];
    sums.weighted += curve.net.events[i] / net.atRisk[i];
    sums.plainVariance += curve.events[i] / curve.atRisk[i] ** 2;
    sums.variance += net.logVariance[i] - (net.logVariance[i - 1] ?? 0);
  }
  const ends = Float64Array.of(stretch.from, Math.min(stretch.to, lastTime(curve)));
  const [from, to] = interpolate(net.time, net.expected, ends);
  const ratio = (a: number, b: number) => Number((a / b || 1).toFixed(2));
  return {
    rate: Number(Math.max(0, (to - from) / (ends[1] - ends[0]) || 0).toPrecision(2)),
    weight: ratio(sums.weighted, sums.plain),
    dispersion: ratio(sums.variance, sums.plainVariance),
  };
}

/** Gives a life table that was made from counts the sums of weights that its stretches imply. */
export function withNetFrom(given: LifeTable, stretches: Stretch[]): LifeTable {
  if (!stretches.every(({ net }) => net)) return given;
  const table = withRowsAt(given, Float64Array.of(0));
  const { time, atRisk, events: deaths, censored: lost, entered: joined } = kaplanMeier(table);
  const [events, censored, entered, growth, squares, none] = Array.from(
    { length: 6 },
    () => new Float64Array(time.length),
  );
  for (let i = 0, weight = 1, slope = 0; i < time.length; i++) {
    const stretch = stretches.find(({ to }) => time[i] <= to) ?? stretches[stretches.length - 1];
    const { rate = 0, weight: ofDeaths = 1, dispersion = 1 } = stretch.net ?? {};
    // `weight` is the mean of those at risk.
    if (i > 0) {
      const grown = weight * Math.expm1(rate * (time[i] - time[i - 1]));
      growth[i - 1] = (atRisk[i] * grown) / (time[i] - time[i - 1]) - slope;
      slope += growth[i - 1];
      weight += grown;
    }
    if (i === time.length - 1) growth[i] = -slope;
    const left = atRisk[i] - deaths[i];
    events[i] = weight * (left > 1e-9 ? Math.min(atRisk[i], ofDeaths * deaths[i]) : deaths[i]);
    squares[i] = weight ** 2 * dispersion * deaths[i];
    if (left > 1e-9) weight = (weight * atRisk[i] - events[i]) / left;
    censored[i] = weight * lost[i];
    entered[i] = weight * (joined?.[i] ?? 0);
  }
  return {
    ...table,
    time,
    net: { events, censored, growth, ...(joined && { entered }) },
    netSquares: { events: squares, censored: none },
  };
}
