"""What the peers share. Each prints one JSON object as the last line of its output."""

import glob
import json
import os
import sys
import time

FOLDER = sys.argv[1]
SETTINGS = json.loads(sys.argv[2])
FILES = sorted(glob.glob(os.path.join(FOLDER, "*")))
STEP_LADDER = [4, 6, 8, 10, 13, 16, 20, 25, 32, 40, 50, 64, 80, 100, 130, 160, 200]


def report(**answer):
    print(json.dumps(answer))


def spark_session():
    from pyspark.sql import SparkSession

    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    cores = os.cpu_count()
    return (
        SparkSession.builder.master(f"local[{cores}]")
        .config("spark.driver.memory", "12g")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.sql.shuffle.partitions", cores)
        .getOrCreate()
    )


def first_to_reach(loss_after, goal):
    """Fits with ever more steps until the test loss is at most `goal`. Only the fit that gets there counts as time."""
    wasted = 0.0
    for steps in STEP_LADDER:
        started = time.perf_counter()
        loss = loss_after(steps)
        if loss <= goal or steps == STEP_LADDER[-1]:
            return {"logLoss": loss, "steps": steps, "secondsNotCounted": wasted}
        wasted += time.perf_counter() - started
