runs <- read.csv("results/runs.csv")
marginals <- merge(read.csv("results/marginals.csv"), runs, by = "run")
silent <- subset(marginals, count < 3)
print(round(xtabs(probability ~ speed + duty, silent), 3))
