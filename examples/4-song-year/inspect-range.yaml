# The songs from 1998 to 2000.
# Data: https://archive.ics.uci.edu/ml/machine-learning-databases/00203/YearPredictionMSD.txt.zip
# It has no header: c1 is the year, and c2 to c13 are the twelve timbre averages.
job: profile
data:
  path: ../data/YearPredictionMSD.txt.zip
  where: c1 >= 1998 and c1 <= 2000
by: c1
