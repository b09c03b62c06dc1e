/** What the reading of files can find doubtful: each name in the diagnostics table, with its title in the report. */
export const DOUBTS = {
  event_codes: 'Meaning of the event codes',
  event_shares: "Sites' shares of events",
  time_units: 'Time units',
  far_times: 'Longest times',
  zero_times: 'Times of zero',
  far_values: 'Codes among measurements',
  undated_events: 'Events without a date',
  rows_as_patients: 'Patients in several rows',
  columns_disagree: 'Columns that disagree',
  unit_names: 'Names of units',
  withheld_cells: 'Withheld cells',
};
