// The actions of a Delta log that a reader needs: https://github.com/delta-io/delta/blob/master/PROTOCOL.md
import * as z from "zod";

/** A checkpoint gives some integers as bigint. */
const integer = z.union([z.int(), z.bigint().transform(Number)]);
const strings = z.record(z.string(), z.string().nullish());

const vector = z.object({
  storageType: z.string(),
  pathOrInlineDv: z.string(),
  offset: integer.nullish(),
  sizeInBytes: integer,
  cardinality: integer,
});

const file = z.object({ path: z.string().min(1), deletionVector: vector.nullish() });

export const actionShape = z.object({
  add: file.extend({ partitionValues: strings.nullish(), stats: z.string().nullish() }).nullish(),
  remove: file.nullish(),
  sidecar: z.object({ path: z.string() }).nullish(),
  protocol: z.object({ minReaderVersion: integer, readerFeatures: z.array(z.string()).nullish() }).nullish(),
  metaData: z
    .object({
      format: z.object({ provider: z.string() }).nullish(),
      schemaString: z.string(),
      partitionColumns: z.array(z.string()).nullish(),
      configuration: strings.nullish(),
    })
    .nullish(),
});

export type Action = z.output<typeof actionShape>;
export type Add = NonNullable<Action["add"]>;
export type Metadata = NonNullable<Action["metaData"]>;
export type Protocol = NonNullable<Action["protocol"]>;
export type VectorDescriptor = z.output<typeof vector>;

/** Paths in the log are URIs. */
export function decodedPath(path: string): string {
  return path.replace(/(%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll("%", ""), "hex").toString());
}

/** A file with another deletion vector counts as another file. */
export function identityOf({ path, deletionVector: dv }: z.output<typeof file>): string {
  return dv ? `${decodedPath(path)}\0${dv.storageType}${dv.pathOrInlineDv}@${dv.offset ?? ""}` : decodedPath(path);
}
