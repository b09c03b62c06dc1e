# The one line that a referee would fit: a Cox model with unit and period terms, for each target of one cohort.
# Prints the log hazard ratio and its standard error, a line for each target.
library(survival)
given <- commandArgs(trailingOnly = TRUE)
patients <- read.csv(given[1])
limits <- setNames(as.numeric(given[2:5]), c("from", "to", "since", "horizon"))
patients <- subset(patients, start >= limits["from"] & start <= limits["to"])
patients$event <- patients$event == 1 & patients$time <= limits["horizon"]
patients$time <- pmin(patients$time, limits["horizon"])
for (target in given[-(1:5)]) {
  patients$treated <- as.numeric(patients$unit == target & patients$start >= limits["since"])
  fit <- suppressWarnings(coxph(Surv(time, event) ~ treated + factor(unit) + factor(start), patients))
  cat(coef(fit)[["treated"]], sqrt(vcov(fit)["treated", "treated"]), "\n")
}
