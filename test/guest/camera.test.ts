import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { createHash } from "node:crypto";
import type { Machine } from "../../hosts/node/index.ts";
import { gradient, mosaic, patches, rgba, squares } from "../support/media.ts";
import { boot } from "./support/boot.ts";

const md5 = (bytes) => createHash("md5").update(bytes).digest("hex");
const format = (width, height, code) => `-v width=${width},height=${height},pixelformat=${code}`;
const capture = (channel, flags) =>
  `v4l2-ctl -d ${channel} ${flags} --stream-mmap --stream-skip=2 --stream-count=1 --stream-to=/tmp/frame${channel} 2>/dev/null`;

describe.each(["lab", "jetson-nano"])("the capture channels of %s", (board) => {
  let guest: Awaited<ReturnType<typeof boot>>;
  let machine: Machine;
  const hashOf = async (channel) => (await guest.sh(`md5sum /tmp/frame${channel}`)).split(" ")[0];

  beforeAll(async () => {
    guest = await boot({ board, guest: "lab", append: "cma=128M" });
    machine = guest.machine;
  }, 300_000);
  afterAll(() => machine.dispose());

  test("two stream at once, each with its own format and pattern", async () => {
    const framesOf = [];
    const stop = machine.camera.onFrame((channel) => framesOf.push(channel));
    const first = capture(0, `${format(1280, 720, "XB24")} -c test_pattern=1`);
    await guest.sh(`${first} & ${capture(5, format(1920, 1080, "RG10"))}; wait`);
    stop();
    expect(framesOf.join("")).toMatch(/0.*5.*0|5.*0.*5/);
    expect(await hashOf(0)).toBe(md5(rgba(1280, 720, patches(1280, 720)).data));
    expect(await hashOf(5)).toBe(md5(mosaic(1920, 1080, squares)));
  });

  test("a channel can be stopped and started while another keeps the unit powered", async () => {
    const again = `v4l2-ctl -d 0 --stream-mmap=2 --stream-count=1 2>/dev/null; ${capture(0, "")}`;
    await guest.sh(`v4l2-ctl -d 5 --stream-mmap --stream-count=30 2>/dev/null & ${again}; wait`);
    expect(await hashOf(0)).toBe(md5(rgba(1280, 720, patches(1280, 720)).data));
  });

  test("the driver's default format, RAW8, streams too", async () => {
    await guest.sh(capture(1, ""));
    expect(await hashOf(1)).toBe(md5(mosaic(1920, 1080, squares, 8)));
  });

  test("the host's picture replaces the pattern", async () => {
    const picture = rgba(1280, 720, gradient);
    machine.camera.show(picture, 2);
    await guest.sh(capture(2, format(1280, 720, "XB24")));
    expect(await hashOf(2)).toBe(md5(picture.data));
  });

  test.each([
    [1920, 1080, "XB24", 30],
    [1280, 720, "RG10", 120],
    [3840, 2160, "RG10", 20],
  ])("%i by %i %s comes within 7%% of %i frames a second", async (width, height, code, rate) => {
    const times = [];
    const stop = machine.camera.onFrame(() => times.push(machine.nowNs));
    await guest.sh(`v4l2-ctl -d 3 ${format(width, height, code)} --stream-mmap=3 --stream-count=6 2>/dev/null`);
    stop();
    expect(Math.abs(5e9 / (times[5] - times[0]) / rate - 1)).toBeLessThan(0.07);
  });

  if (board === "lab") {
    test("v4l2-compliance fails only where the driver is at fault", async () => {
      const { output } = await guest.run("v4l2-compliance -d 4 -s 5 --color never");
      // docs/blocks/media.md traces each of these.
      expect([...output.matchAll(/test (\S+): FAIL/g)].map(([, name]) => name)).toEqual([
        "VIDIOC_G/S_PARM",
        "VIDIOC_G_FMT",
        "VIDIOC_TRY_FMT",
        "VIDIOC_S_FMT",
        "VIDIOC_REQBUFS/CREATE_BUFS/QUERYBUF",
      ]);
      expect(output.match(/test (MMAP .*|read\/write|blocking wait): OK/g)).toHaveLength(5);
      expect(output).toContain("Failed: 5, Warnings: 0");
    });
  }

  test("the driver breaks no rule, and needs nothing that has no model", async () => {
    await guest.expectClean();
    expect(machine.findings.filter(({ device }) => /^(vi|csi)@/.test(device))).toEqual([]);
    // Stopping a stream interrupts the driver's wait, which it logs as a timeout with ERESTARTSYS.
    expect(await guest.log()).not.toMatch(/syncpt timeout: (?!-512)/);
  });

  test("the driver resets a channel that hangs, and the stream goes on", async () => {
    // Lets the log's rate limit recover.
    await machine.runFor("5s");
    machine.faults.arm("vi-hang");
    await guest.sh(capture(0, ""));
    expect(await guest.log()).toContain("frame start syncpt timeout: -11");
    expect(await hashOf(0)).toBe(md5(rgba(1280, 720, patches(1280, 720)).data));
  });
});
