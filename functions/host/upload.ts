import { createHash } from "node:crypto";
import { extname } from "node:path/posix";
import { InputError } from "../../shared/base/errors.ts";
import { quote } from "../../shared/base/words.ts";
import { type Buckets, CONFIGS, WORK } from "./layout.ts";

export const MAX_CONFIG_BYTES = 2 ** 20;
const MAX_NAME_LENGTH = 200;

/** The part of S3's "Object Created" event that matters here. */
export interface UploadEvent {
  time: string;
  detail: { object: { key: string; size?: number; etag: string; sequencer?: string; "version-id"?: string } };
}

/** Duplicates of an event agree in this, and no two uploads do. */
export function fingerprint({ detail: { object } }: UploadEvent): string {
  const identity = [object.key, object.etag, object.sequencer, object["version-id"]];
  return createHash("sha256").update(JSON.stringify(identity)).digest("hex");
}

/** Where the starter says why it could not even write a status for this config. `submit` looks there. */
export function startErrorAddress({ workBucket }: Buckets, key: string): string {
  return `s3://${workBucket}/${WORK.uploads}/error-${createHash("sha256").update(key).digest("hex")}`;
}

/** Such as 20261218-192216-3fa9c1d2, so that runs sort by time. */
export function newRunId(event: UploadEvent): string {
  const time = new Date(event.time).toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  return `${time}-${fingerprint(event).slice(0, 8)}`;
}

/** AWS does not say whether the key in an event is form-encoded. */
export function formDecoded(key: string): string {
  try {
    return decodeURIComponent(key.replaceAll("+", " "));
  } catch {
    return key;
  }
}

const stemOf = (key: string) => key.slice(CONFIGS.length, key.length - extname(key).length);

/** The name under `runs/`. Every key has one, so that a refused upload can get a status too. */
export function nameOf(key: string): string {
  const short = [...stemOf(key)].slice(0, MAX_NAME_LENGTH).join("");
  const steps = short.replace(/\p{Cc}/gu, "_").split("/");
  return steps.map((step) => (/^\.{0,2}$/.test(step) ? "_" : step)).join("/");
}

export function checkUpload(key: string, size: number): void {
  if (!/^\.(json|ya?ml)$/i.test(extname(key))) {
    throw new InputError(
      `${quote(key)} is not a config: its name must end in .json, .yaml or .yml. Data belongs outside ${CONFIGS}.`,
    );
  }
  if (nameOf(key) !== stemOf(key)) {
    throw new InputError(
      `${quote(key)} cannot name a run. Use at most ${MAX_NAME_LENGTH} characters, no control characters, and no ` +
        'folder that is called "", "." or "..".',
    );
  }
  if (size > MAX_CONFIG_BYTES) {
    throw new InputError(
      `${quote(key)} has ${size} bytes, and a config may have 1 MiB. Data belongs outside ${CONFIGS}.`,
    );
  }
}
