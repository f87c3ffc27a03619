"""Writes the same generated rows as LIBSVM and as Spark vectors, and scikit-learn's fits of them."""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from scipy import sparse
from sklearn.datasets import dump_svmlight_file
from sklearn.linear_model import LogisticRegression, Ridge

HERE = Path(__file__).parent
ROWS, WIDTH = 60, 30_001
random = np.random.default_rng(1)
used = np.array([1, 7, 300, 19_999, 20_000, 25_000, 29_000, WIDTH - 1])
# Eighths are exact as float32.
values = random.integers(1, 17, (ROWS, len(used))) / 8 * (random.random((ROWS, len(used))) < 0.5)
y = (values @ random.normal(size=len(used)) + random.normal(size=ROWS) > 0).astype(int)
x = sparse.lil_matrix((ROWS, WIDTH))
x[:, used] = values
x = x.tocsr()

dump_svmlight_file(x, y, str(HERE / "wide.svm"), zero_based=True)
layout = pa.struct(
    [("type", pa.int8()), ("size", pa.int32()), ("indices", pa.list_(pa.int32())), ("values", pa.list_(pa.float64()))]
)
vectors = [{"type": 0, "size": WIDTH, "indices": row.indices, "values": row.data} for row in x]
pq.write_table(pa.table({"label": y, "v": pa.array(vectors, layout)}), HERE / "wide.parquet", row_group_size=25)

logistic = LogisticRegression(C=1, tol=1e-12, max_iter=1000).fit(values, y)
ridge = Ridge(alpha=1).fit(values, y)
expected = {
    "indexes": used.tolist(),
    "firstRow": values[0].tolist(),
    "logistic": logistic.coef_[0].tolist(),
    "probabilities": logistic.predict_proba(values)[:, 1].round(6).tolist(),
    "ridge": ridge.coef_.tolist(),
}
(HERE / "reference.expected.json").write_text(json.dumps(expected) + "\n")
