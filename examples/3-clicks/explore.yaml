# Missing, distinct and rare counts; Welch's t-test for numbers; chi-square and Cramer's V for categories.
# Data: train.txt of Criteo's Display Advertising Challenge, from https://ailab.criteo.com/ressources/
# It has no header: c1 is the click, c2 to c14 are counts, and c15 to c40 are hashed categories.
# Cut it into 100 files first: split -d -n l/100 train.txt examples/data/criteo/part-
job: profile
data: ../data/criteo
target: c1
