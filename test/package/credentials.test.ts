// The SDK is bundled, and loads most of its ways to find credentials lazily.
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { HOUSES, printed } from "../cli/support.ts";
import { fakeS3 } from "../store/fake-s3.ts";
import { scratch } from "../support/files.ts";

const s3 = await fakeS3();
afterAll(s3.close);
s3.put("main/houses.csv", HOUSES);

const FILES = {
  config: `
[profile keys]
aws_access_key_id = FROM-keys
aws_secret_access_key = dummy

[profile program]
credential_process = cat program.json
`,
  "program.json": JSON.stringify({ Version: 1, AccessKeyId: "FROM-program", SecretAccessKey: "dummy" }),
};

test.each(["keys", "program"])("the built command signs with the credentials of the profile %s", async (profile) => {
  const cwd = scratch(FILES);
  const env = { AWS_CONFIG_FILE: join(cwd, "config"), AWS_PROFILE: profile, AWS_ACCESS_KEY_ID: "" };
  expect((await printed(cwd, "profile s3://main/houses.csv", env)).rows).toBe(200);
  expect(s3.requests.at(-1).headers.authorization).toContain(`Credential=FROM-${profile}/`);
});
