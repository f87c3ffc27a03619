# Beyond the study: all rows of both files, ten folds, a dense path of penalties, and nested cross-validation.
# Data: ss13pusa.csv and ss13pusb.csv, from https://www2.census.gov/programs-surveys/acs/data/pums/2013/1-Year/csv_pus.zip
data: ../data/ss13pus?.csv
target: PINCP
features:
  exclude: [PERNP, WAGP, RT, NAICSP, SOCP]
  pca: [10, 50, 100, 200]
model: ridge
split: { test: 0.1, folds: 10, nested: true }
