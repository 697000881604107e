import pandas as pd

runs = pd.read_csv("results/runs.csv")
marginals = pd.read_csv("results/marginals.csv").merge(runs, on="run")
silent = marginals[marginals["count"] < 3]
print(silent.pivot_table("probability", "speed", "duty", aggfunc="sum", fill_value=0).round(3))
