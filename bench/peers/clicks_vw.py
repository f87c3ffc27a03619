"""Vowpal Wabbit's default online learner, one pass, after a conversion to its format by Polars."""

import os
import tempfile

import polars as pl
import vowpalwabbit
from clicks import CATEGORIES, NUMBERS, TEST_FILES, TRAINING_FILES, scan
from common import report


def convert(files, path):
    # A one-letter prefix keeps equal values of two columns apart.
    prefixes = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLM"
    features = [
        pl.lit(prefix) + pl.col(name).cast(pl.String).fill_null("")
        for prefix, name in zip(prefixes, NUMBERS + CATEGORIES, strict=True)
    ]
    label = pl.when(pl.col("label") == 1).then(pl.lit("1 |")).otherwise(pl.lit("-1 |"))
    columns = [column.alias(str(index)) for index, column in enumerate([label, *features])]
    scan(files).select(columns).sink_csv(path, separator=" ", include_header=False, quote_style="never")


def run(*arguments):
    workspace = vowpalwabbit.Workspace(arg_list=[*arguments, "--loss_function", "logistic", "--quiet"])
    loss = workspace.get_sum_loss() / workspace.get_weighted_examples()
    workspace.finish()
    return loss


with tempfile.TemporaryDirectory() as folder:
    training, test, model = (os.path.join(folder, name) for name in ("training", "test", "model"))
    convert(TRAINING_FILES, training)
    convert(TEST_FILES, test)
    run("-d", training, "-b", "20", "-f", model, "--predict_only_model")
    report(logLoss=run("-d", test, "-i", model, "-t"))
