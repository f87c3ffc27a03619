# Beyond the study: a review's stars from its words.
# Data: Reviews.csv, from https://www.kaggle.com/datasets/snap/amazon-fine-food-reviews
data:
  path: ../data/Reviews.csv
  types: { Summary: text, Text: text }
target: Score
features: { include: [Summary, Text], hashBits: 16 }
model: { type: naive-bayes, smoothing: [0.01, 0.1, 1] }
