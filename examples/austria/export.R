# Writes austria.csv from the `rebp` data of the R package RDHonest. Run it in this folder.
men <- subset(RDHonest::rebp, !female)
unit <- ifelse(men$age >= 50, "50-53", paste("age", floor(men$age)))
spells <- data.frame(patient = seq_along(unit), unit, period = as.integer(men$period), time = men$duration, event = 1)
write.csv(spells, "austria.csv", row.names = FALSE)
