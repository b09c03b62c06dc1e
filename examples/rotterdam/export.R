# Writes extracts/rotterdam.csv from the `rotterdam` data of R's survival package. Run it in this folder.
d <- survival::rotterdam
shared <- cbind(patient = d$pid, unit = ifelse(d$year <= 1984, "Y1978-84", paste0("Y", d$year)),
                d[c("age", "meno", "size", "nodes", "pgr", "chemo")])
pre <- cbind(shared, period = 0, treatment = 0, time = d$rtime, event = d$recur)
post <- cbind(shared, period = 1, treatment = as.integer(d$year == 1988 & d$pid %% 2 == 1),
              time = d$dtime - d$rtime, event = d$death)
dir.create("extracts", showWarnings = FALSE)
write.csv(rbind(pre, post[d$recur == 1, ]), "extracts/rotterdam.csv", row.names = FALSE)
