# With no target, k-means tries k = 1 to 10 and stops at the elbow.
# Data: Reviews.csv, from https://www.kaggle.com/datasets/snap/amazon-fine-food-reviews
data: ../data/Reviews.csv
features: { include: [Score, HelpfulnessNumerator], scale: none }
