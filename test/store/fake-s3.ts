import { createHash } from "node:crypto";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";

const xml = (text) => text.replace(/[<&"]/g, (character) => `&#${character.charCodeAt(0)};`);
const refusal = (status, code) => ({ status, body: `<Error><Code>${code}</Code><Message>${code}</Message></Error>` });

/**
 * An S3 on loopback that misbehaves on request, which no emulator does. `fault({method, key})` may give "slow-down",
 * "conflict", "denied", "cut", "stall", "silence", "lost-answer" or "whole". Keys are `bucket/key`.
 */
export async function fakeS3({ pageSize = 1000 } = {}) {
  const [objects, parts] = [new Map(), new Map()];
  const s3 = { objects, requests: [], fault: (_request) => undefined, put, close };

  function put(key, content) {
    const body = Buffer.from(content);
    objects.set(key, { body, etag: `"${createHash("md5").update(body).digest("hex")}"` });
    return { headers: { etag: objects.get(key).etag } };
  }

  function list(bucket, query) {
    const keys = [...objects.keys()].filter((key) => key.startsWith(`${bucket}/${query.get("prefix") ?? ""}`));
    keys.sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
    const from = Number(query.get("continuation-token") ?? 0);
    const entries = keys.slice(from, from + pageSize).map((key) => {
      const { body, etag } = objects.get(key);
      const name = xml(key.slice(bucket.length + 1));
      return `<Contents><Key>${name}</Key><Size>${body.length}</Size><ETag>${xml(etag)}</ETag></Contents>`;
    });
    const next =
      from + pageSize < keys.length ? `<NextContinuationToken>${from + pageSize}</NextContinuationToken>` : "";
    return { body: `<ListBucketResult>${entries.join("")}${next}</ListBucketResult>` };
  }

  function get({ body, etag }, range) {
    const [start, last] = (/^bytes=(\d+)-(\d*)$/.exec(range ?? "") ?? [])
      .slice(1)
      .map((end) => Number(end || Infinity));
    // As in S3, a reversed range is ignored.
    if (!(start <= last)) return { body, headers: { etag } };
    if (start >= body.length) return refusal(416, "InvalidRange");
    const end = Math.min(last + 1, body.length);
    const headers = { etag, "content-range": `bytes ${start}-${end - 1}/${body.length}` };
    return { status: 206, body: body.subarray(start, end), headers };
  }

  function multipart(method, key, query, body) {
    if (method === "PUT") parts.get(key)[query.get("partNumber") - 1] = body;
    else if (query.has("uploads")) parts.set(key, []);
    else if (method === "POST") put(key, Buffer.concat(parts.get(key)));
    return { body: "<Result><UploadId>1</UploadId></Result>", headers: { etag: '"part"' } };
  }

  function answer(method, key, query, headers, body) {
    if (key.startsWith("no-bucket")) return refusal(404, "NoSuchBucket");
    if (query.has("list-type")) return list(key.replace(/\/$/, ""), query);
    if (query.has("uploads") || query.has("uploadId")) return multipart(method, key, query, body);
    if (method === "DELETE") return { status: 204, deleted: objects.delete(key) };
    const object = objects.get(key);
    if (!object && (method !== "PUT" || headers["if-match"])) return refusal(404, "NoSuchKey");
    const mismatch = headers["if-match"] && headers["if-match"] !== object.etag;
    if (mismatch || (headers["if-none-match"] && object)) return refusal(412, "PreconditionFailed");
    return method === "PUT" ? put(key, body) : get(object, headers.range);
  }

  const server = createServer(async (request, response) => {
    const { method, headers } = request;
    const [path, search] = request.url.split("?");
    const key = decodeURIComponent(path.slice(1));
    const sent = await buffer(request).catch(() => undefined);
    const fault = s3.fault({ method, key });
    s3.requests.push({ method, key, fault, headers });
    if (!sent || fault === "silence") return;
    if (fault === "whole") delete headers.range;
    const refusals = {
      "slow-down": [503, "SlowDown"],
      conflict: [409, "ConditionalRequestConflict"],
      denied: [403, "AccessDenied"],
    };
    const reply =
      fault in refusals ? refusal(...refusals[fault]) : answer(method, key, new URLSearchParams(search), headers, sent);
    if (fault === "lost-answer") return void response.destroy();
    const body = Buffer.from(reply.body ?? "");
    response.writeHead(reply.status ?? 200, { ...reply.headers, "content-length": body.length });
    if (fault !== "cut" && fault !== "stall") return void response.end(body);
    response.write(body.subarray(0, body.length >> 1), () => fault === "cut" && response.destroy());
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  process.env.AWS_ENDPOINT_URL = `http://127.0.0.1:${server.address().port}`;
  delete process.env.AWS_ENDPOINT_URL_S3;

  function close() {
    server.closeAllConnections();
    server.close();
  }
  return s3;
}
