// What the workbench costs a visitor: transfer, smoothness and CPU. Run it with node, after a build.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { get } from "node:http";
import { buffer } from "node:stream/consumers";
import { chromium } from "playwright-core";
import { bootLinux, startWorkbench } from "../hosts/support/workbench.js";

const SETTLE_MS = 5000;
const WATCH_MS = 10_000;

/** The bytes of a file as the server sends them. The browser's own count leaves out a worker's script. */
async function sizeOf(url, encoding) {
  const [response] = await once(get(url, { headers: { "accept-encoding": encoding } }), "response");
  return (await buffer(response)).length;
}

async function firstPicture(page, url) {
  const requested = new Set();
  page.context().on("request", (request) => requested.add(request.url()));
  await page.goto(url);
  await page.waitForFunction(() => performance.getEntriesByName("picture").length > 1, null, { polling: 100 });
  const urls = [...requested];
  const kilobytes = async (encoding) =>
    (await Promise.all(urls.map((each) => sizeOf(each, encoding)))).reduce((sum, size) => sum + size) / 1e3;
  const detail = `${urls.length} files; ${(await kilobytes("identity")).toFixed(0)} KB from a host that compresses nothing`;
  return {
    name: "transfer for the first moving picture",
    value: await kilobytes("gzip"),
    unit: "KB",
    target: 1000,
    detail,
  };
}

async function framesDuringBoot(page) {
  await page.evaluate(() => {
    const times = [];
    const count = (timeMs) => globalThis.frameTimes === times && times.push(timeMs) && requestAnimationFrame(count);
    globalThis.frameTimes = times;
    requestAnimationFrame(count);
  });
  await bootLinux(page);
  const times = await page.evaluate(() => {
    const { frameTimes } = globalThis;
    globalThis.frameTimes = undefined;
    return frameTimes;
  });
  const spanMs = times.at(-1) - times[0];
  const value = spanMs / (times.length - 1);
  const detail = `${(1000 / value).toFixed(0)} frames a second for ${(spanMs / 1000).toFixed(1)} s`;
  return { name: "a frame of the page while Linux boots", value, unit: "ms", target: 20, detail };
}

/** Of all the browser's processes. */
async function processorUse(browser, page, name) {
  const session = await browser.newBrowserCDPSession();
  const seconds = async () =>
    (await session.send("SystemInfo.getProcessInfo")).processInfo.reduce((sum, each) => sum + each.cpuTime, 0);
  await page.waitForTimeout(SETTLE_MS);
  const before = await seconds();
  await page.waitForTimeout(WATCH_MS);
  return { name, value: (100 * ((await seconds()) - before)) / (WATCH_MS / 1000), unit: "% of a core", target: 5 };
}

/** A headless browser has no tabs to hide, so the page is told that it is hidden. */
async function hideDemo(page) {
  await page.locator("#demo").click();
  await page.locator("#title", { hasText: "Demo" }).waitFor();
  await page.evaluate(() => {
    Object.defineProperty(document, "hidden", { value: true });
    document.dispatchEvent(new Event("visibilitychange"));
  });
}

/** Rows of { name, value, unit, target, detail? }. A row meets its target if its value is below it. */
export async function measureWorkbench() {
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  let server;
  try {
    server = await startWorkbench();
    const page = await browser.newPage();
    const rows = [await firstPicture(page, server.url), await framesDuringBoot(page)];
    rows.push(await processorUse(browser, page, "the page with an idle guest"));
    await hideDemo(page);
    return [...rows, await processorUse(browser, page, "the demo in a hidden tab")];
  } finally {
    server?.stop();
    await browser.close();
  }
}
