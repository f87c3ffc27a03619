import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { browserPath, launchBrowser, layoutFaults } from "./browser.ts";
import { generatedFiles, HOSTILE, RUNS } from "./runs.ts";

/** A folder for pictures of every kind of report, to look at after a change. */
const SCREENSHOTS = process.env.BUCKETFIT_TEST_SCREENSHOTS;
const base = scratch(generatedFiles());
const reports = new Map();

async function write(kind) {
  const [config] = RUNS[kind];
  const run = config.run && dirname(await reportOf(config.run));
  return join((await runJob({ ...config, run }, { base })).folder, "report.html");
}

function reportOf(kind) {
  if (!reports.has(kind)) reports.set(kind, write(kind));
  return reports.get(kind);
}

test.each(Object.keys(RUNS))("the %s report has its cards, and no broken figure", async (kind) => {
  const source = readFileSync(await reportOf(kind), "utf8");
  const titles = [...source.matchAll(/<h3>(.*?)<\/h3>/g)].map(([, title]) => title.replace(/<\/?bdi>/g, ""));
  expect(titles).toEqual(expect.arrayContaining([...RUNS[kind][1], "Rows", "Time for each stage", "Resolved config"]));
  expect(
    source.replace(/base64,[^"]*/g, "").match(/.{0,60}(NaN|undefined|Infinity|\[object).{0,20}/)?.[0],
  ).toBeUndefined();
  expect(Buffer.byteLength(source)).toBeLessThan(1e6);
});

describe.skipIf(!browserPath)(
  `in Chromium${browserPath ? "" : " (skipped: none on PATH or in BUCKETFIT_TEST_CHROMIUM)"}`,
  () => {
    let browser: Awaited<ReturnType<typeof launchBrowser>>;
    beforeAll(async () => {
      browser = await launchBrowser();
    }, 60_000);
    afterAll(() => browser?.close());

    async function open(kind, options) {
      const page = await browser.newPage({ offline: true, ...options });
      const events = [];
      const address = pathToFileURL(await reportOf(kind)).href;
      page.on("request", (request) => request.url() !== address && events.push(request.url()));
      page.on("console", (message) => events.push(message.text()));
      await page.goto(address);
      return { page, events };
    }

    test.each(Object.keys(RUNS))("the %s report fits a phone and a desk, and asks for nothing", async (kind) => {
      const { page, events } = await open(kind, { viewport: { width: 360, height: 800 } });
      for (const [width, colorScheme] of [
        [360, "dark"],
        [1100, "light"],
      ]) {
        await page.setViewportSize({ width, height: 800 });
        if (SCREENSHOTS) {
          await page.emulateMedia({ colorScheme });
          await page.reload();
          await page.screenshot({ path: join(SCREENSHOTS, `${kind}-${width}.png`), fullPage: true });
        }
        expect.soft(await page.evaluate(layoutFaults)).toEqual([]);
      }
      expect(events).toEqual([]);
      expect(await page.locator("script, img, h9, [onerror]").count()).toBe(0);
      await page.close();
    });

    test("hostile names and levels are shown as they were written", async () => {
      const { page } = await open("hostile-profile");
      expect((await page.locator("h4").allTextContents()).slice(0, 4)).toEqual(HOSTILE.slice(0, 4));
      expect(await page.locator("#groups td:first-child").allTextContents()).toEqual(
        expect.arrayContaining(HOSTILE.slice(0, 4)),
      );
    });

    test("what is folded away is printed", async () => {
      const { page } = await open("pca");
      const isShown = () => page.evaluate(() => document.querySelector("details table").checkVisibility());
      expect(await isShown()).toBe(false);
      await page.emulateMedia({ media: "print" });
      expect(await isShown()).toBe(true);
    });

    test("it is dark on a dark screen, and light in print", async () => {
      const { page } = await open("linear", { colorScheme: "dark" });
      const inkLevel = () => page.evaluate(() => Number(getComputedStyle(document.body).color.match(/\d+/)[0]));
      expect(await inkLevel()).toBeGreaterThan(200);
      await page.emulateMedia({ media: "print" });
      expect(await inkLevel()).toBeLessThan(60);
    });
  },
);
