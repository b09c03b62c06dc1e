# A placebo study on real patients: nothing changed in Italy in 1995, so the true effect is zero.
# The data is the International Stroke Trial database, version 2 (Sandercock, Niewada and Członkowska, 2011; ODC-By).
# README.md beside this file says where to get it.
name: stroke-trial
timeUnit: days
sources:
  - path: ist.csv
    layout: registry
    columns: { unit: COUNTRY, start: RDATE, time: TD, event: DIED }
calendar: { from: 1993, to: 1996, every: year }
targets:
  - { unit: ITAL, since: 1995 }
grid: { horizon: 180 }
estimator: { method: stacked }
onInvalid: exclude # Two patients have no time.
