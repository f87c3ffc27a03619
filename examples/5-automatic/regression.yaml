# Least squares, ridge, lasso and elastic net compete, and the winner is refitted on 80% of the rows.
# Data: Reviews.csv, from https://www.kaggle.com/datasets/snap/amazon-fine-food-reviews
task: regression
data: ../data/Reviews.csv
target: HelpfulnessDenominator
features: { include: [Score, HelpfulnessNumerator] }
