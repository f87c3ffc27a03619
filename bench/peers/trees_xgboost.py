import xgboost as xgb
from common import SETTINGS, report
from trees import examples, log_loss, read, training_examples

params = {
    "objective": "binary:logistic",
    "tree_method": "hist",
    "grow_policy": "lossguide",
    "max_depth": 0,
    "max_leaves": SETTINGS["maxLeaves"],
    "learning_rate": SETTINGS["learningRate"],
    "lambda": SETTINGS["lambda"],
}
training, levels = training_examples()
matrix = xgb.QuantileDMatrix(*training)
del training
model = xgb.train(params, matrix, SETTINGS["trees"])
rows, labels = examples(read("test"), levels)
report(logLoss=log_loss(labels, model.inplace_predict(rows)))
