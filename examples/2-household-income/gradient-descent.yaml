# Household income by ridge on 30 components: gradient descent over a grid of 27 settings, on a 6:2:2 holdout.
# Data: ss13husa.csv and ss13husb.csv, from https://www2.census.gov/programs-surveys/acs/data/pums/2013/1-Year/csv_hus.zip
data: ../data/ss13hus?.csv
target: { column: HINCP, transform: standardize }
features: { exclude: [FINCP], maxMissing: 0.6, pca: 30 }
model:
  type: ridge
  solver: gd
  schedule: sqrt
  lambdaScale: sum
  lambda: [1, 1.0e-5, 1.0e-10]
  iterations: [500, 1000, 1500]
  learningRate: [1.0e-3, 1.0e-4, 1.0e-5]
split: { test: 0.2, validation: 0.2 }
