from common import FILES, SETTINGS, first_to_reach, report, spark_session
from pyspark.ml.classification import LogisticRegression
from pyspark.ml.evaluation import MulticlassClassificationEvaluator
from pyspark.ml.feature import FeatureHasher

NUMBERS = [f"I{index}" for index in range(1, 14)]
CATEGORIES = [f"C{index}" for index in range(1, 27)]
spark = spark_session()


def hashed(files):
    schema = ", ".join(["label double", *(f"{name} long" for name in NUMBERS), *(f"{c} string" for c in CATEGORIES)])
    buckets = [f"string(if({name} > 2, floor(pow(ln({name}), 2)), {name})) as {name}" for name in NUMBERS]
    frame = spark.read.csv(files, sep="\t", schema=schema).selectExpr("label", *buckets, *CATEGORIES).fillna("")
    hasher = FeatureHasher(inputCols=NUMBERS + CATEGORIES, outputCol="features", numFeatures=2**20)
    return hasher.transform(frame).select("label", "features").cache()


training, test = hashed(FILES[: -SETTINGS["testFiles"]]), hashed(FILES[-SETTINGS["testFiles"] :])
rows = training.count()
test.count()


def loss_after(steps):
    model = LogisticRegression(regParam=SETTINGS["lambda"] / rows, standardization=False, maxIter=steps).fit(training)
    return MulticlassClassificationEvaluator(metricName="logLoss").evaluate(model.transform(test))


report(**(first_to_reach(loss_after, SETTINGS["goal"]) if "goal" in SETTINGS else {"logLoss": loss_after(100)}))
