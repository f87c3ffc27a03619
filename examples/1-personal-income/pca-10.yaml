# Personal income by ridge on 10 principal components. Rows without an income are dropped.
# Data: ss13pusa.csv, from https://www2.census.gov/programs-surveys/acs/data/pums/2013/1-Year/csv_pus.zip
data: { path: ../data/ss13pusa.csv, sample: 0.1 }
target: PINCP
features:
  exclude: [PERNP, WAGP, RT, NAICSP, SOCP]
  pca: 10
model:
  type: ridge
  lambdaScale: sum
  lambda: [1e-8, 2.15e-7, 4.64e-6, 1e-4, 0.00215, 0.0464, 1, 1.26, 3.27, 8.48, 22, 57.2, 148, 385, 1000]
split: { test: 0.1, folds: 5 }
