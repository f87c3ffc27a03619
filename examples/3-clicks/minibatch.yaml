# One step for each file, with a tenth of the rows held out: no penalty, L2 and L1.
# Data: train.txt of Criteo's Display Advertising Challenge, from https://ailab.criteo.com/ressources/
# It has no header: c1 is the click, c2 to c14 are counts, and c15 to c40 are hashed categories.
# Cut it into 100 files first: split -d -n l/100 train.txt examples/data/criteo/part-
data: ../data/criteo
target: c1
features:
  select: { cramersV: 0.15 }
  minCount: 100
  categories: rate-buckets
model: { type: logistic, solver: minibatch, learningRate: 0.5, iterations: 80, lambda: [0, 0.001], l1Ratio: [0, 1] }
split:
  test: { path: "../data/criteo/part-[89]?" }
  validation: 0.1
