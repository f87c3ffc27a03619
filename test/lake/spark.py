"""Writes the tables that only Spark can, and what Spark reads from each of their versions, to spark.tar.gz.

It needs pyspark 4.1 and Java 17. The argument is a comma-separated list of the jars of
io.delta:delta-spark_4.1_2.13:4.4.1 and org.apache.iceberg:iceberg-spark-runtime-4.1_2.13:1.12.0, with their
dependencies.
"""

import sys

from archive import ROOT, expect, pack, start
from pyspark.ml.linalg import Vectors
from pyspark.sql import SparkSession

start()
spark = (
    SparkSession.builder.master("local[1]")
    .config(
        map={
            "spark.driver.extraClassPath": sys.argv[1].replace(",", ":"),
            "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
            "spark.driver.host": "127.0.0.1",
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.ui.enabled": "false",
            "spark.sql.shuffle.partitions": "1",
            "spark.sql.codegen.wholeStage": "false",
            "spark.sql.session.timeZone": "UTC",
            "spark.sql.warehouse.dir": f"{ROOT}/unused",
            "spark.databricks.delta.snapshotPartitions": "1",
            "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension,"
            "org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions",
            "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
            "spark.sql.catalog.ice": "org.apache.iceberg.spark.SparkCatalog",
            "spark.sql.catalog.ice.type": "hadoop",
            "spark.sql.catalog.ice.cache-enabled": "false",
            "spark.sql.catalog.ice.warehouse": str(ROOT),
        }
    )
    .getOrCreate()
)
sql, jvm = spark.sql, spark._jvm
CITY = "element_at(array('oslo', 'lima', 'a b/c=d%'), int(id % 3) + 1)"


def rows(first, end, more=""):
    return f"SELECT id, id * 0.5d AS x, {CITY} AS city {more} FROM range({first}, {end})"


def record(name, frame, version=None):
    expect(name, [row.asDict(True) for row in frame.collect()], version)


def delta(name, properties, select, *changes, by="", earlier=()):
    table = f"delta.`{ROOT}/{name}`"
    sql(f"CREATE TABLE {table} USING delta {by} TBLPROPERTIES ({properties}) AS {select}")
    for change in changes:
        sql(change.replace("TABLE_", table))
    record(name, sql(f"SELECT * FROM {table}"))
    for version in earlier:
        record(name, sql(f"SELECT * FROM {table} VERSION AS OF {version}"), version)


def delta_tables():
    vectors = "delta.enableDeletionVectors = true"
    delta(
        "delta-vectors",
        f"{vectors}, delta.checkpointInterval = 2",
        rows(0, 30),
        "DELETE FROM TABLE_ WHERE id % 4 = 0",
        "UPDATE TABLE_ SET x = -1 WHERE id IN (1, 2)",
        "DELETE FROM TABLE_ WHERE id IN (5, 7)",
        by="PARTITIONED BY (city)",
        earlier=[0, 1, 2],
    )
    sql(f"CREATE TABLE delta.`{ROOT}/delta-clone` SHALLOW CLONE delta.`{ROOT}/delta-vectors`")

    # All three kinds of container in a bitmap, over several row groups.
    table = f"delta.`{ROOT}/delta-bitmaps`"
    sql("SET parquet.block.row.count.limit = 50000")
    select = "SELECT int(id / 1000) AS k, int(id % 7) AS r FROM range(140000)"
    sql(f"CREATE TABLE {table} USING delta TBLPROPERTIES ({vectors}) AS {select}")
    sql("RESET parquet.block.row.count.limit")
    sql(f"DELETE FROM {table} WHERE (k < 60 AND r < 3) OR k BETWEEN 70 AND 110 OR (k = 135 AND r = 0)")
    record("delta-bitmaps", sql(f"SELECT k, count(*) AS n, sum(r) AS total FROM {table} GROUP BY k"))

    for mode in ["name", "id"]:
        delta(
            f"delta-mapped-{mode}",
            f"delta.columnMapping.mode = '{mode}'",
            rows(0, 6, ", id + 100 AS old, named_struct('a', id, 'b', -id) AS s"),
            "ALTER TABLE TABLE_ RENAME COLUMN x TO `the x`",
            "ALTER TABLE TABLE_ RENAME COLUMN city TO town",
            "ALTER TABLE TABLE_ RENAME COLUMN s.a TO c",
            "ALTER TABLE TABLE_ DROP COLUMN old",
            "ALTER TABLE TABLE_ ADD COLUMN old BIGINT",
            "INSERT INTO TABLE_ " + rows(6, 9, ", named_struct('c', id, 'b', -id), id"),
            by="PARTITIONED BY (city)",
            earlier=[0],
        )
    for form in ["json", "parquet"]:
        sql(f"SET spark.databricks.delta.checkpointV2.topLevelFileFormat = {form}")
        delta(
            f"delta-v2-{form}",
            "delta.checkpointPolicy = 'v2', delta.checkpointInterval = 1",
            rows(0, 6),
            "DELETE FROM TABLE_ WHERE id = 1",
        )
    sql("SET spark.databricks.delta.checkpoint.partSize = 2")
    delta(
        "delta-parts",
        "delta.checkpointInterval = 1",
        rows(0, 6),
        "DELETE FROM TABLE_ WHERE id = 1",
        by="PARTITIONED BY (city)",
    )
    sql("RESET spark.databricks.delta.checkpoint.partSize")
    # As the log's own cleaning would, so that only the checkpoints can tell.
    for name in ["delta-v2-json", "delta-v2-parquet", "delta-parts"]:
        for file in (ROOT / name / "_delta_log").glob("0" * 20 + ".*"):
            file.unlink()
    delta(
        "delta-widened",
        "delta.enableTypeWidening = true",
        "SELECT int(id) AS id, float(id / 4) AS x, timestamp_ntz'2024-03-01 12:00:00' AS t FROM range(3)",
        "ALTER TABLE TABLE_ ALTER COLUMN id TYPE BIGINT",
        "ALTER TABLE TABLE_ ALTER COLUMN x TYPE DOUBLE",
        "INSERT INTO TABLE_ VALUES (5000000000, 0.1d, NULL)",
    )
    delta(
        "delta-partition-types",
        "delta.appendOnly = true",
        "SELECT id, date'2024-02-28' + int(id) AS day, timestamp_seconds(1700000000 + id * 3600) AS t, id = 1 AS flag,"
        " nullif(id, 2) AS n, element_at(array('01', '2', NULL), int(id) + 1) AS code FROM range(3)",
        by="PARTITIONED BY (day, t, flag, n, code)",
    )


def iceberg(name, properties, select, *changes, by=""):
    table = f"ice.iceberg.{name}"
    sql(f"CREATE TABLE {table} USING iceberg {by} TBLPROPERTIES ({properties}) AS {select}")
    for change in changes:
        if callable(change):
            change(jvm.org.apache.iceberg.spark.Spark3Util.loadIcebergTable(spark._jsparkSession, table))
        else:
            sql(change.replace("TABLE_", table))
    record(f"iceberg/{name}", sql(f"SELECT * FROM {table}"))
    for (snapshot,) in sql(f"SELECT snapshot_id FROM {table}.snapshots").collect():
        record(f"iceberg/{name}", sql(f"SELECT * FROM {table} VERSION AS OF {snapshot}"), str(snapshot))


def equality_deletes(columns, keys, city=None):
    """Spark's SQL writes none, so this calls Iceberg's own writer, as Flink does."""

    def commit(table):
        api = jvm.org.apache.iceberg
        schema = table.schema().select(columns)
        ids = spark.sparkContext._gateway.new_array(jvm.int, len(columns))
        for place, column in enumerate(columns):
            ids[place] = schema.findField(column).fieldId()
        partition = None
        if city:
            partition = api.data.GenericRecord.create(table.spec().partitionType())
            partition.setField("city", city)
        builder = api.data.GenericFileWriterFactory.Builder(table)
        factory = builder.equalityFieldIds(ids).equalityDeleteRowSchema(schema).build()
        file = table.io().newOutputFile(f"{table.location()}/data/equality-{'-'.join(columns)}.parquet")
        plain = api.encryption.EncryptedFiles.plainAsEncryptedOutput(file)
        writer = factory.newEqualityDeleteWriter(plain, table.spec(), partition)
        for key in keys:
            row = api.data.GenericRecord.create(schema)
            for column, value in zip(columns, key, strict=True):
                row.setField(column, value)
            writer.write(row)
        writer.close()
        table.newRowDelta().addDeletes(writer.toDeleteFile()).commit()

    return commit


def add_with_default(table):
    api = jvm.org.apache.iceberg
    text = api.types.Types.StringType.get()
    table.updateSchema().addColumn("tier", text, api.expressions.Expressions.lit("basic")).commit()


def iceberg_tables():
    on_read = "write.delete.mode = 'merge-on-read', write.update.mode = 'merge-on-read'"
    for name, properties in [
        ("positions", "'format-version' = 2, write.delete.granularity = 'partition'"),
        ("vectors", "'format-version' = 3"),
    ]:
        iceberg(
            name,
            f"{properties}, {on_read}",
            rows(0, 15),
            "INSERT INTO TABLE_ " + rows(15, 30),
            "DELETE FROM TABLE_ WHERE id % 4 = 0",
            "UPDATE TABLE_ SET x = -1 WHERE id IN (1, 2)",
            by="PARTITIONED BY (city)",
        )
    keyed = "SELECT int(id) AS id, id * 0.5d AS x, {} AS city, nullif(string(id % 4), '0') AS tag FROM range({})"
    iceberg(
        "equality",
        "'format-version' = 2",
        keyed.format(CITY, "12"),
        equality_deletes(["id"], [[1], [2]]),
        "INSERT INTO TABLE_ " + keyed.format(CITY, "2, 3"),
        equality_deletes(["city", "tag"], [["oslo", None], ["lima", "3"]]),
        "ALTER TABLE TABLE_ RENAME COLUMN id TO key",
    )
    iceberg(
        "equality_partition",
        "'format-version' = 2",
        keyed.format(CITY, "12"),
        equality_deletes(["tag"], [["1"]], city="oslo"),
        by="PARTITIONED BY (city)",
    )
    iceberg(
        "evolved",
        "'format-version' = 3, 'write.metadata.compression-codec' = 'gzip'",
        rows(0, 6, ", id + 100 AS old, named_struct('a', id, 'b', -id) AS s"),
        "ALTER TABLE TABLE_ RENAME COLUMN x TO `the x`",
        "ALTER TABLE TABLE_ RENAME COLUMN s.a TO c",
        "ALTER TABLE TABLE_ DROP COLUMN old",
        "ALTER TABLE TABLE_ ADD COLUMN old BIGINT",
        "ALTER TABLE TABLE_ ADD PARTITION FIELD bucket(2, id)",
        "INSERT INTO TABLE_ " + rows(6, 9, ", named_struct('c', id, 'b', -id), id"),
        add_with_default,
    )
    iceberg("avro", "'write.format.default' = 'avro'", rows(0, 3))


def vectors():
    values = [Vectors.dense([1.5, 0, -2]), Vectors.sparse(3, [2], [4.0]), None, Vectors.sparse(3, [], [])]
    frame = spark.createDataFrame(list(enumerate(values)), ["id", "v"]).coalesce(1)
    frame.write.parquet(f"{ROOT}/vectors")
    frame.write.format("delta").save(f"{ROOT}/delta-ml")


iceberg_tables()
vectors()
delta_tables()
pack("spark.tar.gz")
