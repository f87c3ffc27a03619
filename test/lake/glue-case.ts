import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { houses } from "../cli/support.ts";

const SIDES = ["north", "south", "west"];
const columns = (types) => Object.entries(types).map(([Name, Type]) => ({ Name, Type }));

export function storage(Location, SerializationLibrary, types = {}, Parameters = {}) {
  return { Location, Columns: columns(types), SerdeInfo: { SerializationLibrary, Parameters } };
}

/**
 * The rows of `houses()` as the table shop.houses under `data/` in a bucket: text without a header, in folders whose
 * names do not tell their partitions. Gives the `files`, and the inputs of CreateTable and BatchCreatePartition.
 */
export function housesTable(bucket) {
  const at = (folder) =>
    storage(
      `s3://${bucket}/data/${folder}`,
      "org.apache.hadoop.hive.serde2.lazy.LazySimpleSerDe",
      { area: "double", age: "int", price: "double" },
      { "field.delim": "|" },
    );
  const linesOf = (wanted) =>
    houses()
      .filter(({ side }) => side === wanted)
      .map(({ area, age, price }) => `${area}|${age}|${price}\n`);
  return {
    files: Object.fromEntries(SIDES.map((side, place) => [`data/${place}/000000_0`, linesOf(side).join("")])),
    table: { Name: "houses", StorageDescriptor: at(""), PartitionKeys: columns({ side: "string" }) },
    partitions: SIDES.map((side, place) => ({ Values: [side], StorageDescriptor: at(place) })),
  };
}

/** Answers GetTable and GetPartitions, the latter two at a time, from `tables`: database.name -> {table, partitions}. */
export async function fakeGlue(tables) {
  const server = createServer(async (request, response) => {
    const { DatabaseName, Name, TableName = Name, NextToken = "0" } = await json(request);
    const { table, partitions = [], error = "EntityNotFoundException" } = tables[`${DatabaseName}.${TableName}`] ?? {};
    const next = Number(NextToken) + 2;
    const page = {
      Partitions: partitions.slice(next - 2, next),
      NextToken: next < partitions.length ? String(next) : undefined,
    };
    response.writeHead(table ? 200 : 400, { "content-type": "application/x-amz-json-1.1" });
    response.end(
      JSON.stringify(table ? (Name ? { Table: table } : page) : { __type: error, Message: "As Glue words it" }),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  server.unref();
  return `http://127.0.0.1:${server.address().port}`;
}
