# The same claims by boosted trees, under the rule that a worse bonus-malus level never lowers the price.
# Both runs have the same test rows, so `bucketfit compare` shows what the tariff leaves out.
# Data: freMTPL2freq.csv, the table of that name in the R package CASdatasets (Dutang and Charpentier), saved as CSV.
data: ../data/freMTPL2freq.csv
target: ClaimNb
exposure: Exposure
features: { exclude: [IDpol] }
model:
  type: boosted-trees
  loss: poisson
  maxLeaves: 15
  monotone: { BonusMalus: increasing }
split: { validation: 0.2 }
