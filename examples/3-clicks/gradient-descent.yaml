# Clicks by full-batch gradient descent with no penalty. Long categories become three buckets by their click rate.
# Data: train.txt of Criteo's Display Advertising Challenge, from https://ailab.criteo.com/ressources/
# It has no header: c1 is the click, c2 to c14 are counts, and c15 to c40 are hashed categories.
# Cut it into 100 files first: split -d -n l/100 train.txt examples/data/criteo/part-
data: ../data/criteo
target: c1
features:
  select: { cramersV: 0.15 }
  minCount: 100
  categories: rate-buckets
model: { type: logistic, solver: gd, learningRate: 0.5, iterations: 50, lambda: 0 }
split:
  test: { path: "../data/criteo/part-[89]?" }
