"""Writes the Parquet fixtures with pyarrow: one table under every codec, in both page versions."""

from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

ROWS = range(60)
table = pa.table(
    {
        "small": pa.array([i % 4 - 2 if i % 5 else None for i in ROWS], pa.int8()),
        "large": pa.array([-i * 2**40 for i in ROWS], pa.int64()),
        "half": pa.array([i / 2 if i % 3 else None for i in ROWS], pa.float32()),
        "nulls": pa.array([None for _ in ROWS], pa.int64()),
        "cents": pa.array([Decimal(i) / 100 for i in ROWS], pa.decimal128(12, 2)),
        "key": pa.array([Decimal(10**20 + i) for i in ROWS], pa.decimal128(30, 0)),
        "day": [date(1970, 1, 1) + timedelta(i) for i in ROWS],
        "at": [{"x": i} if i % 2 else None for i in ROWS],
    }
)
CODECS = {"small": "gzip", "large": "zstd", "half": "brotli", "nulls": "lz4", "cents": "snappy", "key": "lz4"}
for version, dictionary in [("1.0", True), ("2.0", False)]:
    pq.write_table(
        table,
        Path(__file__).parent / "fixtures" / f"pages-{version[0]}.parquet",
        compression=CODECS,
        data_page_version=version,
        use_dictionary=dictionary,
        data_page_size=1,
        write_batch_size=25,
        store_schema=False,
        write_statistics=False,
    )
