import { createHash } from "node:crypto";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { crc32 } from "node:zlib";
import { refusal, refusalOf } from "./s3-rules.ts";

const xml = (text) => text.replace(/[<&"]/g, (character) => `&#${character.charCodeAt(0)};`);
const element = (name, content) => (content === undefined ? "" : `<${name}>${content}</${name}>`);
const checksumOf = (body) => Buffer.from(crc32(body).toString(16).padStart(8, "0"), "hex").toString("base64");
const CHECKSUM = "x-amz-checksum-crc32";
const FAULTS = {
  "slow-down": [503, "SlowDown"],
  conflict: [409, "ConditionalRequestConflict"],
  denied: [403, "AccessDenied"],
  "key-disabled": [400, "KMS.DisabledException", "arn:aws:kms:us-east-1:111122223333:key/old is disabled."],
};

const needsRestore = ({ storageClass, archiveTier, restore }) =>
  (archiveTier || /^(GLACIER|DEEP_ARCHIVE)$/.test(storageClass)) && restore !== "done";

function objectHeaders({ etag, storageClass, archiveTier, restore }) {
  return {
    etag,
    ...(storageClass && { "x-amz-storage-class": storageClass }),
    ...(archiveTier && { "x-amz-archive-status": archiveTier }),
    ...(restore && { "x-amz-restore": `ongoing-request="${restore !== "done"}"` }),
  };
}

function get(object, requested) {
  const { body, checksum } = object;
  const headers = objectHeaders(object);
  const [start, last] = (/^bytes=(\d+)-(\d*)$/.exec(requested.range ?? "") ?? [])
    .slice(1)
    .map((end) => Number(end || Infinity));
  // As in S3, a reversed range is ignored.
  if (!(start <= last)) {
    return {
      body,
      headers: { ...headers, ...(checksum && requested["x-amz-checksum-mode"] && { [CHECKSUM]: checksum }) },
    };
  }
  if (start >= body.length) return refusal(416, "InvalidRange");
  const end = Math.min(last + 1, body.length);
  headers["content-range"] = `bytes ${start}-${end - 1}/${body.length}`;
  return { status: 206, body: body.subarray(start, end), headers };
}

/**
 * An S3 on loopback that keeps S3's rules, and that misbehaves on request, which no emulator does. Keys are
 * `bucket/key`. Clients send and check checksums, as they do with S3 itself.
 * - `put(key, content, {storageClass, archiveTier, restore})` stores an object; `restore` is "ongoing" or "done".
 * - `buckets[name]` holds a bucket's region and policy: see `s3-rules.ts`.
 * - `fault({method, key})` may give a key of FAULTS, "cut", "stall", "silence", "lost-answer", "whole" or "corrupt".
 * - `uploadBytesPerSecond` slows each connection down.
 */
export async function fakeS3({ pageSize = 1000 } = {}) {
  const [objects, uploads] = [new Map(), new Map()];
  const s3 = {
    objects,
    buckets: {},
    requests: [],
    fault: (_request) => undefined,
    uploadBytesPerSecond: 0,
    put,
    close,
  };

  function put(key, content, attributes = {}) {
    const body = Buffer.from(content);
    objects.set(key, { body, etag: `"${createHash("md5").update(body).digest("hex")}"`, ...attributes });
    return { headers: { etag: objects.get(key).etag } };
  }

  function list(bucket, query, headers) {
    const keys = [...objects.keys()].filter((key) => key.startsWith(`${bucket}/${query.get("prefix") ?? ""}`));
    keys.sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
    const from = Number(query.get("continuation-token") ?? 0);
    const to = from + Math.min(pageSize, query.get("max-keys") ?? Infinity);
    const entries = keys.slice(from, to).map((key) => {
      const { body, etag, storageClass = "STANDARD", restore } = objects.get(key);
      const showsRestore = restore && headers["x-amz-optional-object-attributes"] === "RestoreStatus";
      const fields = {
        Key: xml(key.slice(bucket.length + 1)),
        Size: body.length,
        ETag: xml(etag),
        StorageClass: storageClass,
        RestoreStatus: showsRestore ? element("IsRestoreInProgress", restore !== "done") : undefined,
      };
      return element(
        "Contents",
        Object.entries(fields)
          .map(([name, value]) => element(name, value))
          .join(""),
      );
    });
    const next = element("NextContinuationToken", to < keys.length ? to : undefined);
    return { body: element("ListBucketResult", entries.join("") + next) };
  }

  function multipart({ method, path, query, headers }, body) {
    if (query.has("uploads")) uploads.set(path, { parts: [], summed: "x-amz-checksum-algorithm" in headers });
    const { parts, summed } = uploads.get(path);
    const completes = method === "POST" && !query.has("uploads");
    const lacksChecksum = completes
      ? summed && parts.some((part) => !String(body).includes(checksumOf(part)))
      : method === "PUT" && summed !== CHECKSUM in headers;
    if (lacksChecksum) return refusal(400, "InvalidRequest", "The upload and its parts differ in their checksums.");
    if (method === "PUT") parts[query.get("partNumber") - 1] = body;
    if (completes) put(path, Buffer.concat(parts));
    const echoed = CHECKSUM in headers && { [CHECKSUM]: headers[CHECKSUM] };
    return { body: "<Result><UploadId>1</UploadId></Result>", headers: { etag: '"part"', ...echoed } };
  }

  function answer(request, body) {
    const { method, path, query, headers } = request;
    const [, name, key = ""] = /^([^/]*)(?:\/(.*))?$/s.exec(path);
    if (name.startsWith("no-bucket")) return refusal(404, "NoSuchBucket");
    const [bucket, object] = [s3.buckets[name] ?? {}, objects.get(path)];
    const refused = refusalOf(bucket, { ...request, name, key, exists: object !== undefined });
    if (refused) return refused;
    if (key === "" && method === "HEAD") return { headers: { "x-amz-bucket-region": bucket.region ?? "us-east-1" } };
    if (query.has("list-type")) return list(name, query, headers);
    if (method === "PUT" && CHECKSUM in headers && headers[CHECKSUM] !== checksumOf(body)) {
      return refusal(400, "BadDigest", "The CRC32 you specified did not match the calculated checksum.");
    }
    if (query.has("uploads") || query.has("uploadId")) return multipart(request, body);
    if (method === "DELETE") return { status: 204, deleted: objects.delete(path) };
    if (!object && (method !== "PUT" || headers["if-match"])) return refusal(404, "NoSuchKey");
    const mismatch = headers["if-match"] && headers["if-match"] !== object.etag;
    if (mismatch || (headers["if-none-match"] && object)) return refusal(412, "PreconditionFailed");
    if (method === "PUT") return put(path, body, { checksum: headers[CHECKSUM] });
    if (method === "GET" && needsRestore(object)) {
      return refusal(403, "InvalidObjectState", "The operation is not valid for the object's storage class");
    }
    return get(object, headers);
  }

  async function receive(request) {
    const pieces = [];
    for await (const piece of request) {
      pieces.push(piece);
      if (s3.uploadBytesPerSecond) await sleep((1000 * piece.length) / s3.uploadBytesPerSecond);
    }
    return Buffer.concat(pieces);
  }

  const server = createServer(async (request, response) => {
    const { method, headers } = request;
    const [encoded, search] = request.url.split("?");
    const key = decodeURIComponent(encoded.slice(1));
    const sent = await receive(request).catch(() => undefined);
    const fault = s3.fault({ method, key });
    const logged = { method, key, fault, headers, status: undefined };
    s3.requests.push(logged);
    if (!sent || fault === "silence") return;
    if (fault === "whole") delete headers.range;
    if (fault === "corrupt" && sent.length > 0) sent[0] ^= 1;
    const query = new URLSearchParams(search);
    const reply = fault in FAULTS ? refusal(...FAULTS[fault]) : answer({ method, path: key, query, headers }, sent);
    if (fault === "lost-answer") return void response.destroy();
    const body = Buffer.from(reply.body ?? "");
    if (fault === "corrupt" && method === "GET") body[0] ^= 1;
    logged.status = reply.status ?? 200;
    response.writeHead(logged.status, { ...reply.headers, "content-length": body.length });
    if (fault !== "cut" && fault !== "stall") return void response.end(body);
    response.write(body.subarray(0, body.length >> 1), () => fault === "cut" && response.destroy());
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  Object.assign(process.env, {
    AWS_ENDPOINT_URL: `http://127.0.0.1:${server.address().port}`,
    AWS_REQUEST_CHECKSUM_CALCULATION: "WHEN_SUPPORTED",
    AWS_RESPONSE_CHECKSUM_VALIDATION: "WHEN_SUPPORTED",
  });
  delete process.env.AWS_ENDPOINT_URL_S3;

  function close() {
    server.closeAllConnections();
    server.close();
  }
  return s3;
}
