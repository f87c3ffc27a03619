import * as z from "zod";
import { prefetch } from "../../../base/concurrency.ts";
import type { Store } from "../../../store/store.ts";
import { avroRecords } from "../../formats/avro/container.ts";
import { checked, existing, readWhole } from "../metadata.ts";
import type { TableMetadata } from "./metadata.ts";

/** A manifest may be several megabytes, and much more once decoded. */
const MANIFESTS_AHEAD = 8;
const DELETED = 2;

export const CONTENT = { data: 0, positions: 1, equality: 2 };

const metric = <Value>() => z.custom<{ key: number; value: Value }[]>(Array.isArray).nullish();

const manifestShape = z.object({
  manifest_path: z.string(),
  partition_spec_id: z.int().optional(),
  sequence_number: z.int().nullish(),
});

const entryShape = z.object({
  status: z.int(),
  sequence_number: z.int().nullish(),
  data_file: z.object({
    content: z.int().min(0).max(2).default(CONTENT.data),
    file_path: z.string(),
    file_format: z.string(),
    partition: z.record(z.string(), z.unknown()),
    record_count: z.int().min(0),
    null_value_counts: metric<number>(),
    lower_bounds: metric<Uint8Array>(),
    upper_bounds: metric<Uint8Array>(),
    key_metadata: z.unknown().optional(),
    equality_ids: z.array(z.int()).nullish(),
    referenced_data_file: z.string().nullish(),
    content_offset: z.int().nullish(),
    content_size_in_bytes: z.int().nullish(),
  }),
});

/** A live data or delete file. */
export type ContentFile = z.output<typeof entryShape>["data_file"] & { specId: number; sequence: number };

export function metricOf<Value>(metrics: { key: number; value: Value }[] | null | undefined, id: number | undefined) {
  return metrics?.find(({ key }) => key === id)?.value;
}

async function recordsAt<Shape extends z.ZodType>(store: Store, address: string, shape: Shape) {
  const { records, metadata } = await avroRecords(await readWhole(store, await existing(store, address)), address);
  return { metadata, records: records.map((record) => checked(shape, record, address)) };
}

/** The live files of a snapshot, a manifest at a time. `locate` gives the address for a path in the metadata. */
export async function* liveFiles(
  store: Store,
  snapshot: TableMetadata["snapshots"][number],
  locate: (path: string) => string,
): AsyncGenerator<ContentFile[]> {
  const { "manifest-list": list, manifests: paths = [] } = snapshot;
  const manifests: z.output<typeof manifestShape>[] = list
    ? (await recordsAt(store, locate(list), manifestShape)).records
    : paths.map((path) => ({ manifest_path: path }));
  yield* prefetch(manifests, MANIFESTS_AHEAD, async (manifest) => {
    const { records, metadata } = await recordsAt(store, locate(manifest.manifest_path), entryShape);
    const specId = manifest.partition_spec_id ?? Number(metadata["partition-spec-id"] ?? 0);
    return records
      .filter(({ status }) => status !== DELETED)
      .map((entry) => ({
        ...entry.data_file,
        specId,
        sequence: entry.sequence_number ?? manifest.sequence_number ?? 0,
      }));
  });
}
