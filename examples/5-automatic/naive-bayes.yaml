# The number of votes on a review, as a class, by multinomial naive Bayes.
# Data: Reviews.csv, from https://www.kaggle.com/datasets/snap/amazon-fine-food-reviews
data: ../data/Reviews.csv
target: HelpfulnessDenominator
features: { include: [Score, HelpfulnessNumerator] }
model: { type: naive-bayes, counts: [Score, HelpfulnessNumerator] }
