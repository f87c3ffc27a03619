import os

import lightgbm as lgb
import polars as pl
from common import FOLDER, SETTINGS, report
from sklearn.metrics import log_loss


def read(name):
    frame = pl.read_csv(os.path.join(FOLDER, name)).cast(pl.Float32)
    return frame.drop("label").to_numpy(order="c"), frame["label"].to_numpy()


params = {
    "objective": "binary",
    "num_leaves": SETTINGS["maxLeaves"],
    "learning_rate": SETTINGS["learningRate"],
    "lambda_l2": SETTINGS["lambda"],
    "verbose": -1,
}
model = lgb.train(params, lgb.Dataset(*read("train.csv")), SETTINGS["trees"])
rows, labels = read("test.csv")
report(logLoss=log_loss(labels, model.predict(rows)))
