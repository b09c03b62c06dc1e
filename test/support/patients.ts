import { join } from 'node:path';
import { dayNumber, isoDate } from '../../lib/basics/days.js';
import { checkStudy } from '../../operations/prepare/check.js';
import { folderWith } from './folders.js';
import { csvOf } from './studies.js';

/** 96 invented patients: 12 in each of four units and two periods, of whom 9 have the event. */
export const PATIENTS = Array.from({ length: 96 }, (_, i) => {
  const unit = ['North', 'South', 'East', 'West'][Math.floor(i / 24)];
  const period = Math.floor(i / 12) % 2;
  const time = 40 + ((i * 373) % 900);
  const start = dayNumber(2014 + period, 1, 1 + ((i * 29) % 360));
  const dates = { start: isoDate(start), end: isoDate(start + time) };
  return {
    patient: `P${i}`,
    unit,
    period,
    treatment: +(unit === 'North' && period),
    time,
    event: +(i % 4 > 0),
    ...dates,
  };
});

export const LONG = PATIENTS.map(({ start: _, end: __, ...row }) => row);

export function folderOf(files, study = {}) {
  const texts = Object.entries(files).map(([name, rows]) => [name, Array.isArray(rows) ? csvOf(rows) : rows]);
  const whole = { name: 'x', timeUnit: 'days', targets: ['North'], sources: [{ path: '*.csv' }], ...study };
  return folderWith({ ...Object.fromEntries(texts), 'study.yaml': JSON.stringify(whole) });
}

/** What `ssc check` finds: the totals and the warnings, or the refusal. */
export async function totalsOf(studyFile) {
  try {
    const { cohorts, warnings } = await checkStudy(studyFile);
    const total = (key) => cohorts.reduce((sum, cohort) => sum + cohort[key], 0);
    const longest = Math.max(...cohorts.map(({ longestTime }) => longestTime));
    return { patients: total('patients'), events: total('events'), longest, warnings: warnings.join('\n'), cohorts };
  } catch (error) {
    if (error.name !== 'InputError') throw error;
    return { refusal: error.message };
  }
}

export const check = (files, study) => totalsOf(join(folderOf(files, study), 'study.yaml'));

export const WHOLE = { patients: 96, events: 72, longest: Math.max(...PATIENTS.map(({ time }) => time)) };
