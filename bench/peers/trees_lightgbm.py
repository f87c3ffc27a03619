import json
from pathlib import Path

import lightgbm as lgb
from common import SETTINGS, report
from trees import CATEGORIES, examples, log_loss, read, training_examples

params = {
    "objective": "binary",
    "num_leaves": SETTINGS["maxLeaves"],
    "learning_rate": SETTINGS["learningRate"],
    "lambda_l2": SETTINGS["lambda"],
    "data_sample_strategy": "goss" if SETTINGS.get("goss") else "bagging",
    "verbose": -1,
}
training, levels = training_examples()
dataset = lgb.Dataset(*training, categorical_feature=CATEGORIES)
del training
model = lgb.train(params, dataset, SETTINGS["trees"])
if "modelFile" in SETTINGS:
    model.save_model(SETTINGS["modelFile"])
    Path(f"{SETTINGS['modelFile']}.levels").write_text(json.dumps(levels))
rows, labels = examples(read("test"), levels)
report(logLoss=log_loss(labels, model.predict(rows)))
