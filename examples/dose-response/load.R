runs <- read.csv("results/runs.csv")
responders <- merge(read.csv("results/probabilities.csv"), runs, by = "run")
print(round(xtabs(probability ~ dose + time, responders), 3))
