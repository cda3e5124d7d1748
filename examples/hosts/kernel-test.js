// KERNEL=arch/arm64/boot/Image node --test kernel-test.js
import assert from "node:assert/strict";
import { test } from "node:test";
import { bootOnce } from "tegrasim/testing";

// The lab guest supplies the initramfs, and the kernel too if none is given.
const linux = await bootOnce({ guest: "lab", kernel: process.env.KERNEL, memory: "256M", cpus: 2, strict: true });

async function shell(machine, command) {
  machine.console.write(`${command}\n`);
  return machine.console.waitFor("# ", { within: "10s" });
}

test(
  "a core goes offline",
  linux.test(async (machine) => {
    await shell(machine, "echo 0 > /sys/devices/system/cpu/cpu1/online");
    assert.match(await shell(machine, "nproc"), /^1\r$/m);
  }),
);

test(
  "the next test has both again",
  linux.test(async (machine) => {
    assert.match(await shell(machine, "nproc"), /^2\r$/m);
  }),
);
