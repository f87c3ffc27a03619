# Learns to tell the clusters apart. In the folder examples, first run:
#   bucketfit train 5-automatic/clusters.yaml --out runs/clusters
#   bucketfit predict runs/clusters data/Reviews.csv --keep Score,HelpfulnessNumerator --out data/clusters.csv
task: classification
data: ../data/clusters.csv
target: prediction
