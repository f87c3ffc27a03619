"""Writes real.expected.json: what pandas, pyarrow and scikit-learn find in the public data sets."""

import json
import os
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
from sklearn.datasets import load_svmlight_file

DATA = Path(os.environ["BUCKETFIT_TEST_DATA"])
BARE = {"header": None}
SPACES = {"header": None, "sep": r"\s+"}
TEXTS = {
    "acs/psam_h11.csv": {},
    "acs/psam_h50.csv": {},
    "acs/ss13hde.csv": {},
    "acs/ss13pde-17col.csv": {},
    "amazon/Reviews.csv": {},
    "classics/adult.data": {**BARE, "skipinitialspace": True, "na_values": "?"},
    "classics/adult.test": {"skipinitialspace": True, "na_values": "?"},
    "classics/prostate.csv": {"true_values": ["T"], "false_values": ["F"]},
    "classics/winequality-red.csv": {"sep": ";"},
    "criteo/test-10k.tsv": {**BARE, "sep": "\t"},
    "criteo/train-10k.tsv": {**BARE, "sep": "\t"},
    "criteo/train_sample_4K.csv": {},
    "millionsong/millionsong.txt": BARE,
    "spark/kmeans_data.txt": SPACES,
    **{f"nist/{path.name}": {**SPACES, "skiprows": 60} for path in sorted(DATA.glob("nist/*"))},
}


def summary(frame):
    """Weighted by position, so that the order of rows and columns counts."""
    found = {"rows": len(frame), "columns": frame.shape[1], "missing": 0, "levels": 0, "sum": 0.0}
    for place, (_, column) in enumerate(frame.items()):
        found["missing"] += int(column.isna().sum())
        if pd.api.types.is_datetime64_any_dtype(column):
            column = (column - pd.Timestamp(0)) / pd.Timedelta(days=1)
        if pd.api.types.is_numeric_dtype(column) or column.isna().all():
            found["sum"] += float((column.astype(float) * (place + 1) * (frame.index % 7 + 1)).sum())
        else:
            found["levels"] += column.dropna().map(repr).nunique()
    return found


def libsvm(path):
    features, labels = load_svmlight_file(path, zero_based=False)
    return pd.concat([pd.Series(labels), pd.DataFrame(features.toarray())], axis=1)


frames = {name: pd.read_csv(DATA / name, low_memory=False, **options) for name, options in TEXTS.items()}
frames |= {f"spark/{path.name}": libsvm(path) for path in sorted(DATA.glob("spark/sample_*"))}
for path in sorted(DATA.glob("parquet/*.parquet")):
    frame = pq.read_table(path).flatten().to_pandas()
    frames[f"parquet/{path.name}"] = frame.astype(float) if "decimal" in path.name else frame
lines = [f"  {json.dumps(name)}: {json.dumps(summary(frame))}" for name, frame in frames.items()]
Path(__file__).with_name("real.expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
