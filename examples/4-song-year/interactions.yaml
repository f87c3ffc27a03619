# The twelve features, their squares and their two-way products.
# Data: https://archive.ics.uci.edu/ml/machine-learning-databases/00203/YearPredictionMSD.txt.zip
# It has no header: c1 is the year, and c2 to c13 are the twelve timbre averages.
data: ../data/YearPredictionMSD.txt.zip
target: { column: c1, transform: shift }
features:
  include: [c2, c3, c4, c5, c6, c7, c8, c9, c10, c11, c12, c13]
  polynomial: 2
model: { type: elastic-net, l1Ratio: 0.1 }
