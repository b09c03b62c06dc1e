# The default analysis as a biostatistician would script it:  Rscript peer.R FOLDER TARGET REPLICATES
suppressPackageStartupMessages(library(survival))
args <- commandArgs(TRUE)
target <- args[2]
set.seed(1)
files <- list.files(file.path(args[1], "extracts"), full.names = TRUE)
rows <- do.call(rbind, lapply(files, read.csv, colClasses = c("NULL", "character", rep("integer", 4))))
cells <- split(rows[c("time", "event")], paste(rows$unit, rows$period))
donors <- setdiff(sort(unique(rows$unit)), target)
horizon <- quantile(rows$time[rows$period == 1], 0.9)
end <- min(horizon, max(cells[[paste(target, 1)]]$time))
grids <- list(quantile(rows$time[rows$period == 0], seq(0, 0.95, length.out = 100)), seq(0, horizon, length.out = 100))

curve <- function(unit, period, resample) {
  cell <- cells[[paste(unit, period)]]
  i <- if (resample) sample.int(nrow(cell), replace = TRUE) else seq_len(nrow(cell))
  fit <- survfit(Surv(cell$time[i], cell$event[i]) ~ 1, se.fit = !resample, conf.type = "none")
  survival <- c(1, fit$surv)
  at <- findInterval(grids[[period + 1]], fit$time) + 1
  list(survival = survival[at], area = sum(survival * diff(pmin(c(0, fit$time, end), end))),
       noise = if (!resample) sum((survival * c(0, fit$std.err))[at]^2, na.rm = TRUE))
}

analyse <- function(pool, resample, rank = NULL) {
  read <- function(period) sapply(unique(pool), curve, period, resample, simplify = FALSE)[pool]
  pre <- read(0)
  post <- read(1)
  parts <- svd(sapply(pre, `[[`, "survival"))
  if (is.null(rank)) rank <- max(1, sum(parts$d > 0.4 * sqrt(sum(sapply(pre, `[[`, "noise")))))
  kept <- seq_len(min(rank, sum(parts$d > 1e-10 * parts$d[1])))
  scores <- crossprod(parts$u[, kept, drop = FALSE], curve(target, 0, resample)$survival) / parts$d[kept]
  weights <- drop(parts$v[, kept, drop = FALSE] %*% scores)
  raw <- drop(sapply(post, `[[`, "survival") %*% weights)
  # What starts the curve at 1.
  mending <- (1 - sum(weights)) * pmin(pmax(raw / sum(weights), 0), 1)^8
  area <- sum(weights * sapply(post, `[[`, "area")) + sum((head(mending, -1) + mending[-1]) / 2 * diff(pmin(grids[[2]], end)))
  list(rank = rank, weights = weights, survival = cummin(pmin(pmax(raw + mending, 0), 1)),
       effect = curve(target, 1, resample)$area - area)
}

fit <- analyse(donors, FALSE)
looping <- system.time(
  draws <- replicate(as.integer(args[3]), analyse(sample(donors, replace = TRUE), TRUE, fit$rank), simplify = FALSE)
)
band <- apply(sapply(draws, `[[`, "survival"), 1, quantile, c(0.025, 0.975))
interval <- quantile(sapply(draws, `[[`, "effect"), c(0.025, 0.975))
numbers <- function(x) paste(sprintf("%.15g", x), collapse = ",")
cat(sprintf('{"weights":[%s],"effect":%s,"interval":[%s],"loopSeconds":%s}\n',
            numbers(fit$weights), numbers(fit$effect), numbers(interval), numbers(looping[["elapsed"]])))
