# Beyond the study: a ratio of two columns as a feature, with naive Bayes and logistic regression competing.
# Data: Reviews.csv, from https://www.kaggle.com/datasets/snap/amazon-fine-food-reviews
data: ../data/Reviews.csv
target: Score
features:
  derive: { helpful: HelpfulnessNumerator / HelpfulnessDenominator }
  include: [helpful, HelpfulnessDenominator, Time]
