"""Reads click files with Polars, the quickest ordinary way, with every column as a category."""

import polars as pl
from common import FILES, SETTINGS

NUMBERS = [f"I{index}" for index in range(1, 14)]
CATEGORIES = [f"C{index}" for index in range(1, 27)]
TRAINING_FILES, TEST_FILES = FILES[: -SETTINGS["testFiles"]], FILES[-SETTINGS["testFiles"] :]


def scan(files):
    schema = {"label": pl.Int8, **dict.fromkeys(NUMBERS, pl.Int64), **dict.fromkeys(CATEGORIES, pl.String)}
    numbers = [pl.col(name) for name in NUMBERS]
    buckets = [pl.when(x > 2).then((x.log() ** 2).floor().cast(pl.Int64, strict=False)).otherwise(x) for x in numbers]
    frame = pl.scan_csv(files, separator="\t", has_header=False, schema=schema)
    return frame.with_columns(bucket.alias(name) for bucket, name in zip(buckets, NUMBERS, strict=True))
