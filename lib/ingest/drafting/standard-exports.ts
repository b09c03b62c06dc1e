import type { TimeUnit } from '../../../schemas/study.js';
import type { Role } from './candidates.js';
import type { InspectedColumn } from './inspect.js';

/** An export whose publisher fixes its columns' names and meanings. Names are matched as their letters and digits alone. */
export interface StandardExport {
  name: string;
  /** A file is this export if it has a column for each. */
  signature: RegExp[];
  /** A role's column. Several are a list, of which the first filled cell counts. */
  columns: Partial<Record<Role, RegExp[]>>;
  timeUnit?: TimeUnit;
  /** A column that names the time unit. */
  timeUnitIn?: RegExp;
  /** The event codes, where the standard or their own words leave no doubt. */
  codes?: { event: RegExp; censored: RegExp };
  /** Columns on which a patient has several rows, so that one value must be chosen. */
  selectors?: RegExp[];
  /** A column that is blank on each patient's main row. */
  blankOnMainRow?: RegExp;
  missingTimes?: number[];
  notes: string[];
}

const EXPORTS: StandardExport[] = [
  {
    name: 'a CDISC ADaM time-to-event data set (ADTTE)',
    signature: [/^usubjid$/, /^paramcd$/, /^aval$/, /^cnsr$/],
    columns: {
      patient: [/^usubjid$/],
      unit: [/^(siteid|country)$/],
      start: [/^startdt$/],
      time: [/^aval$/],
      event: [/^cnsr$/],
      treatment: [/^trt(01)?p$/],
    },
    timeUnitIn: /^avalu$/,
    codes: { event: /^0(\.0)?$/, censored: /^[1-9]\d*(\.0)?$/ },
    selectors: [/^paramcd$/],
    notes: ['In ADaM, CNSR is 0 for an event and positive for a censoring.'],
  },
  {
    name: 'a cBioPortal clinical file',
    signature: [/^patientid$/, /^(osmonths|overallsurvivalmonths)$/, /^(osstatus|overallsurvivalstatus)$/],
    columns: {
      patient: [/^patientid$/],
      time: [/^(osmonths|overallsurvivalmonths)$/],
      event: [/^(osstatus|overallsurvivalstatus)$/],
    },
    timeUnit: 'months',
    codes: { event: /^(1:)?deceased$/i, censored: /^(0:)?living$/i },
    notes: ['The outcome is overall survival.'],
  },
  {
    name: 'a GDC clinical file',
    signature: [
      /^(demographic|diagnoses)?daystodeath$/,
      /^(diagnoses)?daystolastfollowup$/,
      /^(demographic|diagnoses)?vitalstatus$/,
    ],
    columns: {
      patient: [/^(cases?)?submitterid$/],
      start: [/^(diagnoses)?yearofdiagnosis$/],
      time: [/^(demographic|diagnoses)?daystodeath$/, /^(diagnoses)?daystolastfollowup$/],
      event: [/^(demographic|diagnoses)?vitalstatus$/],
    },
    timeUnit: 'days',
    codes: { event: /^dead$/i, censored: /^alive$/i },
    selectors: [/^(treatments)?treatmenttype$/],
    notes: ["Days count from each case's index date. A case has a row for each diagnosis and treatment."],
  },
  {
    name: 'a SEER*Stat case listing',
    signature: [/^yearofdiagnosis$/, /^survivalmonths$/, /^(vitalstatusrecode|seercausespecificdeath)/],
    columns: {
      patient: [/^patientid$/],
      unit: [/^seerregistry/],
      start: [/^yearofdiagnosis$/],
      time: [/^survivalmonths$/],
      event: [/^(vitalstatusrecode|seercausespecificdeath)/],
    },
    timeUnit: 'months',
    codes: { event: /^dead( \(attributable to this cancer dx\))?$/i, censored: /^alive( or dead of other cause)?$/i },
    missingTimes: [9999],
    notes: ['A row is a tumour, so a patient with several has several rows.'],
  },
  {
    name: 'a file of NAACCR items',
    signature: [
      /^dateofdiagnosis$/,
      /^dateoflastcontact$/,
      /^vitalstatus$/,
      /^(registryid|patientidnumber|reportingfacility)$/,
    ],
    columns: {
      patient: [/^patientidnumber$/],
      unit: [/^(registryid|reportingfacility)$/],
      start: [/^dateofdiagnosis$/],
      end: [/^dateoflastcontact$/],
      event: [/^vitalstatus$/],
    },
    notes: ['NAACCR item 1760 has 0 for dead and 1 for alive. Check that this file has not been recoded.'],
  },
  {
    name: 'a REDCap export',
    signature: [/^redcap(eventname|repeatinstrument|dataaccessgroup)$/],
    columns: { patient: [/^recordid$/], unit: [/^redcapdataaccessgroup$/] },
    selectors: [/^redcapeventname$/],
    blankOnMainRow: /^redcaprepeatinstrument$/,
    notes: ["If a record's fields are on the rows of several events, merge them as in docs/recipes.md."],
  },
];

export function columnsNamed(pattern: RegExp | undefined, columns: InspectedColumn[]): InspectedColumn[] {
  return columns.filter(({ header }) => pattern?.test(header.toLowerCase().replace(/[^a-z\d]/g, '')));
}

export function recognise(columns: InspectedColumn[]): StandardExport | undefined {
  return EXPORTS.find(({ signature }) => signature.every((pattern) => columnsNamed(pattern, columns).length > 0));
}
