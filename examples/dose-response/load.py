import pandas as pd

runs = pd.read_csv("results/runs.csv")
responders = pd.read_csv("results/probabilities.csv").merge(runs, on="run")
print(responders.pivot(index="dose", columns="time", values="probability").round(3))
