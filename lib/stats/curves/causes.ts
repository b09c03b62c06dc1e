import type { Counts, LifeTable } from '../../../schemas/life-table.js';
import { total, zeros } from '../numerics/vectors.js';
import type { KaplanMeier } from './kaplan-meier.js';
import { kaplanMeier } from './kaplan-meier.js';
import type { StepCurve } from './step-curve.js';

/** The study's event, and all other causes together. */
export const CAUSES = ['event', 'competing'] as const;
export type Cause = (typeof CAUSES)[number];

/** The curve with one cause as the event and the other as censoring, or with either as the event. */
export function causeSpecific(table: LifeTable, cause: Cause | 'any'): KaplanMeier {
  const recount = ({ events, censored, competing = events.map(() => 0), entered }: Counts): Counts => {
    if (cause === 'any') return { events: total([events, competing]), censored, entered };
    const [own, other] = cause === 'event' ? [events, competing] : [competing, events];
    return { events: own, censored: total([censored, other]), entered };
  };
  const { time, squares, unweighted } = table;
  return kaplanMeier({
    time,
    ...recount(table),
    squares: squares && recount(squares),
    unweighted: unweighted && recount(unweighted),
  });
}

/** The chance of not having had the event, whatever else has happened: 1 less the Aalen-Johansen incidence. */
export function oneMinusIncidence({ time, survival, incidence }: KaplanMeier): StepCurve {
  return { time, survival: incidence ? incidence.map((risk) => 1 - risk) : survival };
}

const fall = (curve: Float64Array, i: number) => {
  const from = i > 0 ? curve[i - 1] : 1;
  return from > 0 ? -Math.log(Math.max(1e-12, curve[i] / from)) : 0;
};

/** The Aalen-Johansen incidence of each of two causes, from their cause-specific curves at the same times. */
export function incidencesOf([ofEvent, ofOthers]: Float64Array[]): Record<Cause, Float64Array> {
  const event = zeros(ofEvent.length);
  const competing = zeros(ofEvent.length);
  for (let i = 0, free = 1, risk = 0; i < event.length; i++) {
    const own = fall(ofEvent, i);
    const both = own + fall(ofOthers, i);
    const lost = -free * Math.expm1(-both);
    if (both > 0) risk += (lost * own) / both;
    free -= lost;
    event[i] = risk;
    competing[i] = 1 - free - risk;
  }
  return { event, competing };
}
