# Men's spells of unemployment in Austria (Lalive, 2008). First export them:  Rscript export.R
# In period 1, benefits lasted up to 209 weeks for those aged 50 or more. Younger men are the donors.
name: austria
timeUnit: weeks
sources: [{ path: austria.csv }]
targets: [50-53]
grid: { horizon: 209 }
estimator: { method: hierarchical }
labels: { treated: longer benefits, control: usual benefits }
