"""What scikit-learn makes of the ACS housing file in $BUCKETFIT_TEST_DATA: mean imputation, scaling, then ridge."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA
from sklearn.linear_model import Lasso, Ridge
from sklearn.metrics import mean_squared_error
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

table = pd.read_csv(Path(os.environ["BUCKETFIT_TEST_DATA"]) / "acs/ss13hde.csv").dropna(subset="HINCP")
train = table[table.SERIALNO % 7 != 0]
x = train.drop(columns=["RT", "SERIALNO", "HINCP", "FINCP"])
x = x.loc[:, x.nunique() > 1]
x, y, folds = x.fillna(x.mean()), train.HINCP, train.SERIALNO % 5


def case(make, penalties):
    def error(penalty, held):
        return mean_squared_error(y[held], make(penalty).fit(x[~held], y[~held]).predict(x[held]))

    errors = [[error(penalty, folds == fold) for fold in range(5)] for penalty in penalties]
    best = make(penalties[np.argmin(np.mean(errors, axis=1))]).fit(x, y)
    weights = best[-1].coef_ @ best[1].components_ if len(best) == 3 else best[-1].coef_
    coefficients = dict(zip(x.columns, weights / best[0].scale_, strict=True))
    return {"lambda": penalties, "errors": errors, "coefficients": coefficients}


expected = {
    "ridge": case(lambda own: make_pipeline(StandardScaler(), Ridge(own, solver="svd")), [0.01, 10, 300]),
    "lasso": case(lambda own: make_pipeline(StandardScaler(), Lasso(own, tol=1e-14, max_iter=10**6)), [500, 2000]),
    "components": case(lambda own: make_pipeline(StandardScaler(), PCA(50, svd_solver="full"), Ridge(own)), [1, 100]),
}
Path(__file__).with_name("census.expected.json").write_text(json.dumps(expected) + "\n")
