import os

from common import FILES, SETTINGS, report, spark_session
from pyspark.ml.evaluation import RegressionEvaluator
from pyspark.ml.feature import Imputer, VectorAssembler
from pyspark.ml.regression import LinearRegression
from pyspark.ml.tuning import CrossValidator, ParamGridBuilder
from pyspark.sql import functions

with open(FILES[0]) as file:
    names = file.readline().strip().split(",")
schema = ", ".join(f"{name} {'int' if name == 'part' else 'double'}" for name in names)
frame = spark_session().read.csv(FILES[0], header=True, schema=schema)
imputer = Imputer(inputCols=names[1:-1], outputCols=names[1:-1]).fit(frame.where("part < 5"))
assembler = VectorAssembler(inputCols=names[1:-1], outputCol="features")
rows = assembler.transform(imputer.transform(frame)).select("part", "income", "features").cache()
training = rows.where("part < 5")

# Spark scales the features itself, and divides regParam by the target's deviation.
deviation = training.select(functions.stddev_pop("income")).first()[0]
ridge = LinearRegression(labelCol="income", solver="normal")
search = CrossValidator(
    estimator=ridge,
    estimatorParamMaps=ParamGridBuilder()
    .addGrid(ridge.regParam, [value * deviation for value in SETTINGS["lambda"]])
    .build(),
    evaluator=RegressionEvaluator(labelCol="income", metricName="mse"),
    numFolds=5,
    foldCol="part",
    parallelism=os.cpu_count(),
).fit(training)
report(r2=RegressionEvaluator(labelCol="income", metricName="r2").evaluate(search.transform(rows.where("part = 5"))))
