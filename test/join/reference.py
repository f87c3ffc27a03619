"""Writes reference.expected.json: pandas' join of the ACS persons to their households, column by column."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd

folder = Path(os.environ["BUCKETFIT_TEST_DATA"]) / "acs"
persons, households = pd.read_csv(folder / "ss13pde-17col.csv"), pd.read_csv(folder / "ss13hde.csv")
joined = persons.merge(households, on="SERIALNO", how="left", suffixes=("", "_joined"), validate="many_to_one")
# Weighting by position makes the sums depend on the order of the rows.
place = np.arange(len(joined)) % 97 + 1
numbers = joined.iloc[:, persons.shape[1] :].select_dtypes("number")
expected = {name: [int(cells.isna().sum()), int((cells * place).sum())] for name, cells in numbers.items()}
Path(__file__).with_suffix(".expected.json").write_text(json.dumps(expected, separators=(",", ":")) + "\n")
