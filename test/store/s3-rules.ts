// Who may do what with a bucket of the S3 double, by the rules in S3's user guide and API reference.

export const refusal = (status, code, message = code, headers = {}) => ({
  status,
  headers,
  body: `<Error><Code>${code}</Code><Message>${message}</Message></Error>`,
});

const CALLER = "User: arn:aws:sts::111122223333:assumed-role/analyst/test";
const denied = (action, resource) =>
  refusal(403, "AccessDenied", `${CALLER} is not authorized to perform: ${action} on resource: ${resource}`);

/**
 * S3's refusal of a request, if any. `bucket` may have:
 * - `region`, if not us-east-1; `requesterPays`; `isPublic`;
 * - `get` and `list`: patterns for the keys that may be read and the prefixes that may be listed, if not all;
 * - `kmsKey`: a key that the caller may not use.
 */
export function refusalOf(bucket, { method, name, key, query, headers, exists }) {
  const { region = "us-east-1", get = /^/, list = /^/ } = bucket;
  const signedFor = /Credential=[^/]*\/\d+\/([^/]+)\//.exec(headers.authorization ?? "")?.[1];
  const isListing = key === "";
  const located = (reply) => ({ ...reply, headers: { "x-amz-bucket-region": region } });
  if (signedFor && signedFor !== region)
    return located(refusal(301, "PermanentRedirect", "Use the bucket's endpoint."));
  if (headers["x-amz-security-token"] === "expired") {
    return refusal(400, "ExpiredToken", "The provided token has expired.");
  }
  const reads = method === "GET" || method === "HEAD";
  const unpaid = bucket.requesterPays && !(signedFor && headers["x-amz-request-payer"] === "requester");
  if (unpaid || (!signedFor && !(bucket.isPublic && reads))) {
    const reply = refusal(403, "AccessDenied", "Access Denied");
    return isListing ? located(reply) : reply;
  }
  if (isListing) {
    return list.test(query.get("prefix") ?? "") ? undefined : located(denied("s3:ListBucket", `arn:aws:s3:::${name}`));
  }
  if (reads && !get.test(key)) return denied("s3:GetObject", `arn:aws:s3:::${name}/${key}`);
  // Only one who may list the whole bucket learns that a key is absent.
  if (reads && !exists && !list.test("")) return denied("s3:ListBucket", `arn:aws:s3:::${name}`);
  if (bucket.kmsKey && method === "GET" && exists) return denied("kms:Decrypt", bucket.kmsKey);
  if (bucket.kmsKey && (method === "PUT" || method === "POST")) return denied("kms:GenerateDataKey", bucket.kmsKey);
  return undefined;
}
