# Beyond the study: every column, with an L1 penalty to choose among the levels.
# Data: train.txt of Criteo's Display Advertising Challenge, from https://ailab.criteo.com/ressources/
# It has no header: c1 is the click, c2 to c14 are counts, and c15 to c40 are hashed categories.
# Cut it into 100 files first: split -d -n l/100 train.txt examples/data/criteo/part-
data: ../data/criteo
target: c1
features: { numbers: log, categories: onehot, minCount: 100 }
model: { type: logistic, l1Ratio: 1, lambda: 1.0e-4 }
split:
  test: { path: "../data/criteo/part-[89]?" }
