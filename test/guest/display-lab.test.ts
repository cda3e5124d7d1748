// The lab board's DSI panel under the lab kernel: the console, planes, and command packets.
import { afterAll, expect, test } from "bun:test";
import { boot } from "./support/boot.ts";
import { colourAt, expectFlips, frameWhere, showsBars, withModetest } from "./support/modetest.ts";
import { compileLabModule } from "./support/programs.ts";

const READS_THE_PANEL = `
#include <drm/drm_mipi_dsi.h>
#include <linux/module.h>
#include <linux/of.h>

static int __init start(void)
{
	struct mipi_dsi_device *panel = of_find_mipi_dsi_device_by_node(of_find_compatible_node(NULL, NULL, "lg,lh500wx1-sd03"));
	u8 id[16] = {};

	mipi_dsi_dcs_set_display_brightness(panel, 0x1234);
	mipi_dsi_set_maximum_return_packet_size(panel, 3);
	pr_info("panel: %zd bytes\\n", mipi_dsi_dcs_read(panel, 0x04, id, sizeof(id)));
	pr_info("panel: %3phN\\n", id);
	mipi_dsi_dcs_get_power_mode(panel, id);
	pr_info("panel: %02x\\n", id[0]);
	return 0;
}
module_init(start);
MODULE_LICENSE("GPL");
`;

const { machine, sh, expectClean } = await boot({
  cpus: 1,
  append: "console=tty0 console=ttyS0",
  files: { "/panel.ko": await compileLabModule("panel", READS_THE_PANEL) },
});
afterAll(() => machine.dispose());

const PANEL = "panel@0";
const [COLUMNS, GLYPH_WIDTH, GLYPH_HEIGHT] = [90, 8, 16];

test("the framebuffer console shows the boot log", async () => {
  // The cursor blinks, so it goes first.
  await sh("printf '\\033[?25l' > /dev/tty0");
  const frame = machine.display.frame(PANEL);
  const text = new TextDecoder("latin1").decode(await machine.readFile("/dev/vcs"));
  expect(text).toContain("Run /init as init process");
  const glyphs = new Map();
  for (const [cell, character] of [...text].entries()) {
    const [left, top] = [(cell % COLUMNS) * GLYPH_WIDTH, Math.floor(cell / COLUMNS) * GLYPH_HEIGHT];
    const ink = (_, at) => Number(colourAt(frame, left + (at % GLYPH_WIDTH), top + Math.floor(at / GLYPH_WIDTH)) > 0);
    const glyph = Array.from({ length: GLYPH_WIDTH * GLYPH_HEIGHT }, ink).join("");
    expect(glyphs.get(character) ?? glyph).toBe(glyph);
    glyphs.set(character, glyph);
  }
  // Each character always looks the same, and no two look alike.
  expect(glyphs.size).toBeGreaterThan(30);
  expect(new Set(glyphs.values()).size).toBe(glyphs.size);
});

test("modetest flips pages on the panel", () =>
  expectFlips(machine, { connector: "DSI-1", screen: PANEL, mode: "720x1280", refreshHz: 67e6 / (848 * 1304) }));

/** The first head's planes are the primary, two overlays and the cursor. */
async function overlay(geometry, passes, index = 1) {
  const resources = await sh("modetest -M tegra -p");
  const [, crtc] = /CRTCs:\n.*\n(\d+)/.exec(resources);
  const [, plane] = [...resources.matchAll(/^(\d+)\t0\t0\t0,0.*0x00000001$/gm)].at(index - 4);
  const options = `-F plain,smpte -s DSI-1@${crtc}:720x1280 -P ${plane}@${crtc}:${geometry}`;
  await withModetest(machine, options, () => frameWhere(machine, PANEL, passes));
}

test("an overlay plane shows in its place", () =>
  overlay("280x180+100+60@XR24", (frame) => showsBars(frame, { x: 100, y: 60, width: 280, height: 180 })));

test("so does the cursor", () =>
  overlay("64x64+300+500@RA24", (frame) => showsBars(frame, { x: 300, y: 500, width: 64, height: 64 }), 3));

test.each(["YU12", "YUYV"])("a %s plane is converted and scaled", (format) => {
  const near = (a, b) => [0, 8, 16].every((shift) => Math.abs(((a >> shift) & 0xff) - ((b >> shift) & 0xff)) <= 3);
  const bars = [0xc0c0c0, 0xc0c000, 0x00c0c0, 0x00c000, 0xc000c0, 0xc00000, 0x0000c0];
  return overlay(`280x180+100+60*2@${format}`, (frame) =>
    bars.every((colour, bar) => near(colourAt(frame, 100 + 80 * bar + 40, 280), colour)),
  );
});

test("the DSI driver writes to the panel and reads its ID", async () => {
  // The power mode is 0x1c, but the driver overwrites a short response: see docs/blocks/display.md.
  expect(await sh("insmod /panel.ko; dmesg | grep -o 'panel: [0-9].*'")).toBe(
    "panel: 3 bytes\npanel: 545300\npanel: 00",
  );
  await expectClean();
});
