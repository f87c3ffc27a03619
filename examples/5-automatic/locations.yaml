# Clusters businesses by where they are.
# Data: yelp_academic_dataset_business.json, from the Yelp Open Dataset.
data: ../data/yelp_academic_dataset_business.json
features: { include: [latitude, longitude], scale: none }
