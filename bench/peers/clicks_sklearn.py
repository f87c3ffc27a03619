import numpy as np
import polars as pl
from clicks import CATEGORIES, NUMBERS, TEST_FILES, TRAINING_FILES, scan
from common import SETTINGS, first_to_reach, report
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss

WIDTH = 2**20


def hashed(files):
    columns = [(pl.col(name).hash(seed) % WIDTH).cast(pl.Int32) for seed, name in enumerate(NUMBERS + CATEGORIES)]
    frame = scan(files).select("label", *columns).collect()
    indexes = frame.drop("label").to_numpy(order="c")
    starts = np.arange(0, indexes.size + 1, indexes.shape[1])
    matrix = sparse.csr_matrix((np.ones(indexes.size), indexes.ravel(), starts), shape=(len(frame), WIDTH))
    return matrix, frame["label"].to_numpy()


training, test = hashed(TRAINING_FILES), hashed(TEST_FILES)


def loss_after(steps):
    model = LogisticRegression(C=1 / SETTINGS["lambda"], tol=1e-5, max_iter=steps).fit(*training)
    return log_loss(test[1], model.predict_proba(test[0])[:, 1])


report(**(first_to_reach(loss_after, SETTINGS["goal"]) if "goal" in SETTINGS else {"logLoss": loss_after(5000)}))
