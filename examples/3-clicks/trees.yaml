# Beyond the study, which wished for them: boosted trees on the raw columns, stopped early on a tenth of the rows.
# Data: train.txt of Criteo's Display Advertising Challenge, from https://ailab.criteo.com/ressources/
# It has no header: c1 is the click, c2 to c14 are counts, and c15 to c40 are hashed categories.
# Cut it into 100 files first: split -d -n l/100 train.txt examples/data/criteo/part-
data: ../data/criteo
target: c1
model: { type: boosted-trees, subsample: 0.3 }
split:
  test: { path: "../data/criteo/part-[89]?" }
  validation: 0.1
