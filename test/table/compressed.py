"""Writes fixtures/compressed: the same text, as the reference tools and Hadoop compress it.

Needs the commands zstd, lz4, xz and bzip2, and Java for the Hadoop codecs that pyspark carries.
"""

import subprocess
import zlib
from pathlib import Path

import cramjam
from pyspark.sql import SparkSession

FOLDER = Path(__file__).parent / "fixtures" / "compressed"
# Longer than a block of each format but bzip2, and the same as TEXT in compression.test.ts.
TEXT = ("n,word\n" + "".join(f"{n % 7},{'ab' * (n % 5 + 1) * 20}\n" for n in range(2500))).encode()

COMMANDS = {
    "plain.zst": "zstd",
    "long.zst": "zstd --long --no-check",
    "plain.bz2": "bzip2",
    "plain.xz": "xz",
    "crc32.xz": "xz --check=crc32 --block-size=100000",
    "plain.lz4": "lz4",
    "linked.lz4": "lz4 -BD -B4 -BX",
    "legacy.lz4": "lz4 -l",
}
for name, command in COMMANDS.items():
    (FOLDER / name).write_bytes(subprocess.run(command.split(), input=TEXT, capture_output=True, check=True).stdout)
(FOLDER / "framed.sz").write_bytes(bytes(cramjam.snappy.compress(TEXT)))
(FOLDER / "raw.snappy").write_bytes(bytes(cramjam.snappy.compress_raw(TEXT)))
(FOLDER / "raw.deflate").write_bytes(zlib.compress(TEXT, wbits=-15))
(FOLDER / "plain.br").write_bytes(bytes(cramjam.brotli.compress(TEXT)))

java = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false").getOrCreate()._jvm


def write(stream):
    stream.write(bytearray(TEXT))
    stream.close()


for name, codec in {"snappy": "SnappyCodec", "lz4": "Lz4Codec", "deflate": "DefaultCodec"}.items():
    instance = getattr(java.org.apache.hadoop.io.compress, codec)()
    instance.setConf(java.org.apache.hadoop.conf.Configuration())
    write(instance.createOutputStream(java.java.io.FileOutputStream(str(FOLDER / f"hadoop.{name}"))))
write(java.org.xerial.snappy.SnappyOutputStream(java.java.io.FileOutputStream(str(FOLDER / "java.snappy"))))
