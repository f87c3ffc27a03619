import polars as pl
from common import FILES, SETTINGS, report
from sklearn.cluster import KMeans
from sklearn.preprocessing import StandardScaler

points = StandardScaler(copy=False).fit_transform(pl.read_csv(FILES[0]).to_numpy(order="c"))
report(wssse=[KMeans(k, random_state=1).fit(points).inertia_ for k in SETTINGS["k"]])
