"""Writes one table with pyarrow, Polars, DuckDB and Spark, in their encodings and codecs, to engines.tar.gz.

It needs pyspark and Java 17. The expected rows are those that the writers were given.
"""

import datetime as dt
import decimal
import json
import random

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from archive import ROOT, expect, pack, start
from pyspark.sql import SparkSession

ROWS = 400
draw = random.Random(1)


def column(kind, make, nulls=0.15):
    return pa.array([None if draw.random() < nulls else make() for _ in range(ROWS)], kind)


def instant(step):
    return dt.datetime(1969, 12, 1) + draw.randrange(100_000) * step


def amount():
    return decimal.Decimal(draw.randrange(-500, 500)) / 100


def words():
    return [draw.choice(["a", "b", None]) for _ in range(draw.randrange(3))]


flat = {
    "flag": column(pa.int64(), lambda: draw.randrange(2)),
    "small": column(pa.int16(), lambda: draw.randrange(-40, 40), nulls=0),
    "many": column(pa.int32(), lambda: draw.randrange(3000)),
    "large": column(pa.int64(), lambda: draw.randrange(-3, 4) * 2**50 + 1),
    "float": column(pa.float32(), lambda: draw.randrange(64) / 8),
    "double": column(pa.float64(), lambda: draw.random(), nulls=0.8),
    "price": column(pa.decimal128(7, 2), amount),
    "total": column(pa.decimal128(30, 2), amount),
    "paid": column(pa.bool_(), lambda: draw.random() < 0.3),
    "day": column(pa.date32(), lambda: dt.date(1960, 1, 1) + dt.timedelta(days=draw.randrange(9) * 3000)),
    "minute": column(pa.timestamp("us"), lambda: instant(dt.timedelta(minutes=1)), nulls=0.5),
    "milli": column(pa.timestamp("us"), lambda: instant(dt.timedelta(milliseconds=54_321)), nulls=0.8),
    "city": column(pa.string(), lambda: draw.choice(["oslo", "são tomé", "NA", "a town with a long name"])),
    "key": column(pa.string(), lambda: f"key-{draw.randrange(900)}"),
    "nothing": column(pa.int32(), int, nulls=1),
}
pair = pa.struct({"name": pa.string(), "tags": pa.list_(pa.string())})
nested = {
    "grid": column(pa.list_(pa.list_(pa.string())), lambda: [words(), None, words()][: draw.randrange(1, 4)]),
    "pairs": column(pa.list_(pair), lambda: [{"name": "n", "tags": words()}, None][: draw.randrange(1, 3)]),
}
table = pa.table(flat | nested)


def with_pyarrow():
    small_pages = {"data_page_size": 100, "write_batch_size": 64, "write_statistics": False}
    rare = dict.fromkeys(["flag", "many", "large", "minute"], "DELTA_BINARY_PACKED")
    rare |= {"float": "BYTE_STREAM_SPLIT", "city": "DELTA_BYTE_ARRAY", "key": "DELTA_LENGTH_BYTE_ARRAY"}
    for name, options in {
        "snappy": {},
        "plain": {"use_dictionary": False, "compression": "none", "store_decimal_as_integer": True},
        "full-dictionary": {"dictionary_pagesize_limit": 200, "row_group_size": 250, **small_pages},
        "v2-zstd": {"data_page_version": "2.0", "compression": "zstd", **small_pages},
        "rare": {"use_dictionary": False, "column_encoding": rare, "compression": "lz4"},
    }.items():
        pq.write_table(table, ROOT / f"pyarrow-{name}.parquet", **options)


def with_spark():
    config = {"spark.driver.host": "127.0.0.1", "spark.driver.bindAddress": "127.0.0.1", "spark.ui.enabled": "false"}
    config |= {"spark.sql.session.timeZone": "UTC", "spark.sql.parquet.inferTimestampNTZ.enabled": "false"}
    spark = SparkSession.builder.master("local[1]").config(map=config).getOrCreate()
    frame = spark.read.parquet(str(ROOT / "pyarrow-snappy.parquet"))
    for name, options in {"snappy": {}, "v2-zstd": {"compression": "zstd", "parquet.writer.version": "v2"}}.items():
        frame.write.options(**options).parquet(str(ROOT / f"spark-{name}.parquet"))
    variants = "SELECT struct(id AS n, parse_json(string(nullif(id, 1))) AS v) AS s FROM range(3)"
    spark.sql(variants).write.parquet(str(ROOT / "variant.parquet"))


start()
with_pyarrow()
for codec in ["zstd", "snappy"]:
    pl.from_arrow(table).write_parquet(ROOT / f"polars-{codec}.parquet", compression=codec)
for name, options in {"snappy": "", "v2-zstd": ", COMPRESSION zstd, PARQUET_VERSION v2"}.items():
    duckdb.from_arrow(table).query(
        "source", f"COPY source TO '{ROOT}/duckdb-{name}.parquet' (FORMAT parquet {options})"
    )
with_spark()
as_json = {
    name: [value and json.dumps(value, separators=(",", ":")) for value in values.to_pylist()]
    for name, values in nested.items()
}
expect("all", pa.table(flat | as_json).to_pylist())
pack("engines.tar.gz")
