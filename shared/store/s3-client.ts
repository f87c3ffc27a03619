import { HeadBucketCommand, S3Client, type S3ClientConfig } from "@aws-sdk/client-s3";
import { InputError } from "../base/errors.ts";
import { quote } from "../base/words.ts";
import type { AccessMode } from "./access.ts";
import { regionNamedIn, statusOf } from "./s3-errors.ts";
import { createAgents, DEFAULT_TIMEOUTS, inPieces, type Timeouts } from "./s3-transport.ts";
import type { Account } from "./store.ts";

// The SDK's version is pinned, so its notice about what later versions need is of no use to our users.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";

/** Requests by price: LIST costs as much as PUT, HEAD as much as GET, and DELETE nothing. */
export interface RequestCounts {
  reads: number;
  writes: number;
}

export interface S3Options extends Account, Partial<Timeouts> {
  /** Every request that is sent, retries included, is counted here. */
  counts?: RequestCounts;
}

/** The SDK has no switch for unsigned requests. Its signer is replaced, and never uses these credentials. */
const UNSIGNED: S3ClientConfig = {
  credentials: { accessKeyId: "", secretAccessKey: "" },
  signer: { sign: async (request) => request },
};

/** Stores that only resemble S3 may refuse checksums. The SDK's own variables still turn them on. */
function settingsForOtherEndpoint(): S3ClientConfig {
  const { env } = process;
  if (!(env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL)) return {};
  return {
    forcePathStyle: true,
    ...(!env.AWS_REQUEST_CHECKSUM_CALCULATION && { requestChecksumCalculation: "WHEN_REQUIRED" }),
    ...(!env.AWS_RESPONSE_CHECKSUM_VALIDATION && { responseChecksumValidation: "WHEN_REQUIRED" }),
  };
}

function createClient(config: S3ClientConfig, counts: RequestCounts | undefined): S3Client {
  // With 100-continue, each large upload would open a connection of its own and wait before it sends.
  const client = new S3Client({
    ...settingsForOtherEndpoint(),
    maxAttempts: 4,
    expectContinueHeader: false,
    ...config,
  });
  client.middlewareStack.add(
    (next, { commandName = "" }) =>
      (call) => {
        if (counts && /^(Get|Head)/.test(commandName)) counts.reads++;
        else if (counts && !/^(Delete|Abort)/.test(commandName)) counts.writes++;
        const request = call.request as { body: unknown };
        return next({ ...call, request: { ...request, body: inPieces(request.body) } });
      },
    { step: "deserialize" },
  );
  return client;
}

/** Unlike the other commands, this one has no RequestPayer parameter. */
function headBucket(Bucket: string, mode: AccessMode): HeadBucketCommand {
  const command = new HeadBucketCommand({ Bucket });
  if (mode !== "requesterPays") return command;
  command.middlewareStack.add(
    (next) => (call) => {
      (call.request as { headers: Record<string, string> }).headers["x-amz-request-payer"] = "requester";
      return next(call);
    },
    { step: "build" },
  );
  return command;
}

function cached<Value>(values: Map<string, Value>, key: string, create: () => Value): Value {
  if (!values.has(key)) values.set(key, create());
  return values.get(key) as Value;
}

/**
 * One client for each region, and the region of each bucket. The SDK can follow redirects itself, but it pays for one
 * on every request, and meanwhile changes the region of the client's other requests.
 */
export class S3Clients {
  readonly timeouts: Timeouts;
  private readonly agents: ReturnType<typeof createAgents>;
  private readonly clients = new Map<string, S3Client>();
  /** The region in which each bucket has answered. */
  private readonly routes = new Map<string, string>();
  private readonly regions = new Map<string, Promise<string>>();
  private configuredRegion: Promise<string> | undefined;

  constructor(private readonly options: S3Options) {
    const { stallMs = DEFAULT_TIMEOUTS.stallMs, minUploadBytesPerSecond = DEFAULT_TIMEOUTS.minUploadBytesPerSecond } =
      options;
    this.timeouts = { stallMs, minUploadBytesPerSecond };
    this.agents = createAgents(this.timeouts);
  }

  /** Where none is configured any will do, since S3 redirects to the bucket's own. */
  homeRegion(): Promise<string> {
    const { region, profile } = this.options;
    this.configuredRegion ??= region
      ? Promise.resolve(region)
      : new S3Client({ profile }).config.region().catch(() => "us-east-1");
    return this.configuredRegion;
  }

  private clientIn(region: string, mode: AccessMode): S3Client {
    const { profile, counts } = this.options;
    const unsigned = mode === "anonymous";
    return cached(this.clients, `${region} ${unsigned}`, () =>
      createClient({ profile, region, requestHandler: this.agents, ...(unsigned && UNSIGNED) }, counts),
    );
  }

  /** Calls `request` with the client for the bucket, and once more if S3 names another region. */
  async send<Value>(bucket: string, mode: AccessMode, request: (client: S3Client) => Promise<Value>): Promise<Value> {
    const region = this.routes.get(bucket) ?? (await this.homeRegion());
    try {
      const value = await request(this.clientIn(region, mode));
      this.routes.set(bucket, region);
      return value;
    } catch (error) {
      const named = regionNamedIn(error);
      if (!named || named === region || ![301, 307, 400].includes(statusOf(error) ?? 0)) throw error;
      this.routes.set(bucket, named);
      return request(this.clientIn(named, mode));
    }
  }

  /** S3 names the region even in a denial, so this needs no permission. */
  regionOf(bucket: string, mode: AccessMode): Promise<string> {
    return cached(this.regions, bucket, async () => {
      const head = this.send(bucket, mode, (client) => client.send(headBucket(bucket, mode)));
      const named = await head.then(({ BucketRegion }) => BucketRegion, regionNamedIn);
      return named ?? this.routes.get(bucket) ?? this.homeRegion();
    });
  }

  /** For a stream, which cannot be sent again after a redirect. */
  async clientFor(bucket: string, mode: AccessMode): Promise<S3Client> {
    return this.clientIn(this.routes.get(bucket) ?? (await this.regionOf(bucket, mode)), mode);
  }
}

export function locate(address: string): { Bucket: string; Key: string } {
  const [, Bucket, Key = ""] = /^s3:\/\/([\w.-]{3,255})(?:\/(.*))?$/s.exec(address) ?? [];
  if (!Bucket) throw new InputError(`${quote(address)} is not an S3 address. Write it as s3://bucket/key.`);
  return { Bucket, Key };
}
