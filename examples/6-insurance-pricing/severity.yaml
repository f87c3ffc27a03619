# The mean cost of a claim, by a gamma model on the policies that had any. A mean of several claims counts for more.
# Data: dataCar.csv, the table of that name in the R package insuranceData (de Jong and Heller), saved as CSV.
data:
  path: ../data/dataCar.csv
  where: numclaims > 0
  types: { agecat: category }
target: meanCost
weight: numclaims
features:
  derive: { meanCost: claimcst0 / numclaims }
  include: [veh_value, veh_age, gender, area, agecat]
model: { type: ridge, loss: gamma }
