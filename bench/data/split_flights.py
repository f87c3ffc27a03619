"""Writes every fifth row of a Parquet file to test.parquet in a folder, and the others to train.parquet."""

import sys
from pathlib import Path

import polars as pl

rows = pl.read_parquet(sys.argv[1])
is_test = pl.int_range(pl.len()) % 5 == 4
rows.filter(~is_test).write_parquet(Path(sys.argv[2]) / "train.parquet")
rows.filter(is_test).write_parquet(Path(sys.argv[2]) / "test.parquet")
