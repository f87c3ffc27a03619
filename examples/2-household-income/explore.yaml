# The share missing in each column, and the correlation matrix.
# Data: ss13husa.csv and ss13husb.csv, from https://www2.census.gov/programs-surveys/acs/data/pums/2013/1-Year/csv_hus.zip
job: profile
data: ../data/ss13hus?.csv
target: HINCP
