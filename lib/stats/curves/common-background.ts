import type { Counts, LifeTable } from '../../../schemas/life-table.js';
import { linspace } from '../numerics/vectors.js';
import type { KaplanMeier } from './kaplan-meier.js';
import { kaplanMeier } from './kaplan-meier.js';
import { lastTime, pool } from './life-table.js';
import type { NetCurve } from './pohar-perme.js';
import { poharPerme } from './pohar-perme.js';

// Net survival can rise, and the methods fit curves that fall. So each cell is given to them as the survival that its
// patients would have if they all met one constant rate of other deaths, the background: net survival × exp(−rate × t).

/** The curve is read at this many even times up to the horizon, beside the cell's own. */
const EVEN_TIMES = 97;
/** Its noise is matched to the Pohar Perme estimate's in this many equal bands of follow-up. */
const BANDS = 4;

/** The population's mean hazard for some patients up to the horizon. */
export function populationRate(curve: KaplanMeier, horizon: number): number {
  const net = poharPerme(curve);
  if (!net) return 0;
  const { time, atRisk, expected } = net;
  let deaths = 0;
  let exposure = 0;
  for (let i = 1; i < time.length && time[i - 1] < horizon; i++) {
    deaths += atRisk[i] * (expected[i] - expected[i - 1]);
    exposure += atRisk[i] * (time[i] - time[i - 1]);
  }
  return deaths / exposure || 0;
}

/** Undoes the background, at the times of a curve or of a gap between two. */
export function withoutBackground(values: Float64Array, times: Float64Array, rate = 0): Float64Array {
  return rate === 0 ? values : values.map((value, i) => value * Math.exp(rate * times[i]));
}

/** The same life table with rows at more times, in which nothing happens. */
export function withRowsAt(table: LifeTable, times: Float64Array): LifeTable {
  const time = times.filter((at) => at < lastTime(table));
  const none = { events: new Float64Array(time.length), censored: new Float64Array(time.length) };
  return pool([table, { time, ...none, net: none, netSquares: none }]);
}

/** Counts whose Kaplan-Meier curve is net survival under the background. A rise that is left waits for the next fall. */
function countsUnder(net: NetCurve, weighted: Counts, rate: number) {
  const [atRisk, events, censored, entered] = Array.from({ length: 4 }, () => new Float64Array(net.time.length));
  for (let i = 0, survival = 1, scale = 1; i < atRisk.length; i++) {
    atRisk[i] = i === 0 ? net.atRisk[0] : atRisk[i - 1] - events[i - 1] - censored[i - 1] + entered[i - 1];
    const next = Math.min(survival, net.survival[i] * Math.exp(-rate * net.time[i]));
    if (survival > 0 && net.atRisk[i] > 0) {
      events[i] = Math.max(0, atRisk[i]) * (1 - next / survival);
      survival = next;
    }
    if (net.survival[i] > 0) scale = survival / net.survival[i];
    censored[i] = scale * weighted.censored[i];
    entered[i] = scale * (weighted.entered?.[i] ?? 0);
  }
  return { atRisk, counts: { events, censored, ...(weighted.entered && { entered }) } };
}

/** One cell under the background. Its events are scaled to be worth as many as its deaths are. */
export function underBackground(given: KaplanMeier, rate: number, horizon: number): KaplanMeier {
  const curve = kaplanMeier(withRowsAt(given, linspace(0, horizon, EVEN_TIMES)));
  const net = poharPerme(curve);
  if (!net || !curve.net) throw new Error('This life table has no weights for net survival.');
  const { atRisk, counts } = countsUnder(net, curve.net, rate);
  const bands = Array.from(curve.time, (time) =>
    time > horizon ? BANDS : Math.floor((BANDS * time) / horizon - 1e-9),
  );
  // One event more on each side keeps a band with no deaths from seeming exact.
  const dispersionOf = (isIn: (band: number) => boolean) => {
    let [variance, events] = [1, 1];
    for (let i = 0; i < bands.length; i++) {
      if (!isIn(Math.max(0, bands[i]))) continue;
      variance += atRisk[i] ** 2 * (net.logVariance[i] - (net.logVariance[i - 1] ?? 0));
      events += counts.events[i];
    }
    return variance / events;
  };
  const scale = 1 / dispersionOf((band) => band < BANDS);
  const byBand = Array.from({ length: BANDS + 1 }, (_, own) => dispersionOf((band) => band === own));
  const scaled = (factor: (row: number) => number): Counts => ({
    events: counts.events.map((count, i) => count * factor(i)),
    censored: counts.censored.map((count, i) => count * factor(i)),
    entered: counts.entered?.map((count, i) => count * factor(i)),
  });
  const { events, censored, entered } = curve.unweighted ?? curve;
  return kaplanMeier({
    time: curve.time,
    ...scaled(() => scale),
    squares: scaled((row) => scale ** 2 * byBand[Math.max(0, bands[row])]),
    unweighted: { events, censored, entered },
  });
}
