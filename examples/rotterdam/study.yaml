# The Rotterdam breast cancer cohort (Royston and Altman, 2013). First export it:  Rscript export.R
# A unit is a year of surgery. Period 0 runs from surgery to relapse, and period 1 from relapse to death.
# Nobody was treated: half of 1988 is only marked as treated, so the true effect is zero.
name: rotterdam
timeUnit: days
sources:
  - path: extracts/rotterdam.csv
targets: [Y1988]
covariates: [age, meno, size, nodes, pgr, chemo]
grid: { horizon: 1825 }
