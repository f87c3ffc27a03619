"""Gathers tables, and the rows that their writers read from them, in one archive."""

import datetime
import decimal
import json
import shutil
import tarfile
from pathlib import Path

ROOT = Path("/tmp/warehouse")
EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
expected = []


def start():
    shutil.rmtree(ROOT, ignore_errors=True)
    ROOT.mkdir()


def cell(value):
    """As bucketfit stores it: a date is a number of days, and a boolean is 0 or 1."""
    if isinstance(value, datetime.datetime):
        return (value.replace(tzinfo=value.tzinfo or datetime.UTC) - EPOCH) / datetime.timedelta(days=1)
    if isinstance(value, datetime.date):
        return (value - EPOCH.date()).days
    return float(value) if isinstance(value, bool | decimal.Decimal) else value


def flat(row, prefix=""):
    for name, value in row.items():
        if isinstance(value, dict):
            yield from flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, cell(value)


def expect(path, rows, version=None):
    expected.append({"path": path, "version": version, "rows": [dict(flat(row)) for row in rows]})


def pack(name):
    (ROOT / "expected.json").write_text(json.dumps(expected))
    with tarfile.open(Path(__file__).parent / "fixtures" / name, "w:gz") as archive:
        for file in sorted(ROOT.rglob("*")):
            if file.is_file() and file.suffix not in (".crc", ".db"):
                entry = tarfile.TarInfo(str(file.relative_to(ROOT)))
                entry.size = file.stat().st_size
                with file.open("rb") as content:
                    archive.addfile(entry, content)
