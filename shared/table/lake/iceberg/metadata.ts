// Finds and reads the metadata file of an Iceberg table: https://iceberg.apache.org/spec/
import { gunzipSync } from "node:zlib";
import * as z from "zod";
import { InputError, messageOf } from "../../../base/errors.ts";
import type { ObjectInfo, Store } from "../../../store/store.ts";
import { damaged } from "../../files/damage.ts";
import { MAX_METADATA_BYTES } from "../limits.ts";
import { checked, parseJson, readWhole, unsupported } from "../metadata.ts";
import { ICEBERG_METADATA, nameOf } from "../roots.ts";

const MAX_FORMAT_VERSION = 3;
/** Files outside the latest one's history that are checked for being another table's. */
const STRANGERS_CHECKED = 4;

const schema = z.looseObject({ "schema-id": z.int().default(0) });
const partitionFields = z.array(z.object({ "source-id": z.int().optional(), transform: z.string() }));

const metadataShape = z.object({
  "table-uuid": z.string().optional(),
  location: z.string(),
  schema: schema.optional(),
  schemas: z.array(schema).default([]),
  "current-schema-id": z.int().optional(),
  "partition-spec": partitionFields.optional(),
  "partition-specs": z.array(z.object({ "spec-id": z.int(), fields: partitionFields })).optional(),
  properties: z.record(z.string(), z.unknown()).default({}),
  "current-snapshot-id": z.string().nullish(),
  snapshots: z
    .array(
      z.object({
        "snapshot-id": z.string(),
        "schema-id": z.int().nullish(),
        "manifest-list": z.string().optional(),
        manifests: z.array(z.string()).optional(),
        "key-id": z.string().nullish(),
      }),
    )
    .default([]),
  "metadata-log": z.array(z.object({ "metadata-file": z.string() })).default([]),
});

export type TableMetadata = z.output<typeof metadataShape>;
export type PartitionSpec = z.output<typeof partitionFields>;

function textOf(bytes: Buffer, address: string): string {
  try {
    const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
    return (isGzip ? gunzipSync(bytes, { maxOutputLength: MAX_METADATA_BYTES }) : bytes).toString();
  } catch (error) {
    throw damaged(address, messageOf(error));
  }
}

export async function readMetadata(store: Store, file: ObjectInfo): Promise<TableMetadata> {
  const { address } = file;
  // Snapshot ids have more digits than a double.
  const text = textOf(await readWhole(store, file), address).replace(
    /("(?:current-)?snapshot-id"\s*:\s*)(-?\d+)/g,
    '$1"$2"',
  );
  const document = parseJson(text, address);
  const { "format-version": version } = checked(z.object({ "format-version": z.int() }), document, address);
  if (version > MAX_FORMAT_VERSION) throw unsupported(address, `version ${version} of the Iceberg format`);
  if (Object(document)["view-uuid"]) throw unsupported(address, "an Iceberg view", "Name one of its tables.");
  return checked(metadataShape, document, address);
}

function ambiguous(root: string, first: ObjectInfo, second: ObjectInfo): InputError {
  return new InputError(
    `${root} has two Iceberg metadata files that may be the current one, ${nameOf(first.address)} and ${nameOf(second.address)}. ` +
      "Set data.path to the one that its catalog names, or use data.table.",
  );
}

/** A hint may name a file. One that is a number is not needed, since such files are committed by their creation. */
async function hintedFile(store: Store, root: string, listing: ObjectInfo[]): Promise<ObjectInfo | undefined> {
  const named = (name: string) => listing.find(({ address }) => address === `${root}/metadata/${name}`);
  const hint = named("version-hint.text");
  const text = hint && (await readWhole(store, hint)).toString().trim();
  return text && !/^\d+$/.test(text) ? (named(text) ?? named(`${text}.metadata.json`)) : undefined;
}

/** Only a catalog knows the current file for sure. Without one it is the highest in number, if no other contests it. */
export async function latestMetadata(store: Store, root: string): Promise<TableMetadata> {
  const listing = await store.list(`${root}/metadata/`);
  const hinted = await hintedFile(store, root, listing);
  if (hinted) return readMetadata(store, hinted);
  const files = listing
    .filter(({ address }) => ICEBERG_METADATA.test(address) && !address.slice(`${root}/metadata/`.length).includes("/"))
    .map((file) => ({ ...file, number: Number(/^v?(\d+)[-.]/.exec(nameOf(file.address))?.[1] ?? -1) }))
    .sort((a, b) => b.number - a.number);
  const [latest, ...others] = files;
  if (!latest) throw new InputError(`${root} is an Iceberg table without a metadata file. Copy all of the table.`);
  if (others[0]?.number === latest.number) throw ambiguous(root, latest, others[0]);
  const metadata = await readMetadata(store, latest);
  // A table that was dropped and made again starts from 0, below the files that the old one left.
  const history = new Set(metadata["metadata-log"].map((entry) => nameOf(entry["metadata-file"])));
  const strangers = others.filter(
    ({ address, number }, place) =>
      !history.has(nameOf(address)) && [others[place - 1]?.number, others[place + 1]?.number].includes(number),
  );
  for (const file of strangers.slice(-STRANGERS_CHECKED)) {
    if ((await readMetadata(store, file))["table-uuid"] !== metadata["table-uuid"]) throw ambiguous(root, latest, file);
  }
  return metadata;
}
