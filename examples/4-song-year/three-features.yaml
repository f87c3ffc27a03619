# The year from three features, by elastic net with two penalties and two limits on the steps.
# Data: https://archive.ics.uci.edu/ml/machine-learning-databases/00203/YearPredictionMSD.txt.zip
# It has no header: c1 is the year, and c2 to c13 are the twelve timbre averages.
data: ../data/YearPredictionMSD.txt.zip
target: { column: c1, transform: shift }
features: { include: [c2, c3, c4] }
model: { type: elastic-net, l1Ratio: 0.1, lambda: [0.1, 0.9], iterations: [10, 50] }
