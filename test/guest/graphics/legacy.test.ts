// The legacy ioctls, which Debian's kernel can serve only while host1x is off the SMMU.
import { afterAll, expect, test } from "bun:test";
import { bootNano, DRAWING, grid, STRETCHED } from "./support.ts";

const guest = await bootNano("gr2d", "host1x-physical");
afterAll(() => guest.machine.dispose());

test("gr2d fills, copies with overlap and stretches", async () => {
  expect(await guest.gr2d("legacy draw")).toEqual(DRAWING);
  expect(await guest.gr2d("legacy stretch")).toEqual(STRETCHED);
});

test("jobs go on when the push buffer wraps", async () => {
  expect(await guest.gr2d("legacy many")).toEqual(grid(8, () => 0x1f));
});

test("the kernel dumps a hung channel's FIFO, tears it down and goes on", async () => {
  guest.machine.faults.arm("host1x:hung-channel");
  expect(await guest.gr2d("legacy draw")).toEqual(grid(8, () => 0));
  expect(await guest.log()).toMatch(/fifo:\n.*FIFOSTAT.*\n.*SETCL\(class=001, offset=008/);
  expect(await guest.gr2d("legacy draw")).toEqual(DRAWING);
  await guest.expectClean();
});
