import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import type { UnitCurves } from '../../lib/stats/panel/panel.js';
import { fitUnit } from '../../lib/stats/panel/panel.js';
import { cellsOf, groupByUnit } from '../../lib/study/records/record-cells.js';
import type { SurvivalRecord } from '../../lib/study/records/records.js';

type FileRow = Record<string, string>;

/** A public cohort in which nobody was treated by unit, cut into units and two periods. */
interface Cohort {
  file: string;
  horizon: number;
  /** A unit needs this many patients in each period. */
  leastPatients: number;
  /** Null for a row that is left out. */
  read(
    row: FileRow,
  ): { unit: string; isAfter: boolean; time: number; event: boolean; covariates?: SurvivalRecord['covariates'] } | null;
}

const strokeTrial = (unit: string, leastPatients: number): Cohort => ({
  file: 'ist.csv',
  horizon: 180,
  leastPatients,
  read: (row) => ({
    unit: row[unit],
    isAfter: row.RDATE >= '1995',
    time: Number.parseFloat(row.TD),
    event: row.DIED === '1',
    covariates: { age: Number(row.AGE), consciousness: row.RCONSC, type: row.STYPE },
  }),
});

export const COHORTS: Record<string, Cohort> = {
  'Stroke trial, by country': strokeTrial('COUNTRY', 30),
  'Stroke trial, by hospital': strokeTrial('HOSPNUM', 40),
  'Colorectal cancer, by site, stage and age': {
    file: 'colrec.csv',
    horizon: 1826,
    leastPatients: 30,
    read(row) {
      const age = Number(row.age) / 365.25;
      const unit = `${row.site} ${row.stage} ${age < 65 ? 'young' : age < 75 ? 'middle' : 'old'}`;
      return { unit, isAfter: row.diag >= '1998', time: Number(row.time), event: row.stat === '1' };
    },
  },
  'Diabetes, by sex and age': {
    file: 'dmlate.csv',
    horizon: 5,
    leastPatients: 30,
    read(row) {
      const start = Number(row.dodm);
      const band = Math.min(8, Math.floor((start - Number(row.dobth)) / 10));
      const event = row.dodth !== 'NA';
      const time = Number(event ? row.dodth : row.dox) - start;
      return band < 4 ? null : { unit: `${row.sex} ${band}0`, isAfter: start >= 2003, time, event };
    },
  },
};

export const cohortsIn = (folder: string) =>
  Object.keys(COHORTS).filter((name) => existsSync(join(folder, COHORTS[name].file)));

/** The units that have enough patients, each with its records, all on control. */
export function unitsIn(folder: string, name: string): { name: string; records: SurvivalRecord[] }[] {
  const { file, read, leastPatients } = COHORTS[name];
  const records = parse<FileRow>(readFileSync(join(folder, file)), { columns: true })
    .flatMap((row) => read(row) ?? [])
    .filter(({ time }) => time >= 0)
    .map(({ unit, isAfter, time, event, covariates }) => ({
      covariates,
      unit,
      period: Number(isAfter),
      treatment: 0,
      time,
      event: Number(event),
    }));
  const isLarge = (own: SurvivalRecord[]) =>
    [0, 1].every((period) => own.filter((record) => record.period === period).length >= leastPatients);
  return groupByUnit(records)
    .map((unit) => ({ name: unit.name, records: unit.records.map(({ record }) => record) }))
    .filter((unit) => isLarge(unit.records));
}

export function readCohort(folder: string, name: string): UnitCurves[] {
  return unitsIn(folder, name).map((unit) => fitUnit(unit.name, cellsOf(unit.records)));
}
