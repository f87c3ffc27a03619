# The cost of a policy in one step. The Tweedie loss suits a total that is mostly 0 and otherwise skewed.
# Data: dataCar.csv, the table of that name in the R package insuranceData (de Jong and Heller), saved as CSV.
data:
  path: ../data/dataCar.csv
  types: { agecat: category }
target: claimcst0
exposure: exposure
features:
  include: [veh_value, veh_body, veh_age, gender, area, agecat]
model: { type: ridge, loss: tweedie, power: 1.5 }
