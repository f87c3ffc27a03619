import { devNull } from "node:os";
import { vi } from "vitest";
import { scratch } from "./files.ts";

// No test may reach a real account: a client that is given no endpoint meets a closed loopback port.
Object.assign(process.env, {
  AWS_ENDPOINT_URL: process.env.AWS_ENDPOINT_URL ?? "http://127.0.0.1:9",
  AWS_REGION: "us-east-1",
  AWS_ACCESS_KEY_ID: "test",
  AWS_SECRET_ACCESS_KEY: "test",
  AWS_EC2_METADATA_DISABLED: "true",
  AWS_CONFIG_FILE: devNull,
  AWS_SHARED_CREDENTIALS_FILE: devNull,
});
for (const name of ["AWS_PROFILE", "AWS_SESSION_TOKEN"]) delete process.env[name];

process.env.BUCKETFIT_CACHE_DIR = scratch();

// Code that keeps a batch past its time reads rubbish at once, and not only on large data.
vi.mock("../../shared/base/buffer-pool.ts", async (original) => {
  const { BufferLease } = await original();
  class SpoiledBufferLease extends BufferLease {
    release() {
      for (const buffer of this.buffers) new Uint8Array(buffer).fill(0xa5);
      super.release();
    }
  }
  return { BufferLease: SpoiledBufferLease };
});
