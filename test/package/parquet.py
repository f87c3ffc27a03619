"""Writes fixtures/houses.parquet from the CSV of `houses()` on standard input, with another codec for each column."""

import sys
from pathlib import Path

from pyarrow import csv, parquet

CODECS = {"id": "none", "area": "zstd", "age": "brotli", "side": "lz4", "price": "gzip", "sold": "snappy"}

table = csv.read_csv(sys.stdin.buffer)
parquet.write_table(table, Path(__file__).parent / "fixtures/houses.parquet", compression=CODECS, store_schema=False)
