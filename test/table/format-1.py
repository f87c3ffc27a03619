"""Writes fixtures/format-1: files that are now read differently, with the models and predictions of release 0.1.0.

Usage: python format-1.py PATH_TO_THAT_RELEASE/bin/bucketfit.js
"""

import datetime as dt
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

FOLDER = Path(__file__).parent / "fixtures" / "format-1"
ROWS = range(60)
TARGET = [round(n % 5 * 3 + n % 3 * 7 + n % 4 + n * 0.37, 2) for n in ROWS]

levels = ["1", "1.0", "caf\u00e9", "cafe\u0301", "\\\\N"]
sizes = ['"15\\" screen"', "small", "large"]
times = [f"2024-01-{n % 28 + 1:02} 03:04:05" + (" PST" if n == 7 else "") for n in ROWS]
lines = [f"{levels[n % 5]},{sizes[n % 3]},{times[n]},{TARGET[n]}" for n in ROWS]
(FOLDER / "text.csv").write_text("\n".join(["zone,size,at,y", *lines, "Total,,,1600\n"]))

records = [{"v": [n % 3, 1], "X" if n % 2 else "x": n % 5, "y": TARGET[n]} for n in ROWS]
(FOLDER / "records.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))

columns = {
    "region": [["NA", "EU", None][n % 3] for n in ROWS],
    "wait": pa.array([dt.timedelta(seconds=n % 5) for n in ROWS], pa.duration("us")),
    "v": [[n % 4, 0.5] for n in ROWS],
    "y": TARGET,
}
parquet.write_table(pa.table(columns), FOLDER / "typed.parquet")

for name in ["text.csv", "records.jsonl", "typed.parquet"]:
    data, kept = FOLDER / name, FOLDER / Path(name).stem
    kept.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as work:
        for words in [
            ["train", "--data", data, "--target", "y", "--model", "ridge", "--no-cache", "--out", "run"],
            ["predict", "run", data, "--no-cache", "--out", "predictions.csv"],
        ]:
            subprocess.run(["node", sys.argv[1], *words], cwd=work, check=True, capture_output=True)
        shutil.copy(Path(work, "run", "model.json"), kept)
        shutil.copy(Path(work, "predictions.csv"), kept)
