// Debian's kernel on the stock Nano tree, with gr2d added by the shipped overlay.
import { afterAll, expect, test } from "bun:test";
import { bootNano, DRAWING, grid, parse, STRETCHED } from "./support.ts";

const guest = await bootNano("gr2d");
afterAll(() => guest.machine.dispose());

/** The 16x16 images that one of libdrm's tests prints. */
async function imagesOf(program) {
  const rows = parse((await guest.sh(program)).split("\n").filter((line) => /^ +([0-9a-f]{8} ?){16}$/.test(line)));
  return [rows.slice(0, 16), rows.slice(16)];
}

const halves = (upper, lower) => grid(16, (_, y) => (y < 8 ? upper : lower));

/** The findings above a note since the last call. */
function takeFindings() {
  const findings = guest.machine.findings.filter(({ severity }) => severity !== "note");
  guest.machine.clearFindings();
  return findings.map(({ device, rule }) => `${device} ${rule}`);
}

const RED = 0xffff_0000;
const BLUE = 0xff00_00ff;
const CYAN = 0xff00_ffff;
const WHITE = 0xffff_ffff;

async function expectVicToClear() {
  expect(await imagesOf("tegra-vic-clear")).toEqual([halves(WHITE, WHITE), halves(BLUE, BLUE)]);
}

test("libdrm opens the device, and waits for a syncpoint", async () => {
  expect(await guest.sh("tegra-openclose")).toContain("tegra");
  await guest.sh("tegra-syncpt-wait");
});

test("VIC clears, copies and flips, with its real firmware", async () => {
  await expectVicToClear();
  expect(await imagesOf("tegra-vic-blit")).toEqual([halves(RED, BLUE), halves(RED, BLUE)]);
  expect(await imagesOf("tegra-vic-flip")).toEqual([halves(BLUE, CYAN), halves(CYAN, BLUE)]);
  expect(guest.machine.gauges.get("memory-controller:translations")).toBeGreaterThan(0);
});

test("gr2d fills, copies with overlap and stretches through the channel ioctls", async () => {
  expect(await guest.gr2d("channel draw")).toEqual(DRAWING);
  expect(await guest.gr2d("channel stretch")).toEqual(STRETCHED);
});

test("jobs go on when the push buffer wraps", async () => {
  expect(await guest.gr2d("channel many")).toEqual(grid(8, () => 0x1f));
});

test("a job waits for another channel's syncpoint, and its fence signals after that", async () => {
  const [early, ...rows] = (await guest.sh("gr2d channel fence")).split("\n");
  expect(early).toBe("early: Timer expired, pixel 0");
  expect(parse(rows)).toEqual(grid(8, () => 9));
});

test("both engines work again after an autosuspend has taken VIC's power and firmware", async () => {
  const states =
    "cat /sys/bus/platform/devices/54340000.vic/power/runtime_status /sys/bus/platform/devices/54140000.gr2d/power/runtime_status";
  expect(await guest.sh(`sleep 1; ${states}`)).toBe("suspended\nsuspended");
  expect(guest.machine.bus.device("vic").line("power").high).toBe(false);
  await expectVicToClear();
  expect(await guest.gr2d("channel draw")).toEqual(DRAWING);
});

test.each([
  ["legacy", "TEGRA_SUBMIT"],
  ["channel", "TEGRA_CHANNEL_SUBMIT"],
])("the %s firewall refuses an address with no relocation", async (family, ioctl) => {
  expect(await guest.run(`gr2d ${family} unrelocated`)).toEqual({ status: 1, output: `${ioctl}: Invalid argument` });
});

test("the stock drivers have broken no rule so far", () => guest.expectClean());

test("drawing past a buffer's end comes out in the memory controller's log line", async () => {
  guest.tolerate("gr2d@54140000:dma-unmapped");
  await guest.sh("gr2d channel overrun");
  expect(await guest.log()).toMatch(
    /tegra-mc 70019000.memory-controller: nvjpgswr: write @0x0+[0-9a-f]+000: Page fault \(SMMU translation error \[--S\]\)/,
  );
  expect(takeFindings()).toEqual(["gr2d@54140000 dma-unmapped"]);
});

test("after tegra-syncpt-timeout the kernel recovers, and the next job runs", async () => {
  expect((await guest.run("tegra-syncpt-timeout")).status).toBe(1);
  expect(await guest.sh("sleep 11; dmesg")).toContain("cdma_timeout_handler: timeout");
  expect(takeFindings()).toEqual(["host1x@50000000 hopeless-wait"]);
  await expectVicToClear();
});

test("the kernel's firewall gives host1x a physical address for a legacy job, and it faults", async () => {
  guest.tolerate("host1x@50000000:dma-unmapped");
  await guest.sh("gr2d legacy draw");
  expect(await guest.log()).toMatch(/host1xdmar: read @0x0+[89a-f][0-9a-f]{7}: Page fault/);
  expect(takeFindings()).toEqual(["host1x@50000000 dma-unmapped"]);
  expect(await guest.gr2d("channel draw")).toEqual(DRAWING);
});
