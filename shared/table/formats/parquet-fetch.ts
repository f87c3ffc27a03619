// Fetches each byte of a row group's column chunks once, in bounded memory.
import type { Allocate } from "../../base/typed-arrays.ts";
import { type ByteSource, ByteStream } from "../files/bytes.ts";
import type { Range } from "../files/sources.ts";

type Fetch = (start: number, end: number, allocate?: Allocate) => Promise<Uint8Array>;

/** Up to this many bytes are fetched at once. Of a larger group, about this many are held at a time. */
const HELD_BYTES = 64 * 2 ** 20;
/** Requests are merged up to this size, at which several under way are faster than one. */
const REQUEST_BYTES = 8 * 2 ** 20;
const MIN_WINDOW_BYTES = 16 * 1024;
/** Requests are merged across gaps, as long as those add no more than this share. */
const GAP_SHARE = 1 / 8;
/** Writers leave a little metadata between chunks. */
const FREE_GAP_BYTES = 256;

export const totalBytes = (ranges: Range[]): number => ranges.reduce((sum, { start, end }) => sum + end - start, 0);

function started(fetch: Fetch, start: number, end: number, allocate?: Allocate): Promise<Uint8Array> {
  const bytes = fetch(start, end, allocate);
  // A failure surfaces when the bytes are needed.
  bytes.catch(() => {});
  return bytes;
}

/** The range in windows, of which the next is always on its way. */
function windows(fetch: Fetch, { start, end }: Range, length: number): ByteSource {
  const windowAt = (at: number) => (at < end ? started(fetch, at, Math.min(at + length, end)) : undefined);
  let next = windowAt(start);
  return (async function* () {
    for (let at = start + length; next; at += length) {
      const current = next;
      next = windowAt(at);
      yield await current;
    }
  })();
}

function coalesced(fetch: Fetch, extents: Range[], allocate?: Allocate): ByteSource[] {
  const maxGap = Math.max(FREE_GAP_BYTES, (GAP_SHARE * totalBytes(extents)) / extents.length);
  const requests = new Map<Range, Range & { bytes?: Promise<Uint8Array> }>();
  let last: Range | undefined;
  for (const extent of extents.toSorted((a, b) => a.start - b.start)) {
    if (!last || extent.start - last.end > maxGap || extent.end - last.start > REQUEST_BYTES) last = { ...extent };
    last.end = Math.max(last.end, extent.end);
    requests.set(extent, last);
  }
  return extents.map((extent) => {
    const request = requests.get(extent) ?? { ...extent };
    request.bytes ??= started(fetch, request.start, request.end, allocate);
    const { bytes, start } = request;
    return (async function* () {
      yield (await bytes).subarray(extent.start - start, extent.end - start);
    })();
  });
}

/** A stream for each extent. Fetching starts at once. `allocate` is asked only if all are held together. */
export function chunkStreams(
  fetch: Fetch,
  extents: Range[],
  heldBytes = HELD_BYTES,
  allocate?: Allocate,
): ByteStream[] {
  const total = totalBytes(extents);
  // Each column holds two windows, and windows in proportion to the chunks last for about as many rows.
  const windowBytes = ({ start, end }: Range) =>
    Math.max(MIN_WINDOW_BYTES, Math.ceil(((end - start) * heldBytes) / (2 * total)));
  const sources =
    total <= heldBytes
      ? coalesced(fetch, extents, allocate)
      : extents.map((extent) => windows(fetch, extent, windowBytes(extent)));
  return sources.map((source) => new ByteStream(source));
}
