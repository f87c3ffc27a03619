# Beyond the study: another imputer and scaler, and a cross-validated search over the number of components.
# Data: ss13husa.csv and ss13husb.csv, from https://www2.census.gov/programs-surveys/acs/data/pums/2013/1-Year/csv_hus.zip
data: ../data/ss13hus?.csv
target: HINCP
features:
  exclude: [FINCP]
  maxMissing: 0.6
  impute: median
  scale: robust
  pca: [10, 30, 60, 120]
model: ridge
split: { folds: 5 }
