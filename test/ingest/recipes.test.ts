import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { initStudy } from '../../operations/prepare/init.js';
import { check, folderOf, PATIENTS, totalsOf, WHOLE } from '../support/patients.js';
import { csvOf } from '../support/studies.js';

const PAGE = readFileSync('docs/recipes.md', 'utf8');
const RECIPES = [...PAGE.matchAll(/^## (.+)[^`]*?(?:`[^`]+`[^`]*?)*?```yaml\n([\s\S]*?)```/gm)].map(
  ([, name, text]) => [name, parse(text)],
);

const tsvOf = (rows) => csvOf(rows).replaceAll(',', '\t');
const year = ({ start }) => start.slice(0, 4);
const months = ({ time }) => (time * 12) / 365.25;

/** The same simulated patients, as each export lays them out. */
const EXPORTS = {
  cBioPortal: {
    'data_clinical_patient.txt': `#Patient Identifier\tCenter\tYear of diagnosis\tOverall Survival (Months)\tOverall Survival Status\n#STRING\tSTRING\tNUMBER\tNUMBER\tSTRING\n#1\t1\t1\t1\t1\n${tsvOf(
      PATIENTS.map((p) => ({
        PATIENT_ID: p.patient,
        CENTER: p.unit,
        INITIAL_PATHOLOGIC_DX_YEAR: year(p),
        OS_MONTHS: months(p),
        OS_STATUS: ['0:LIVING', '1:DECEASED'][p.event],
      })),
    )}`,
  },
  GDC: {
    'clinical.tsv': tsvOf(
      PATIENTS.flatMap((p) =>
        ['Radiation Therapy', 'Pharmaceutical Therapy'].map((type) => ({
          'cases.submitter_id': `TCGA-${p.unit}-${p.patient}`,
          source_site: p.unit,
          'diagnoses.diagnosis_is_primary_disease': 'true',
          'demographic.days_to_death': p.event ? p.time : "'--",
          'demographic.vital_status': ['Alive', 'Dead'][p.event],
          'diagnoses.days_to_last_follow_up': p.event ? 7 : p.time,
          'diagnoses.year_of_diagnosis': year(p),
          'treatments.treatment_type': type,
        })),
      ),
    ),
  },
  'SEER\\*Stat': {
    'case-listing.csv': PATIENTS.map((p) => ({
      'Patient ID': p.patient,
      'Marital status at diagnosis': ['Married', 'Single'][p.time % 2],
      'Primary Site - labeled': 'C18.0-Cecum',
      'SEER registry (with CA and GA as whole states)': p.unit,
      'Year of diagnosis': year(p),
      'Survival months': months(p),
      'Vital status recode (study cutoff used)': ['Alive', 'Dead'][p.event],
      'Sequence number': p.event ? 'One primary only' : '1st of 2 or more primaries',
    })),
  },
  NAACCR: {
    'tumours.csv': PATIENTS.map((p, i) => ({
      registryId: p.unit,
      patientIdNumber: p.patient,
      dateOfDiagnosis: p.start.replaceAll('-', '').slice(0, i ? 8 : 6),
      dateOfLastContact: p.end.replaceAll('-', ''),
      vitalStatus: 1 - p.event,
    })),
  },
  REDCap: {
    'project.csv': PATIENTS.flatMap((p) => {
      const row = (event, fields) => ({
        record_id: p.patient,
        redcap_event_name: event,
        redcap_repeat_instrument: '',
        redcap_data_access_group: p.unit,
        diagnosis_date: '',
        last_contact: '',
        vital: '',
        ...fields,
      });
      return [
        row('baseline_arm_1', { diagnosis_date: p.start }),
        row('baseline_arm_1', { redcap_repeat_instrument: 'labs' }),
        row('outcome_arm_1', { last_contact: p.end, vital: p.event + 1 }),
      ];
    }),
  },
  'CDISC ADTTE': {
    'adtte.csv': PATIENTS.flatMap((p) => [
      {
        USUBJID: p.patient,
        PARAMCD: 'OS',
        STARTDT: p.start,
        AVAL: p.time,
        AVALU: 'DAYS',
        CNSR: p.event ? 0 : 1 + p.period,
      },
      { USUBJID: p.patient, PARAMCD: 'PFS', STARTDT: p.start, AVAL: 9, AVALU: 'DAYS', CNSR: 0 },
    ]),
    'adsl.csv': PATIENTS.map((p) => ({ USUBJID: p.patient, SITEID: p.unit })),
  },
  OMOP: {
    'cohort.csv': PATIENTS.flatMap((p) =>
      [1, 2].map((id) => ({
        cohort_definition_id: id,
        subject_id: p.patient,
        cohort_start_date: id === 1 ? p.start : '2013-01-01',
      })),
    ),
    'person.csv': PATIENTS.map((p) => ({ person_id: p.patient, care_site_id: p.unit })),
    'death.csv': PATIENTS.filter((p) => p.event || p.period).map((p) => ({
      person_id: p.patient,
      death_date: p.event ? p.end : '2022-01-01',
    })),
    'observation_period.csv': PATIENTS.map((p) => ({
      person_id: p.patient,
      observation_period_start_date: '2010-01-01',
      observation_period_end_date: p.event ? '2020-01-01' : p.end,
    })),
  },
};

const RIGHT = { ...WHOLE, longest: expect.closeTo(WHOLE.longest, 8), warnings: '' };

test('every export has a recipe', () => {
  expect(RECIPES.map(([name]) => name)).toEqual(Object.keys(EXPORTS));
});

test.each(RECIPES)('the recipe for %s gives every patient', async (name, recipe) => {
  const study = { ...recipe, calendar: { from: 2014 }, targets: [{ unit: 'North', since: 2015 }] };
  expect(await check(EXPORTS[name], study)).toMatchObject(RIGHT);
});

async function draftOf(files) {
  const folder = folderOf(files);
  await initStudy([join(folder, Object.keys(files)[0])], join(folder, 'draft.yaml'));
  const text = readFileSync(join(folder, 'draft.yaml'), 'utf8');
  return { path: join(folder, 'draft.yaml'), text, source: parse(text).sources[0] };
}

describe('init', () => {
  const adtte = EXPORTS['CDISC ADTTE']['adtte.csv'].map((row, i) => ({ ...row, SITEID: PATIENTS[i >> 1].unit }));

  test.each([
    ['cBioPortal', EXPORTS.cBioPortal, ['CENTER', 'INITIAL_PATHOLOGIC_DX_YEAR']],
    ['GDC', EXPORTS.GDC, ['source_site', 'Radiation Therapy']],
    ['SEER*Stat', EXPORTS['SEER\\*Stat'], []],
    ['ADTTE', { 'adtte.csv': adtte }, ['OS']],
    [
      'NAACCR',
      {
        'a.csv': EXPORTS.NAACCR['tumours.csv'].with(0, {
          ...EXPORTS.NAACCR['tumours.csv'][0],
          dateOfDiagnosis: 20140101,
        }),
      },
      [0, 1],
    ],
  ])('drafts a registry from %s, and asks only what its names leave open', async (name, files, ofSource) => {
    const { path, text } = await draftOf(files);
    expect(text).toContain(name);
    const answers = ['each', 'days', ...ofSource, 'North', 2015];
    writeFileSync(
      path,
      text.replaceAll('TODO', () => answers.shift()),
    );
    expect([answers, await totalsOf(path)]).toMatchObject([[], RIGHT]);
  });

  test("knows REDCap's own columns", async () => {
    expect((await draftOf(EXPORTS.REDCap)).source).toMatchObject({
      columns: { patient: 'record_id', unit: 'redcap_data_access_group', event: 'TODO' },
      where: { redcap_event_name: ['TODO'], redcap_repeat_instrument: [''] },
    });
  });

  test('chooses no column of any other file, and ranks those that fit', async () => {
    const rows = PATIENTS.map((p) => ({
      ID: p.patient,
      'Marital status': p.period,
      'Primary site': 'Colon',
      Site: 'C18',
      Hospital: p.unit,
      Born: '1950-01-01',
      Diagnosed: p.start,
      'Last contact': p.end,
      Status: p.event,
      'Vital status': p.event,
    }));
    const { source, text } = await draftOf({ 'a.csv': rows });
    expect(source).toEqual({
      path: 'a.csv',
      layout: 'registry',
      columns: { unit: 'TODO', start: 'TODO', end: 'TODO', event: 'TODO' },
      values: { event: { event: ['TODO'], censored: ['TODO'] } },
    });
    expect(text).toMatch(/unit: TODO .*first: Hospital, Site\./);
    expect(text).toMatch(/event: TODO .*first: Vital status, Status\n/);
    expect(text).not.toMatch(/P17|2014-/);
  });
});
