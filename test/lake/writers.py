"""Writes tables with deltalake and pyiceberg and Parquet files with pyarrow and DuckDB, to writers.tar.gz.

What deltalake and pyiceberg read from each version of their tables is stored with them.
"""

import datetime as dt
import decimal

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
from archive import ROOT, expect, pack, start
from deltalake import DeltaTable, write_deltalake
from pyiceberg.catalog.sql import SqlCatalog
from pyiceberg.transforms import DayTransform, IdentityTransform
from pyiceberg.types import DoubleType, LongType

CITIES = ["oslo", "lima", "são/tomé 1+1", None]


def rows(first, end):
    ids = range(first, end)
    return pa.table(
        {
            "id": pa.array(ids, pa.int32()),
            "x": pa.array([i / 10 for i in ids], pa.float32()),
            "city": [CITIES[i % 4] for i in ids],
            "at": pa.array([dt.datetime(2024, 1, 1 + i // 6, 4 * (i % 6), 0, 0, 250000) for i in ids]),
            "price": pa.array([decimal.Decimal(i - 5) / 4 for i in ids], pa.decimal128(6, 2)),
            "paid": [i < 9 for i in ids],
        }
    )


def delta(name, **options):
    path = ROOT / name
    write_deltalake(path, rows(0, 8), **options)
    write_deltalake(path, rows(8, 16), mode="append")
    DeltaTable(path).delete("id = 3")
    DeltaTable(path).create_checkpoint()
    DeltaTable(path).update(new_values={"x": -1.0}, predicate="id = 9")
    write_deltalake(
        path, rows(16, 20).append_column("extra", [[1.5, 2.5, None, 4.5]]), mode="append", schema_mode="merge"
    )
    for version in [None, *range(5)]:
        expect(name, DeltaTable(path, version=version).to_pyarrow_table().to_pylist(), version)


def record(name, table):
    expect(f"db/{name}", table.scan().to_arrow().to_pylist())
    for snapshot in table.snapshots():
        read = table.scan(snapshot_id=snapshot.snapshot_id).to_arrow().to_pylist()
        if read:
            expect(f"db/{name}", read, str(snapshot.snapshot_id))


def iceberg():
    catalog = SqlCatalog("local", uri=f"sqlite:///{ROOT}/catalog.db", warehouse=f"file://{ROOT}")
    catalog.create_namespace("db")
    for version in ["1", "2"]:
        table = catalog.create_table(f"db.v{version}", rows(0, 1).schema, properties={"format-version": version})
        table.append(rows(0, 6))
        with table.update_spec() as spec:
            spec.add_field("city", IdentityTransform())
        table.append(rows(6, 12))
        table.delete("id = 3")
        with table.update_schema() as schema:
            schema.update_column("id", LongType())
            schema.add_column("extra", DoubleType())
        table.append(rows(12, 14))
        with table.update_schema() as schema:
            schema.rename_column("x", "z")
        record(f"v{version}", table)

    table = catalog.create_table("db.days", rows(0, 1).schema, properties={"write.metadata.metrics.default": "none"})
    with table.update_spec() as spec:
        spec.add_field("at", DayTransform())
    table.append(rows(0, 24))
    record("days", table)

    # Files without field ids, which the name mapping finds after a rename.
    table = catalog.create_table("db.added", rows(0, 1).schema)
    pq.write_table(rows(0, 5), ROOT / "db/added/plain.parquet")
    table.add_files([f"file://{ROOT}/db/added/plain.parquet"])
    with table.update_schema() as schema:
        schema.rename_column("x", "z")
    record("added", table)

    table = catalog.create_table("db.rolled_back", rows(0, 1).schema)
    table.append(rows(0, 4))
    first = table.current_snapshot().snapshot_id
    table.append(rows(4, 8))
    table.manage_snapshots().set_current_snapshot(snapshot_id=first).commit()
    record("rolled_back", table)


def files():
    (ROOT / "files").mkdir()
    for unit, ticks in [("ms", 1000), ("us", 10**6), ("ns", 10**9)]:
        durations = pa.array([3 * ticks // 2, None, -86400 * 365 * ticks], pa.duration(unit))
        time = pa.time32(unit) if unit == "ms" else pa.time64(unit)
        columns = {
            "count": [1, 2, 3],
            "took": durations,
            "at": pa.array([dt.time(10, 30), dt.time(0, 0, 0, 250000), None], time),
            "s": pa.StructArray.from_arrays([durations], ["wait"]),
            "laps": pa.array([[ticks, 2 * ticks]] * 3, pa.list_(pa.duration(unit))),
        }
        pq.write_table(pa.table(columns), ROOT / f"files/units-{unit}.parquet")
    columns = {
        "key": [b"\x92\xa0", b"\x93\xa0", b"\x00", b" ", b"plain", None],
        "region": ["NA", "null", "EU", None, "", "NA"],
    }
    pq.write_table(pa.table(columns), ROOT / "files/values.parquet")
    intervals = "SELECT unnest([INTERVAL 10 DAY, INTERVAL '1 month 1.5 seconds', NULL]) AS wait"
    duckdb.sql(f"COPY ({intervals}) TO '{ROOT}/files/interval.parquet'")
    lists = {
        "v": pa.array([None if i % 7 == 0 else [i, None if i % 5 == 0 else -i, 0.5] for i in range(300)]),
        "s": [{"n": i, "tags": [str(j) for j in range(i % 3)]} if i % 4 else None for i in range(300)],
    }
    for version in ["1.0", "2.0"]:
        options = {"data_page_size": 64, "write_batch_size": 10, "data_page_version": version, "row_group_size": 200}
        pq.write_table(pa.table(lists), ROOT / f"files/lists-{version}.parquet", **options)

    # What a model of format 1 was trained on: see parquet.test.ts.
    ids = range(40)
    legacy = {
        "took": pa.array([i * 1_500_000 for i in ids], pa.duration("us")),
        "at": pa.array([dt.time(i % 24, 30) for i in ids], pa.time64("ns")),
        "key": [[b"\x92\xa0", b"\x93\xa0", b"k"][i % 3] for i in ids],
        "region": [["NA", "EU", "AS", None][i % 4] for i in ids],
        "pair": [[i % 2, 1] for i in ids],
        "v": [{"type": 0, "size": 3 + i % 5, "indices": [i % 2], "values": [1.0]} for i in ids],
        "y": [i * 0.7 + i % 24 + 3 * (i % 3) + 5 * (i % 4) + i % 5 for i in ids],
    }
    pq.write_table(pa.table(legacy), ROOT / "files/legacy.parquet")


start()
delta("delta")
delta("delta-partitioned", partition_by=["city", "paid"])
iceberg()
files()
pack("writers.tar.gz")
