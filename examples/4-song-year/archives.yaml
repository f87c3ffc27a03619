# The same model over a folder of .tar.gz archives, which are read as they are, one to a task.
# Data: any archives of text files laid out as YearPredictionMSD.txt is (see grid.yaml).
data: ../data/songs/*.tar.gz
target: { column: c1, transform: shift }
features: { include: [c2, c3, c4, c5, c6, c7, c8, c9, c10, c11, c12, c13] }
model: { type: elastic-net, l1Ratio: 0.1 }
