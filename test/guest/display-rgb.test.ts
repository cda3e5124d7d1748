// The Tegra20 display controller, with an LVDS encoder and a panel, under the lab kernel.
import { afterAll, expect, test } from "bun:test";
import { boot } from "./support/boot.ts";
import { expectFlips, frameWhere, showsBars, withModetest } from "./support/modetest.ts";

const { machine, sh, expectClean } = await boot({ board: "lab-rgb", cpus: 1 });
afterAll(() => machine.dispose());

const PANEL = "lvds-panel";

test("modetest flips pages on the panel", () =>
  expectFlips(machine, { connector: "LVDS-1", screen: PANEL, mode: "800x480", refreshHz: 34e6 / (1080 * 525) }));

test("an overlay plane covers the primary one, by Tegra20's blending", async () => {
  const [, crtc] = /CRTCs:\n.*\n(\d+)/.exec(await sh("modetest -M tegra -p"));
  const plane = [...(await sh("modetest -M tegra -p")).matchAll(/^(\d+)\t0\t0\t0,0/gm)].at(-1)[1];
  const place = { x: 100, y: 60, width: 280, height: 180 };
  await withModetest(machine, `-F plain,smpte -s LVDS-1:800x480 -P ${plane}@${crtc}:280x180+100+60@XR24`, async () => {
    const { data } = await frameWhere(machine, PANEL, (frame) => showsBars(frame, place));
    expect(data[0]).toBe(0x77);
  });
  await expectClean();
});
