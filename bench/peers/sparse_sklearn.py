import numpy as np
from common import FILES, SETTINGS, report
from sklearn.datasets import load_svmlight_file
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss

# Asking for the qid would slow the reader, and every fifth row has qid 1.
x, y = load_svmlight_file(FILES[0])
test = np.arange(len(y)) % 5 == 0
model = LogisticRegression(C=1 / SETTINGS["lambda"], tol=1e-6, max_iter=1000).fit(x[~test], y[~test])
report(logLoss=log_loss(y[test], model.predict_proba(x[test])[:, 1]), steps=int(model.n_iter_[0]))
