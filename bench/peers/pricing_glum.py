import numpy as np
import pandas as pd
from common import FILES, SETTINGS, report
from glum import GeneralizedLinearRegressorCV
from sklearn.metrics import mean_poisson_deviance
from sklearn.model_selection import PredefinedSplit

frame = pd.read_csv(FILES[0], engine="pyarrow")
numbers = frame[SETTINGS["numbers"]]
features = pd.concat(
    [(numbers - numbers.mean()) / numbers.std(ddof=0), frame[SETTINGS["categories"]].astype("category")], axis=1
)
claims, offset = frame["ClaimNb"].to_numpy(float), np.log(frame["Exposure"].to_numpy())
search = GeneralizedLinearRegressorCV(
    family="poisson",
    l1_ratio=0,
    alphas=np.array(SETTINGS["lambda"]),
    cv=PredefinedSplit(frame["IDpol"].to_numpy(int) % 5),
    n_jobs=-1 if SETTINGS["parallelFolds"] else None,
).fit(features, claims, offset=offset)
answer = {
    "lambda": search.alpha_,
    "validation": search.deviance_path_.mean(axis=0).min(),
    "training": mean_poisson_deviance(claims, search.predict(features, offset=offset)),
}
report(**answer)
