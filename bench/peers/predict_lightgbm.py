import json
from pathlib import Path

import lightgbm as lgb
import polars as pl
from common import SETTINGS, report
from trees import IS_FLIGHTS, features, read

model = lgb.Booster(model_file=SETTINGS["modelFile"])
levels = json.loads(Path(f"{SETTINGS['modelFile']}.levels").read_text())
probabilities = model.predict(features(pl.concat([read("test"), read("train")]), levels))
predictions = pl.DataFrame({"prediction": probabilities > 0.5, "probability": probabilities})
(predictions.write_parquet if IS_FLIGHTS else predictions.write_csv)(SETTINGS["out"])
report(rows=len(predictions))
