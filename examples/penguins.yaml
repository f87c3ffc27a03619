# What `npm start` runs: a penguin's weight from its other measurements, with every choice left to bucketfit.
# Data: Palmer Station LTER (Gorman, Williams and Fraser), in the npm package vega-datasets.
data: ../node_modules/vega-datasets/data/penguins.json
target: Body Mass (g)
