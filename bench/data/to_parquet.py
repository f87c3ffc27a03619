"""Writes each CSV file of one folder to another as Snappy Parquet."""

import sys
from pathlib import Path

import polars as pl

for file in Path(sys.argv[1]).glob("*.csv"):
    pl.read_csv(file).write_parquet(Path(sys.argv[2]) / f"{file.stem}.parquet", compression="snappy")
