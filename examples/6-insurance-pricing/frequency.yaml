# Claims for each policy year, as a tariff: a Poisson model without a penalty, whose report has a factor for each level.
# Data: freMTPL2freq.csv, the table of that name in the R package CASdatasets (Dutang and Charpentier), saved as CSV.
data: ../data/freMTPL2freq.csv
target: ClaimNb
exposure: Exposure
features:
  derive:
    logDensity: log(Density)
    youngDriver: DrivAge < 25
    newCar: VehAge < 1
  include: [BonusMalus, DrivAge, youngDriver, VehAge, newCar, VehPower, VehGas, VehBrand, logDensity]
model: { type: linear, loss: poisson }
