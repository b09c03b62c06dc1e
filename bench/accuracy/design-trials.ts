import { DAYS_IN, isoDate } from '../../lib/basics/days.js';
import type { CalendarDesignName } from '../../lib/simulation/calendar-designs.js';
import { CALENDAR_DESIGNS } from '../../lib/simulation/calendar-designs.js';
import type { DesignName } from '../../lib/simulation/designs.js';
import { simulate, trueRestrictedMean, trueSurvival } from '../../lib/simulation/simulate.js';
import { FIRST_YEAR, REGISTRY_HORIZON, simulateRegistry } from '../../lib/simulation/simulate-registry.js';
import type { EstimateOptions } from '../../operations/analyse/estimate.js';
import { estimate } from '../../operations/analyse/estimate.js';
import { analysisOf } from './draw.js';
import type { Scores } from './scores.js';
import { shareHolding } from './scores.js';

/** A sound simulated study with no true effect, analysed in full by each method. */
export interface DesignTrial {
  kind: 'design';
  design: DesignName | CalendarDesignName;
  patients?: number;
  seed: number;
}

/** The others only need enough replicates for their checks. */
const REPLICATES = { pcr: 40, stacked: 40, hierarchical: 400 };
type Options = Pick<EstimateOptions, 'estimator' | 'bootstrap' | 'seed'>;

const isCalendar = (design: string): design is CalendarDesignName => design in CALENDAR_DESIGNS;

/** The error is the largest gap from the true curve. The paper's designs have the paper's horizon. */
function twoPeriods(design: DesignName, { patients, seed }: DesignTrial) {
  const simulation = simulate({ design, patients, seed, holdout: 50 });
  const { horizon } = analysisOf(simulation, seed, design === 'cox' || design === 'aalen' ? 'paper' : 'default').panel
    .grids;
  const records = simulation.cells.flatMap(({ time, event, ...cell }) =>
    Array.from(time, (at, i) => ({
      unit: cell.unit,
      period: cell.period,
      treatment: cell.treatment,
      time: at,
      event: event[i],
    })),
  );
  return (options: Options) => {
    const result = estimate(records, { target: simulation.target, grid: { horizon }, ...options });
    const { time, survival } = result.counterfactual;
    return {
      result,
      error: Math.max(...time.map((at, i) => Math.abs(survival[i] - trueSurvival(simulation.truth.control, at)))),
    };
  };
}

/** The error is that of the first target's counterfactual RMST. */
function registry(design: CalendarDesignName, { patients, seed }: DesignTrial) {
  const { cells, targets, after } = simulateRegistry({ design, patients, seed });
  const records = cells.flatMap(({ unit, start, time, event }) =>
    Array.from(start, (day, i) => ({ unit, start: isoDate(day), time: time[i] / DAYS_IN.months, event: event[i] })),
  );
  const study = {
    timeUnit: 'months' as const,
    calendar: { from: FIRST_YEAR, after },
    targets: targets.map(({ unit, since }) => ({ unit, since })),
    grid: { horizon: REGISTRY_HORIZON },
  };
  return (options: Options) => {
    const result = estimate(records, { ...study, ...options });
    const area = result.effects.find(({ measure }) => measure === 'rmst_counterfactual')?.estimate;
    return { result, error: Math.abs(Number(area) - trueRestrictedMean(targets[0].truth.control, REGISTRY_HORIZON)) };
  };
}

export function designTrial(trial: DesignTrial): Scores {
  const { design, seed } = trial;
  const analyse = isCalendar(design) ? registry(design, trial) : twoPeriods(design, trial);
  const scores: Scores = {};
  for (const method of ['pcr', 'stacked', 'hierarchical'] as const) {
    const { result, error } = analyse({ estimator: { method }, bootstrap: { replicates: REPLICATES[method] }, seed });
    scores[`${method} error`] = error;
    scores[`${method} holds`] = shareHolding(result.effects);
    scores[`${method} warned`] = Number(result.verdict !== 'pass');
  }
  return scores;
}
