"""Reads the tables of the tree suites with Polars, as the float32 matrices that LightGBM and XGBoost take fastest."""

import os

import polars as pl
from common import FOLDER, SETTINGS

IS_FLIGHTS = SETTINGS["table"] == "flights"
AIRPORTS = ["origin", "destination"]
# The places of the features that are categories.
CATEGORIES = [0, 1] if IS_FLIGHTS else []


def read(name):
    if IS_FLIGHTS:
        return pl.read_parquet(os.path.join(FOLDER, f"{name}.parquet"))
    return pl.read_csv(os.path.join(FOLDER, f"{name}.csv"))


def levels(frame):
    return {name: frame[name].unique().sort().to_list() for name in AIRPORTS} if IS_FLIGHTS else {}


def features(frame, known_levels):
    if not IS_FLIGHTS:
        return frame.drop("label").cast(pl.Float32).to_numpy(order="c")
    date = pl.col("date").dt
    columns = frame.select(
        *(pl.col(name).cast(pl.Enum(known_levels[name]), strict=False).to_physical() for name in AIRPORTS),
        "distance",
        days=date.epoch("s") / 86400,
        month=date.month(),
        day=date.day(),
        weekday=date.weekday(),
        hour=date.hour(),
        dayofyear=date.ordinal_day(),
    )
    return columns.cast(pl.Float32).to_numpy(order="c")


def examples(frame, known_levels):
    labels = frame["delay"] > 15 if IS_FLIGHTS else frame["label"]
    return features(frame, known_levels), labels.cast(pl.Float32).to_numpy()


def training_examples():
    """The features and the labels, and the levels that coded them. The frame is freed."""
    frame = read("train")
    known_levels = levels(frame)
    return examples(frame, known_levels), known_levels


def log_loss(labels, probabilities):
    chosen = pl.Series(labels * probabilities + (1 - labels) * (1 - probabilities), dtype=pl.Float64)
    return -chosen.log().mean()
