import type { Readable } from "node:stream";
import type { GetObjectCommandOutput } from "@aws-sdk/client-s3";
import { messageOf } from "../base/errors.ts";
import { BrokenBody, statusOf, withRetries } from "./s3-errors.ts";
import { type ByteRange, changedDuringRun } from "./store.ts";

/** The number of bytes that must follow. Counting a wrong range would pass unnoticed, so it is checked. */
function expectedLength({ ContentLength, ContentRange }: GetObjectCommandOutput, range?: ByteRange): number {
  if (ContentLength === undefined) throw new BrokenBody("the answer has no length");
  if (!range) return ContentLength;
  const stated = /^bytes (\d+)-\d+\/(\d+)$/.exec(ContentRange ?? "");
  const [start, size] = stated ? [Number(stated[1]), Number(stated[2])] : [0, ContentLength];
  if (start !== range.start || ContentLength !== Math.min(range.end, size) - start) {
    throw new BrokenBody(`the answer holds other bytes than ${range.start} to ${range.end}`);
  }
  return ContentLength;
}

async function collect(body: Readable, bytes: Uint8Array, stallMs: number): Promise<Uint8Array> {
  let [filled, silentTicks] = [0, 0];
  // Counts timer ticks and not time, so that a kernel that blocks this thread is not taken for a stall.
  const watchdog = setInterval(() => ++silentTicks > 4 && body.destroy(new Error("it stalled")), stallMs / 4);
  try {
    for await (const piece of body as AsyncIterable<Buffer>) {
      bytes.set(piece, filled);
      filled += piece.length;
      silentTicks = 0;
    }
  } catch (error) {
    throw new BrokenBody(`the download broke off: ${messageOf(error)}`);
  } finally {
    clearInterval(watchdog);
  }
  if (filled !== bytes.length) throw new BrokenBody(`only ${filled} of ${bytes.length} bytes came`);
  return bytes;
}

/** The request and its body are retried together, so no caller sees part of a broken attempt. */
export async function readObject(
  get: (conditions: { Range?: string; IfMatch?: string }) => Promise<GetObjectCommandOutput>,
  address: string,
  range: ByteRange | undefined,
  stallMs: number,
): Promise<{ bytes: Uint8Array; version?: string }> {
  // S3 answers a reversed range with the whole object.
  if (range && range.end <= range.start) return { bytes: Buffer.alloc(0) };
  const Range = range && `bytes=${range.start}-${Number.isFinite(range.end) ? range.end - 1 : ""}`;
  try {
    return await withRetries(async () => {
      const answer = await get({ Range, IfMatch: range?.version });
      const body = answer.Body as Readable;
      try {
        if (range?.version !== undefined && answer.ETag !== range.version) throw changedDuringRun(address);
        const room = (range?.allocate ?? Buffer.allocUnsafeSlow)(expectedLength(answer, range));
        return { bytes: await collect(body, room, stallMs), version: answer.ETag };
      } finally {
        // An unread body would hold its socket for good.
        if (!body.readableEnded) body.on("error", () => {}).destroy();
      }
    });
  } catch (error) {
    if (statusOf(error) === 416) return { bytes: Buffer.alloc(0) };
    throw error;
  }
}
