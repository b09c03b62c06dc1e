import { DAYS_IN, dayNumber, isoDate } from '../../lib/basics/days.js';
import { Random } from '../../lib/stats/numerics/random.js';
import type { RegistryRecord } from '../../lib/study/records/records.js';

// Simulated registries in which nothing was treated, and the target's data have one ordinary defect.

export const ARTEFACTS = [
  'sound',
  'stale contact',
  'late deaths',
  'selective loss',
  'screening',
  'death certificates',
  'stage migration',
  'long spells',
  'selected arm',
  'lead time',
] as const;
export type Artefact = (typeof ARTEFACTS)[number];

const FIRST = 2010;
const SINCE = 2014;
const YEARS = 7;
export const EXPORT_DAY = dayNumber(FIRST + YEARS) - 1;

/** Times are in months. */
export const ARTEFACT_STUDY = {
  timeUnit: 'months',
  calendar: { from: FIRST },
  targets: [{ unit: 'site-1', since: SINCE }],
  grid: { horizon: 24 },
} as const satisfies object;

/** Monthly hazards by stage, and of loss to follow-up. */
const HAZARDS = [0.005, 0.015, 0.05];
const LOSS = 0.003;
const KNOWN_BY_CERTIFICATE = 0.06;

/** A patient as they are, before the registry records them. Times are from the start. */
interface Patient {
  start: number;
  stage: number;
  death: number;
  lost: number;
  /** Unrecorded. It multiplies the hazard. */
  frailty: number;
}

function drawPatient(year: number, level: number, random: Random, stage = random.index(3)): Patient {
  const frailty = Math.exp(0.5 * random.normal());
  const death = random.exponential() / (HAZARDS[stage] * level * frailty);
  return {
    start: dayNumber(year) + random.index(365),
    stage,
    death: random.uniform() < KNOWN_BY_CERTIFICATE ? 0 : death,
    lost: random.exponential() / LOSS,
    frailty,
  };
}

const monthsToExport = ({ start }: Patient) => (EXPORT_DAY - start) / DAYS_IN.months;

/** What the defect makes of one of the target's patients. Null if they are not registered. */
function withDefect(artefact: Artefact, patient: Patient, year: number, random: Random): Patient | null {
  const { death, lost, stage, frailty } = patient;
  const open = monthsToExport(patient);
  if (artefact === 'stale contact')
    return death <= open
      ? patient
      : { ...patient, lost: Math.max(0, Math.min(lost, open - 12 * random.exponential())) };
  if (artefact === 'late deaths')
    return death + 6 * random.exponential() > open ? { ...patient, death: Infinity } : patient;
  if (artefact === 'long spells')
    return year >= SINCE - 2 && death > 4 ? { ...patient, death: 4 + 2.5 * (death - 4) } : patient;
  if (year < SINCE) return patient;
  if (artefact === 'selective loss' && stage === 2) return { ...patient, lost: random.exponential() / 0.06 };
  if (artefact === 'death certificates' && death === 0) return null;
  if (artefact === 'stage migration' && stage < 2 && frailty > 1.15) return { ...patient, stage: stage + 1 };
  if (artefact === 'lead time' && death > 0) return { ...patient, death: death + 3 };
  return patient;
}

export interface ArtefactOptions {
  artefact: Artefact;
  seed: number;
  units?: number;
  patients?: number;
  /** Which unit has the defect, counted from 0. Default: the target. */
  faulty?: number;
}

/** Units differ in level, and by a yearly shock of 3% in their hazard and their number of patients. */
export function simulateArtefact({ artefact, seed, units = 8, patients = 300, faulty = 0 }: ArtefactOptions) {
  const records: (RegistryRecord & { stage: string })[] = [];
  for (let unit = 0; unit < units; unit++) {
    // The defect has a stream of its own, so that the same patients can be seen with it and without.
    const [random, ofDefect] = ['patients', 'defect'].map((label) => new Random(label, seed, unit));
    const level = Math.exp(0.2 * random.normal());
    for (let year = FIRST; year < FIRST + YEARS; year++) {
      const ofYear = level * Math.exp(0.03 * random.normal());
      const size = Math.round(patients * Math.exp(0.03 * random.normal()) + Math.sqrt(patients) * random.normal());
      const isChanged = unit === faulty && year >= SINCE;
      const found = isChanged && artefact === 'screening' ? Math.round(0.4 * size) : 0;
      const all = [
        ...Array.from({ length: size }, () => drawPatient(year, ofYear, random)),
        ...Array.from({ length: found }, () => drawPatient(year, ofYear, ofDefect, 0)),
      ];
      for (const drawn of all) {
        const patient = unit === faulty ? withDefect(artefact, drawn, year, ofDefect) : drawn;
        if (!patient) continue;
        const seen = Math.min(patient.lost, monthsToExport(patient));
        const isHeldOut = artefact === 'selected arm' && patient.frailty > 1.135;
        records.push({
          unit: `site-${unit + 1}`,
          start: isoDate(patient.start),
          treatment: Number(unit === 0 && year >= SINCE && !isHeldOut),
          time: Math.min(patient.death, seen),
          event: Number(patient.death <= seen),
          stage: ['I', 'II', 'III'][patient.stage],
        });
      }
    }
  }
  return records;
}
