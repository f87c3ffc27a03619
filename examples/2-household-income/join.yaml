# Beyond the study: persons joined to their households. Each household counts once, through its householder.
# Data: ss13husa.csv and ss13husb.csv, from https://www2.census.gov/programs-surveys/acs/data/pums/2013/1-Year/csv_hus.zip
# Also ss13pusa.csv and ss13pusb.csv, from csv_pus.zip beside it.
data:
  path: ../data/ss13pus?.csv
  where: RELP == 0
  types: { SEX: category, ESR: category, OCCP: category, RAC1P: category }
  join:
    path: ../data/ss13hus?.csv
    on: SERIALNO
    types: { TEN: category, BLD: category, HHT: category }
target: HINCP
features:
  include: [AGEP, SEX, ESR, OCCP, RAC1P, NP, RMSP, VALP, VEH, TEN, BLD, HHT]
  minCount: 20
model: ridge
