# A simulated lymphoma consortium: 925 patients at 13 institutions in 10 countries.
# All give chemotherapy (CC) in the first line. In the second, the USA gives a single agent (SA) to most patients.
# The true effect is in truth.json.
name: simulated-consortium
timeUnit: months
targets: [USA]
units:
  USA: [US, United States]
  Brazil: [Brasil]
covariates: [age, sex, stage, histology]
grid: { horizon: 24 }

sources:
  # The standard columns, in five formats.
  - { path: extracts/usa-south.parquet, timeUnit: days }
  - { path: extracts/usa-north.jsonl, timeUnit: days }
  - { path: extracts/japan.arrow, timeUnit: days }
  - { path: extracts/korea.csv.gz, timeUnit: days }
  - { path: extracts/italy.tsv, timeUnit: days }
  - { path: extracts/saudi-arabia.csv, timeUnit: days }
  - { path: extracts/south-africa.csv, timeUnit: weeks }
  - { path: extracts/india.csv, timeUnit: days, missing: { age: [999] } }

  # A CDISC export, in which CNSR = 1 means censored.
  - path: extracts/usa-west.csv
    timeUnit: days
    columns: { patient: USUBJID, unit: COUNTRY, period: APERIOD, treatment: TRTP, time: AVAL, event: CNSR }
    values:
      period: { pre: [1], post: [2] }
      treatment: { control: [Chemotherapy], treated: [Single agent] }
      event: { event: [0], censored: [1] }

  # A workbook with a title row and no unit column.
  - path: extracts/france.xlsx
    unit: France
    timeUnit: days
    columns: { patient: ID, period: Line, treatment: Regimen, time: TTF, event: Status, age: Age at relapse }
    values:
      period: { pre: [1], post: [2] }
      treatment: { control: [CC] }
      event: { event: [failed], censored: [ongoing, lost] }

  # Semicolons, decimal commas and Windows-1252.
  - path: extracts/brazil.csv
    encoding: windows-1252
    columns:
      { patient: Paciente, unit: País, period: Período, treatment: Esquema, time: Meses, event: Falha, age: Idade }
    values:
      period: { pre: [1ª linha], post: [2ª linha] }
      treatment: { control: [QT] }
      event: { event: [Sim], censored: [Não] }

  # One row a patient, with dates.
  - path: extracts/usa-east.csv
    layout: wide
    dateFormat: MM/DD/YYYY
    columns: &names { patient: MRN, unit: Country }
    periods: &lines
      pre: { start: line1_start, events: [line2_start, death], lastSeen: last_contact }
      post: { start: line2_start, events: [line3_start, death], lastSeen: last_contact, treatment: line2_regimen }
    values: &regimens { treatment: { control: [CC], treated: [SA] } }
  - {
      path: extracts/australia.xlsx,
      sheet: Patients,
      layout: wide,
      columns: *names,
      periods: *lines,
      values: *regimens,
    }
