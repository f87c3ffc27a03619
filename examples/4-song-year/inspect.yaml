# The number of songs, the first, last and mean year, and the songs of each year.
# Data: https://archive.ics.uci.edu/ml/machine-learning-databases/00203/YearPredictionMSD.txt.zip
# It has no header: c1 is the year, and c2 to c13 are the twelve timbre averages.
job: profile
data: ../data/YearPredictionMSD.txt.zip
by: c1
