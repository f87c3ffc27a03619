import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

export const browserPath =
  process.env.BUCKETFIT_TEST_CHROMIUM ??
  (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find((path) => existsSync(path));

/** A browser that can reach no host. */
export function launchBrowser() {
  return chromium.launch({
    executablePath: browserPath,
    // Chromium's sandbox does not start as root.
    chromiumSandbox: process.getuid?.() !== 0,
    args: ["--disable-background-networking", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND"],
  });
}

/** Runs in the page: what a reader would find wrong with its layout. */
export function layoutFaults() {
  const faults = [];
  for (const details of document.querySelectorAll("details")) details.open = true;
  const { scrollWidth, clientWidth } = document.documentElement;
  if (scrollWidth > clientWidth) faults.push(`the page is ${scrollWidth} wide in ${clientWidth}`);
  const overlap = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
  for (const chart of document.querySelectorAll("svg.plot")) {
    const frame = chart.getBoundingClientRect();
    const labels = [...chart.querySelectorAll("text")].map((label) => [
      label.textContent,
      label.getBoundingClientRect(),
    ]);
    if (labels.length < 4) faults.push(`${chart.ariaLabel} has hardly any labels`);
    labels.forEach(([text, box], index) => {
      const beyond = Math.max(
        frame.left - box.left,
        box.right - frame.right,
        frame.top - box.top,
        box.bottom - frame.bottom,
      );
      if (beyond > 1) faults.push(`${text} is cut off`);
      for (const [other, otherBox] of labels.slice(0, index))
        if (overlap(box, otherBox)) faults.push(`${text} overlaps ${other}`);
    });
  }
  for (const box of document.querySelectorAll(".card, .minis > div, .tiles > div, dd")) {
    if (box.scrollWidth > box.clientWidth + 1) faults.push(`${box.textContent.slice(0, 40)} spills over`);
  }
  for (const image of document.querySelectorAll("image")) {
    const picture = Object.assign(new Image(), { src: image.href.baseVal });
    faults.push(
      picture.decode().then(
        () => [],
        () => "an image is broken",
      ),
    );
  }
  return Promise.all(faults).then((all) => all.flat());
}
