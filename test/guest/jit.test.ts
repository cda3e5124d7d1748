import { expect, test } from "bun:test";
import { lockstep } from "../../hosts/node/testing.ts";
import { boot } from "./support/boot.ts";
import { compileLabModule } from "./support/programs.ts";

/** A module that is hot enough to be compiled. Each variant has other code at the same addresses. */
const counter = (step) => `
#include <linux/module.h>
static int __init count(void) { unsigned long sum = 0; for (int i = 0; i < 300000; i++) { sum += ${step}; OPTIMIZER_HIDE_VAR(sum); }
  pr_info("sum %lu\\n", sum); return 0; }
static void __exit leave(void) {}
module_init(count); module_exit(leave); MODULE_LICENSE("GPL");`;

test("a run is the same with and without the JIT, through forks and modules that come and go", async () => {
  const files = {
    "/one.ko": await compileLabModule("one", counter(1)),
    "/two.ko": await compileLabModule("two", counter(2)),
  };
  const runs = [];
  for (const jit of [false, true]) {
    const { machine, sh } = await boot({ minimal: true, files, jit });
    await sh("for each in one two one; do insmod /$each.ko; rmmod $each; done");
    expect((await sh("dmesg")).match(/(?<=sum )\d+/g)).toEqual(["300000", "600000", "300000"]);
    await sh("for i in 1 2 3 4; do gzip < /bin/busybox | head -c 100000 | sha256sum & done; wait");
    expect(machine.jit.instructions > machine.instructions / 2).toBe(jit);
    runs.push({ console: machine.console.text, nowNs: machine.nowNs, snapshot: Bun.hash(await machine.snapshot()) });
    machine.dispose();
  }
  expect(runs[1]).toEqual(runs[0]);
});

test("lockstep finds no difference in a boot with everything compiled", async () => {
  expect(await lockstep({ board: "lab", guest: true, initrd: [], jit: "eager", within: "15ms" })).toBeUndefined();
});

test("lockstep narrows a difference down to where it arose", async () => {
  const atNs = 2_000_500;
  const prepare = (machine) => {
    const register = () => machine.engine.board.cores[0].state().find((field) => field.path === "v").bytes;
    if (machine.jit.enabled) machine.engine.at(atNs, () => register().fill(7, 16, 17));
  };
  const difference = await lockstep({ board: "lab", guest: true, initrd: [], within: "5ms", prepare });
  expect(difference).toMatchObject({ core: "cpu@0", field: "v[2]", compiled: 7n, interpreted: 0n, toNs: atNs });
  expect(atNs - difference.fromNs).toBeLessThanOrEqual(500);
});
