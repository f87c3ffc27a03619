"""Writes fixtures/typed: small Avro, Arrow and Excel files from real writers. The tests state their values."""

import datetime as dt
import uuid
from decimal import Decimal
from pathlib import Path

import fastavro
import openpyxl
import polars
import pyarrow as pa
import xlsxwriter
from pyarrow import feather

FOLDER = Path(__file__).parent / "fixtures" / "typed"
MOMENT = dt.datetime(1970, 1, 3, 12, tzinfo=dt.UTC)
NAIVE = MOMENT.replace(tzinfo=None)
DAY = dt.date(1969, 12, 31)
TIME = dt.time(1, 0, 1, 500000)
KEY = 2**63 - 1


def logical(base, kind, **more):
    return {"type": base, "logicalType": kind, **more}


AVRO = {
    "n": ("double", 1.5),
    "key": ("long", KEY),
    "flag": ("boolean", True),
    "region": ("string", "NA"),
    "zip": ("string", "007"),
    "day": (logical("int", "date"), DAY),
    "at": (logical("long", "timestamp-micros"), MOMENT),
    "local": (logical("long", "local-timestamp-millis"), NAIVE),
    "time": (logical("long", "time-micros"), TIME),
    "span": (logical("fixed", "duration", name="span", size=12), bytes([0, 0, 0, 0, 1, 0, 0, 0, 250, 0, 0, 0])),
    "price": (logical("bytes", "decimal", precision=9, scale=2), Decimal("-12.34")),
    "v": ({"type": "array", "items": "float"}, [0.5, -2]),
    "tags": ({"type": "array", "items": "string"}, ["a", "b"]),
    "map": ({"type": "map", "values": "long"}, {"k": 1}),
    "size": ({"type": "enum", "name": "size", "symbols": ["S", "L"]}, "L"),
    "id": (logical("string", "uuid"), uuid.UUID(int=255)),
    "home": ({"type": "record", "name": "home", "fields": [{"name": "floor", "type": "int"}]}, {"floor": 3}),
    "work": ("home", {"floor": 4}),
}
schema = {"type": "record", "name": "row", "namespace": "test"}
schema["fields"] = [{"name": name, "type": ["null", kind]} for name, (kind, _) in AVRO.items()]
for codec in ["null", "deflate", "snappy", "zstandard", "bzip2", "xz"]:
    with open(FOLDER / f"{codec}.avro", "wb") as file:
        rows = [{name: value for name, (_, value) in AVRO.items()}, {}]
        fastavro.writer(file, schema, rows, codec=codec, sync_interval=1, sync_marker=b"0123456789abcdef")

ARROW = {
    "n": (pa.float32(), 1.5),
    "key": (pa.int64(), KEY),
    "flag": (pa.bool_(), True),
    "region": (pa.dictionary(pa.int8(), pa.string()), "NA"),
    "zip": (pa.large_string(), "007"),
    "day": (pa.date32(), DAY),
    "at": (pa.timestamp("ns", "America/Lima"), MOMENT),
    "local": (pa.timestamp("s"), NAIVE),
    "time": (pa.time64("us"), TIME),
    "span": (pa.duration("ms"), dt.timedelta(days=1, milliseconds=250)),
    "price": (pa.decimal128(9, 2), Decimal("-12.34")),
    "v": (pa.list_(pa.float32(), 2), [0.5, -2]),
    "tags": (pa.list_(pa.string()), ["a", "b"]),
    "pixels": (pa.list_(pa.uint8()), [0, 255]),
    "home": (pa.struct([("floor", pa.int16())]), {"floor": 3}),
}
table = pa.table({name: pa.array([value, None], kind) for name, (kind, value) in ARROW.items()})
for codec in ["uncompressed", "lz4", "zstd"]:
    feather.write_feather(table, FOLDER / f"{codec}.feather", compression=codec, chunksize=1)
with pa.ipc.new_stream(FOLDER / "stream.arrows", table.schema) as writer:
    writer.write_table(table, max_chunksize=1)
polars.from_arrow(table).write_ipc(FOLDER / "polars.arrow", compression="zstd")
plain = table.select(["n", "key", "flag", "region", "zip", "day", "at"])
feather.write_feather(plain, FOLDER / "v1.feather", version=1)

# Each batch adds to the dictionary or replaces it.
levels = [["a"], ["a", "b"], ["c"], ["c", "d"]]
batches = [pa.record_batch({"c": pa.DictionaryArray.from_arrays([len(one) - 1, 0], one)}) for one in levels]
options = pa.ipc.IpcWriteOptions(emit_dictionary_deltas=True)
with pa.ipc.new_stream(FOLDER / "deltas.arrows", batches[0].schema, options=options) as writer:
    for batch in batches:
        writer.write_batch(batch)

for name, options in {"shared": {}, "inline": {"constant_memory": True, "date_1904": True}}.items():
    with xlsxwriter.Workbook(FOLDER / f"{name}.xlsx", options) as book:
        book.add_worksheet("Empty")
        sheet = book.add_worksheet("Orders")
        lists = book.add_worksheet("Lists")
        lists.write(0, 0, "hidden")
        lists.hide()
        codes = ["dd/mm/yyyy", 22, "h:mm:ss", "[h]:mm", '0.0 "days"']
        day, moment, time, span, days = (book.add_format({"num_format": code}) for code in codes)
        sheet.write(0, 1, "Orders, by day")
        sheet.write_row(2, 1, ["name", "day", "at", "time", "span", "wait", "paid", "twice"])
        sheet.write_rich_string(3, 1, 'say "', book.add_format({"bold": True}), "hi", '",\n& go')
        sheet.write_datetime(3, 2, DAY, day)
        sheet.write_datetime(3, 3, NAIVE, moment)
        sheet.write_datetime(3, 4, TIME, time)
        sheet.write(3, 5, 1.5, span)
        sheet.write(3, 6, 1.234, days)
        sheet.write(3, 7, True)
        sheet.write_formula(3, 8, "=2*G4", None, 2.468)
        sheet.write(5, 1, "C:\\a\rb\\")
        sheet.write(5, 6, 2)
        sheet.write_formula(5, 8, "=1/0", None, "#DIV/0!")

book = openpyxl.Workbook()
book.active.title = "First"
for row in [["a", "day", "b"], [1, DAY, "=A2"], [2, DAY, 5]]:
    book.active.append(row)
book.create_sheet("Second").append([7, 8])
book.save(FOLDER / "two-sheets.xlsx")
