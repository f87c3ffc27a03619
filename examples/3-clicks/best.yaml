# The best published recipe for plain logistic regression on this data (the BARS benchmark): every column a
# category, numbers in buckets, and levels of under 10 rows merged.
# Data: train.txt of Criteo's Display Advertising Challenge, from https://ailab.criteo.com/ressources/
# It has no header: c1 is the click, c2 to c14 are counts, and c15 to c40 are hashed categories.
# Cut it into 100 files first: split -d -n l/100 train.txt examples/data/criteo/part-
data: ../data/criteo
target: c1
features: { numbers: buckets, categories: onehot, minCount: 10 }
# Four penalties compete. Each stops once its validation loss has settled, or once it has plainly lost.
model: { type: logistic, earlyStopping: 0.0005 }
split:
  test: { path: "../data/criteo/part-[89]?" }
  validation: 0.1
