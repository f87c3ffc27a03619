# Least squares by gradient descent at rate / sqrt(t). The result's history has the loss at each step.
# Data: https://archive.ics.uci.edu/ml/machine-learning-databases/00203/YearPredictionMSD.txt.zip
# It has no header: c1 is the year, and c2 to c13 are the twelve timbre averages.
data: ../data/YearPredictionMSD.txt.zip
target: { column: c1, transform: shift }
features: { include: [c2, c3, c4, c5, c6, c7, c8, c9, c10, c11, c12, c13] }
model: { type: linear, solver: gd, learningRate: 0.5, schedule: sqrt, iterations: 100 }
