import { afterAll, afterEach, beforeAll, describe, expect, test } from "bun:test";
import { join } from "node:path";
import { encode } from "fast-png";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { newFolder } from "../api/support.ts";
import { launchChromium } from "./support/runtimes.ts";
import { bootLinux, startWorkbench, terminalShows } from "./support/workbench.js";

const guest = await ensureGuest("lab");
const [browser, server] = await Promise.all([launchChromium(), startWorkbench()]);
const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
const errors = [];
page.setDefaultTimeout(60_000);
page.on("pageerror", (error) => errors.push(error.message));

beforeAll(() => page.goto(server.url));
afterEach(() => expect(errors.splice(0)).toEqual([]));
afterAll(async () => {
  await browser.close();
  server.stop();
});

const press = (name) => page.getByRole("button", { name }).first().click();
const openTab = (name) => page.getByRole("tab", { name }).click();
const shows = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
const seconds = async () => Number.parseFloat(await page.locator("#time").textContent());
const give = (name, buffer, input = "#files") => page.setInputFiles(input, { name, buffer, mimeType: "" });

async function until(passes) {
  for (const endMs = Date.now() + 60_000; !(await passes()); await page.waitForTimeout(250)) {
    if (Date.now() > endMs) throw new Error(`timed out waiting for ${passes}`);
  }
}

const pixel = (x, y, canvas = "#display") =>
  page
    .locator(canvas)
    .evaluate((each, [x, y]) => [...each.getContext("2d").getImageData(x, y, 1, 1).data].slice(0, 3), [x, y]);
const picture = () =>
  page.locator("#display").evaluate((canvas) => canvas.getContext("2d").getImageData(0, 680, 600, 30).data.join());

async function expectMotion() {
  const before = await picture();
  await until(async () => (await picture()) !== before);
}

async function type(command) {
  await page.locator("#terminal").click();
  await page.keyboard.insertText(command);
  await page.keyboard.press("Enter");
}

async function expectFanToFollowSlider() {
  await openTab("World");
  await shows("#fan-speed", /^0 rpm/);
  await page.getByLabel("CPU, in °C").fill("85");
  await shows("#fan-speed", /^(499\d|5000) rpm/);
  await shows(".scope .lane:last-child", /kHz, 100%/);
  await page.getByLabel("CPU, in °C").fill("35");
}

async function expectCameraToSee(colour) {
  await openTab("World");
  await give(
    "flat.png",
    Buffer.from(encode({ width: 1, height: 1, channels: 3, data: Uint8Array.from(colour) })),
    "#picture",
  );
  await until(async () => (await pixel(640, 360, "#captured")).join() === colour.join());
}

describe("with no kernel", () => {
  test("the demo moves before any guest or terminal has been downloaded", async () => {
    await page.locator("#no-signal").waitFor({ state: "hidden" });
    await expectMotion();
    const fetched = await page.evaluate(() => performance.getEntriesByType("resource").map(({ name }) => name));
    expect(fetched.filter((name) => /Image|initrd|terminal/.test(name))).toEqual([]);
  });

  test("the diagram tells busy, gated and unpowered blocks apart, and opens their registers", async () => {
    for (const [device, state] of [
      ["vic@54340000", "busy"],
      ["i2c@7000c400", "gated"],
      ["cpu@0", "off"],
    ]) {
      await page.locator(`.tile.${state}[data-device="${device}"]`).waitFor();
    }
    await page.locator('[data-device="host1x@50000000"]').click();
    await page.getByLabel("Find a register").fill("SYNCPT[32]");
    await page.locator(".register-list summary:visible .changed").waitFor();
  });

  test("a step moves a paused machine by exactly its length", async () => {
    await press("Pause");
    await shows("#state", "Paused");
    const before = await seconds();
    await page.getByLabel("Length of a step").selectOption("1us");
    await press("Step");
    await until(async () => (await seconds()) !== before);
    expect((await seconds()) - before).toBeCloseTo(1e-6, 9);
    await press("Resume");
  });

  test("a hidden tab holds the machine still", async () => {
    const setHidden = (value) =>
      page.evaluate((value) => {
        Object.defineProperty(document, "hidden", { value, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
      }, value);
    await setHidden(true);
    await until(async () => {
      const before = await picture();
      await page.waitForTimeout(1500);
      return (await picture()) === before;
    });
    await setHidden(false);
    await expectMotion();
  });

  test("the fan follows a slider", expectFanToFollowSlider);

  test("the camera, the speaker and the CAN bus carry data", async () => {
    await expectCameraToSee([200, 100, 50]);
    await press("Play a chime");
    await page.locator('#waveform[d*="v2"]').waitFor({ state: "attached" });
    await press("Send");
    await shows("#can-log", "122#EEFFC0");
  });

  test("an SMMU fault gives a finding that leads to its translation", async () => {
    await press("Provoke an SMMU fault");
    await shows(".findings li", "dma-unmapped");
    await press(/^Translate 0x/);
    await shows(".path", "gr2d@54140000 writes");
  });

  test("a hung channel shows on the timeline, and the demo recovers", async () => {
    await press("Hang a channel");
    await page.locator('.lanes path.hung:not([d=""])').waitFor({ state: "attached" });
    await expectMotion();
  });

  test("a starved GMU's watchdog bites", async () => {
    await press("Starve the GMU");
    await shows("#notice", "its watchdog bit");
  });

  test("an overheated chip resets, and the demo starts again", async () => {
    await press("Overheat the chip");
    await shows("#notice", "The chip was reset by");
    await expectMotion();
  });
});

describe("with Linux", () => {
  test("one click boots it, and a command's output stays text", async () => {
    await bootLinux(page);
    await type('echo "<b id=guest>$((6 * 7))</b>" $(uname -m)');
    await terminalShows(page, "<b id=guest>42</b> aarch64");
    expect(await page.locator("#guest").count()).toBe(0);
  });

  test("the display shows modetest's bars", async () => {
    await press("Colour bars");
    await until(async () => (await pixel(270, 100)).join() === "192,192,0");
    expect([await pixel(90, 100), await pixel(1200, 100)]).toEqual([
      [192, 192, 192],
      [0, 0, 192],
    ]);
    await type("");
  });

  test("Linux's governor turns the fan when a slider moves", expectFanToFollowSlider);

  test("its driver captures the page's picture", () => expectCameraToSee([10, 120, 240]));

  test("a finding links to its register", async () => {
    await type("devmem 0x70006300");
    await openTab("Findings");
    await press(/^serial@70006300 /);
    await shows(".registers h3", "serial@70006300");
    await page.locator(".register-list .wanted[open]").waitFor();
  });

  test("a bad file gives a message, and the machine is kept", async () => {
    await type("kept=yes");
    await give("<i>notes.txt", Buffer.from("not a kernel\n"));
    await shows("#notice", /<i>notes\.txt.*it is a text file/);
    await give("cut.snapshot", Buffer.from("tegrasim snap\r\n\0"));
    await shows("#notice", "cut.snapshot");
    await type("echo kept:$kept");
    await terminalShows(page, "kept:yes");
  });

  test("a saved snapshot, dropped on the page, carries on where it was", async () => {
    const file = join(newFolder(), "saved");
    const [download] = await Promise.all([page.waitForEvent("download"), press("Save")]);
    await download.saveAs(file);
    await press("Demo");
    await shows("#title", "Demo");
    // An input of the test's own brings the file into the page.
    await page.evaluate(() => document.body.append(Object.assign(document.createElement("input"), { type: "file" })));
    await page.setInputFiles("body > input", file);
    await page.locator("body > input").evaluate(({ files }) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(files[0]);
      dispatchEvent(new DragEvent("drop", { dataTransfer }));
    });
    await shows("#title", "saved");
    await terminalShows(page, "kept:yes");
    await type("echo restored:$kept");
    await terminalShows(page, "restored:yes");
  });

  test("the user's own kernel and initrd boot", async () => {
    await page.setInputFiles("#files", [guest.kernel, guest.minimalInitrd]);
    await shows("#title", "Image + minimal.cpio");
    await terminalShows(page, /Run \/init[\s\S]*# /);
  });
});
