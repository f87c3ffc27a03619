# Beyond the study: outliers clipped, and the counts logged and scaled to 0..1.
# Data: train.txt of Criteo's Display Advertising Challenge, from https://ailab.criteo.com/ressources/
# It has no header: c1 is the click, c2 to c14 are counts, and c15 to c40 are hashed categories.
# Cut it into 100 files first: split -d -n l/100 train.txt examples/data/criteo/part-
data: ../data/criteo
target: c1
features:
  select: { cramersV: 0.15 }
  minCount: 100
  categories: rate-buckets
  outliers: { iqr: 3, action: clip }
  numbers: log
  scale: minmax
model: { type: logistic, lambda: 0.001 }
split:
  test: { path: "../data/criteo/part-[89]?" }
