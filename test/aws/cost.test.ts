import { afterAll, afterEach, beforeEach, expect, test, vi } from "vitest";
import { registry } from "../../shared/jobs/registry.ts";
import { HOUSES } from "../cli/support.ts";
import { listPass, toyRegistry } from "../engine/toys.ts";
import { fakeS3 } from "../store/fake-s3.ts";
import { hostOn } from "./host.ts";

const s3 = await fakeS3();
afterAll(s3.close);
afterEach(() => vi.restoreAllMocks());
beforeEach(() => {
  s3.objects.clear();
  s3.requests.length = 0;
  s3.buckets = { shared: { region: "eu-west-1" } };
  for (const key of ["main/h.csv", "shared/public/h.csv"]) s3.put(key, HOUSES);
});

const GB = 2 ** 30;
const CONFIG = { data: "h.csv", target: "price", features: { exclude: "id" }, model: "ridge" };
const REMOTE = { ...CONFIG, data: "s3://shared/public/h.csv" };
const bytesUnder = (pattern) =>
  [...s3.objects].reduce((total, [key, { body }]) => total + (pattern.test(key) ? body.length : 0), 0);

async function run(config, settings = {}) {
  const host = hostOn(s3, registry, settings);
  const input = await host.start("cost", config);
  const { error } = await host.execute(input);
  return error ? { error } : host.result(input.run);
}

test("storage is the cached bytes for cacheDays and a half, at $0.023 a GB-month, and a rerun adds none", async () => {
  const { run: usage, warnings } = await run(CONFIG, { cacheDays: 29 });
  const expected = (bytesUnder(/^work\/cache\//) / GB) * 0.023 * (29.5 / 30);
  expect(usage.storageCost / expected).toBeCloseTo(1, 6);
  expect([usage.transferCost, warnings.join()]).toEqual([0, expect.not.stringMatching("region")]);
  expect((await run(CONFIG, { cacheDays: 29 })).run.storageCost).toBe(0);
});

test("data in another region is billed at $0.02 a GB that is read, within the cost, and warned of", async () => {
  const near = await run(CONFIG);
  const { run: usage, warnings } = await run(REMOTE);
  const lengths = s3.requests
    .filter(({ method, key, status }) => method === "GET" && key === "shared/public/h.csv" && status < 300)
    .map(({ headers }) => headers.range.match(/\d+/g).map(Number))
    .map(([first, last = Infinity]) => Math.min(last + 1, HOUSES.length) - first);
  expect(usage.transferCost / ((lengths.reduce((a, b) => a + b) / GB) * 0.02)).toBeCloseTo(1, 9);
  expect((usage.cost - usage.storageCost - near.run.cost + near.run.storageCost) / usage.transferCost).toBeCloseTo(
    1,
    6,
  );
  expect(warnings).toContainEqual(expect.stringMatching(/s3:\/\/shared is in eu-west-1.* run in us-east-1.*\$0.02/));
});

test("the owner of a public bucket pays for its transfer", async () => {
  s3.buckets.shared.isPublic = true;
  const { run: usage, warnings } = await run({ ...CONFIG, data: { path: REMOTE.data, anonymous: true } });
  expect([usage.transferCost, warnings.join()]).toEqual([0, expect.stringMatching("is in eu-west-1")]);
});

test("maxCost stops a run before it reads what it could not afford to move and store", async () => {
  const pass = {
    ...listPass(1),
    input: { bytesByBucket: new Map([["shared", 100 * GB]]), cachedBytes: 400 * GB },
  };
  const host = hostOn(
    s3,
    toyRegistry((rounds) => rounds.pass(pass)),
  );
  const { error } = await host.execute(await host.start("large", { ...REMOTE, limits: { maxCost: 4 } }));
  // By hand: 400 GB * $0.023 * 7.5 / 30 days, and 100 GB * $0.02.
  expect(error).toMatch("about $4.30 for the next round (with $2.30 to store column blocks and $2.00 for transfer");
  const stopped = await run({ ...REMOTE, limits: { maxCost: 1e-9 } });
  expect(stopped.error).toMatch(/"reading files".*to store column blocks and .* for transfer between regions/);
});

test("with cacheDays 0 no block outlives its run", async () => {
  const { run: usage } = await run(CONFIG, { cacheDays: 0 });
  expect([usage.storageCost, bytesUnder(/^work\/(cache|runs\/[^/]+\/output)\//)]).toEqual([0, 0]);
  expect(s3.requests.some(({ method, key }) => method === "PUT" && key.includes("/output/"))).toBe(true);
});

test("blocks are reused until a day before they expire, and a run that outlives them says so", async () => {
  const reads = async () => (await run(CONFIG, { cacheDays: 3 })).run.stages[0].label === "reading files";
  const [now, day] = [Date.now(), 86_400_000];
  const outcomes = [await reads()];
  for (const days of [1.9, 2.1]) {
    vi.spyOn(Date, "now").mockReturnValue(now + days * day);
    outcomes.push(await reads());
  }
  expect(outcomes).toEqual([true, false, true]);

  const host = hostOn(s3, registry);
  const input = await host.start("late", CONFIG);
  await host.reduce(input);
  for (const key of s3.objects.keys()) if (key.startsWith("work/cache/")) s3.objects.delete(key);
  expect((await host.execute(input)).error).toMatch("Column blocks expire after cacheDays (7)");
});
