# R's own answers for the Rotterdam study, written as CSV files. Run it in the study's folder, after export.R.
library(survival)
d <- read.csv("extracts/rotterdam.csv", stringsAsFactors = TRUE)
d$size <- factor(d$size, c("<=20", "20-50", ">50"))
grid <- seq(0, 1825, length.out = 100)
curve_of <- function(rows) with(survfit(Surv(time, event) ~ 1, rows), c(1, surv)[findInterval(grid, time) + 1])
answer <- function(name, ...) write.csv(data.frame(...), paste0(name, ".csv"), row.names = FALSE)

donors <- setdiff(levels(d$unit), "Y1988")
curves_in <- function(p) sapply(donors, function(u) curve_of(subset(d, unit == u & period == p)))
past <- curve_of(subset(d, unit == "Y1988" & period == 0))
weights <- with(svd(curves_in(0), 2, 2), v %*% (crossprod(u, past) / d[1:2]))
answer("weights", donor = donors, weight = weights)
answer("counterfactual", survival_raw = curves_in(1) %*% weights)

after <- subset(d, unit == "Y1988" & period == 1)
answer("observed", observed = curve_of(subset(after, treatment == 1)), holdout = curve_of(subset(after, treatment == 0)))
answer("balance", covariate = c("age", "size"),
       p_value = with(after, c(t.test(age ~ treatment)$p.value, chisq.test(size, treatment)$p.value)))
model <- coxph(Surv(time, event) ~ treatment + age + nodes, after, ties = "breslow")
answer("cox", term = names(coef(model)), coef = coef(model), std_err = sqrt(diag(vcov(model))))
