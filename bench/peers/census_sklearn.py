import pandas as pd
from common import FILES, SETTINGS, report
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

frame = pd.read_csv(FILES[0], engine="pyarrow")
part, target = frame.pop("part").to_numpy(), frame.pop("income").to_numpy()
training = part < 5
imputer = SimpleImputer()
features = imputer.fit_transform(frame[training])
search = GridSearchCV(
    make_pipeline(StandardScaler(), Ridge()),
    {"ridge__alpha": [value * len(features) for value in SETTINGS["lambda"]]},
    cv=PredefinedSplit(part[training]),
    scoring="neg_mean_squared_error",
).fit(features, target[training])
report(r2=search.best_estimator_.score(imputer.transform(frame[~training]), target[~training]))
