import { addMonths, DAYS_IN, dayNumber } from '../../lib/basics/days.js';
import type { ExactUnit } from '../../lib/sharing/cells-of-unit.js';
import { cellsToShare, headingOfShare, termsOfSharing } from '../../lib/sharing/cells-of-unit.js';
import { makeShare } from '../../lib/sharing/make-share.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { cellsOf } from '../../lib/study/records/record-cells.js';
import { edgesOf, firstDay, periodOf } from '../../schemas/calendar.js';
import type { LedgerEntry } from '../../schemas/ledger.js';
import { ARMS } from '../../schemas/life-table.js';
import type { BlockShare } from '../../schemas/share.js';
import type { Study } from '../../schemas/study.js';
import { targetsOf } from '../../schemas/study.js';

// A simulated consortium that shares every month, with late deaths and corrected rows. Times are in months.

const FIRST_YEAR = 2018;
/** Months of patients before the change, and rounds after it. */
export const MONTHS = 24;
const LATE_MONTHS = 6;

export const CONSORTIUM_STUDY = {
  name: 'rounds',
  timeUnit: 'months',
  sources: [{ path: 'rows.csv', layout: 'registry' }],
  calendar: { from: FIRST_YEAR, to: FIRST_YEAR + 3, every: 'quarter' },
  targets: [{ unit: 'site-1', since: FIRST_YEAR + MONTHS / 12 }],
  grid: { horizon: 12 },
};

export interface SimulatedPatient {
  patient: string;
  unit: string;
  day: number;
  stage: string;
  death: number;
  lost: number;
  /** A tenth of deaths are told late, a twentieth first have a wrong date, and one row in a hundred is withdrawn. */
  defect?: 'late' | 'misdated' | 'withdrawn';
}

/** `patients` is a quarter's intake in a unit of size 1. Nothing is treated. */
export function simulateConsortium(seed: number, patients: number, sizes: number[]): SimulatedPatient[] {
  const random = new Random('consortium', seed);
  const [first, last] = [0, 2 * MONTHS].map((months) => addMonths(dayNumber(FIRST_YEAR), months));
  return sizes.flatMap((size, u) => {
    const level = 0.48 * Math.exp(0.2 * random.normal());
    const shocks = Array.from({ length: (2 * MONTHS) / 3 }, () => Math.exp(0.05 * random.normal()));
    return Array.from({ length: Math.round((size * patients * 2 * MONTHS) / 3) }, (_, i) => {
      const when = random.uniform();
      const chance = random.uniform();
      return {
        patient: `${u}-${i}`,
        unit: `site-${u + 1}`,
        day: first + Math.floor(when * (last - first)),
        stage: ['I', 'III', 'I', 'III', 'II', 'IV'][random.index(random.uniform() < 0.2 ? 6 : 4)],
        death: 12 * (random.exponential() / (level * shocks[Math.floor(when * shocks.length)])) ** (1 / 0.7),
        lost: random.exponential() / 0.008,
        defect: chance < 0.1 ? 'late' : chance < 0.15 ? 'misdated' : chance < 0.16 ? 'withdrawn' : undefined,
      } as const;
    });
  });
}

const closeOfRound = (round: number) => addMonths(dayNumber(FIRST_YEAR), MONTHS + round) - 1;

/** The rows as an export would have them at the end of a round. */
export function rowsAt(patients: SimulatedPatient[], round: number) {
  const close = closeOfRound(round);
  return patients.flatMap(({ patient, unit, day, stage, death, lost, defect }) => {
    const followed = (close - day) / DAYS_IN.months;
    const isMended = followed > death + LATE_MONTHS;
    if (followed < 0 || (defect === 'withdrawn' && isMended)) return [];
    const told =
      defect === 'late' && !isMended
        ? Number.POSITIVE_INFINITY
        : defect === 'misdated' && !isMended
          ? death + 1
          : death;
    const time = Math.min(death < lost ? told : lost, followed);
    const event = Number(death < lost && told <= followed);
    return { patient, unit, day, stage, time: Math.round(time * DAYS_IN.months) / DAYS_IN.months, event };
  });
}

export type ConsortiumRow = ReturnType<typeof rowsAt>[number];

/** What a site's pipeline makes of one unit's rows. */
export function exactUnitOf(study: Study, rows: ConsortiumRow[], round: number, hasIdentifiers = true): ExactUnit {
  const edges = study.calendar ? edgesOf(study.calendar) : [];
  const [{ unit: name }] = rows;
  const [target] = targetsOf(study);
  const since = name === target.unit ? firstDay(target.since ?? '') : Number.POSITIVE_INFINITY;
  const landmark = study.conditionOn ?? 0;
  const placed = rows
    .filter(({ time }) => landmark === 0 || time > landmark)
    .map(({ patient, day, stage, time, event }) => ({
      patient,
      unit: name,
      day,
      stage,
      event,
      time: time - landmark,
      period: periodOf(edges, day),
      treatment: Number(day >= since),
    }));
  const events = placed
    .filter(({ event }) => event > 0)
    .sort((a, b) => a.time - b.time)
    .map(({ patient, day, stage, period, treatment, event, time }): ExactUnit['events'][number] => ({
      period,
      arm: ARMS[treatment],
      event,
      time,
      marks: [hasIdentifiers ? patient : '', `${day} ${stage}`, name, String(day)],
    }));
  return {
    name,
    keys: [name],
    isTarget: name === target.unit,
    cells: cellsOf(placed),
    events,
    close: closeOfRound(round),
  };
}

/** One round at one site. Its entry is added to the ledger. */
export function shareRound(study: Study, unit: ExactUnit, ledger: LedgerEntry[]): BlockShare {
  const { share, entry } = makeShare(
    cellsToShare(study, unit),
    ledger,
    termsOfSharing(study),
    headingOfShare(study, [unit]),
  );
  if (entry) ledger.push(entry);
  return share;
}
