# Drops each training row that has an outlier in any column. The report shows how few are left, and by which columns.
# Data: ss13husa.csv and ss13husb.csv, from https://www2.census.gov/programs-surveys/acs/data/pums/2013/1-Year/csv_hus.zip
data: ../data/ss13hus?.csv
target: HINCP
features:
  exclude: [FINCP]
  maxMissing: 0.6
  outliers: { iqr: 1.5, action: drop }
model: ridge
