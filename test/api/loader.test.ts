import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { BOARDS } from "../../bindings/boards/index.ts";
import { readTree, writeTree } from "../../bindings/devicetree/index.ts";
import { readCpio, writeCpio } from "../../bindings/images/cpio.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { expectError, FIRMWARE, newFolder } from "./support.ts";

const RAM = 0x8000_0000;
const MiB = 1 << 20;
const initrd = writeCpio([{ path: "init", mode: 0o755, data: "#!/bin/sh" }]);

/** An Image that stores x0 in its own first bytes, and spins. */
function image(textOffset = 0) {
  const words = new Uint32Array(64);
  words.set([0x1400_0010, 0, textOffset, 0, MiB, 0]); // b 0x40
  words[14] = 0x644d_5241;
  words.set([0x10ff_fe01, 0xf900_0020, 0x1400_0000], 16); // adr x1, 0; str x0, [x1]; b .
  return new Uint8Array(words.buffer);
}

/** The tree that the kernel at an address is handed. */
async function handedTree(machine, kernelAddress: number) {
  await machine.runFor(10);
  return readTree(machine.bus.readBytes(Number(machine.bus.read64(kernelAddress)), machine.dtb.length));
}

function initrdOf(machine) {
  const chosen = readTree(machine.dtb).find("/chosen");
  const [start, end] = ["start", "end"].map((edge) => chosen.cells(`linux,initrd-${edge}`)[1]);
  return machine.bus.readBytes(start, end - start);
}

test("a kernel is handed a tree with its memory, cores, console and initramfs", async () => {
  const machine = await createMachine({ kernel: image(0x80000), initrd, memory: "64M", cpus: 2, append: "quiet" });
  const tree = await handedTree(machine, RAM + 0x80000);
  expect(tree.find("/memory").regions()).toEqual([{ address: RAM, size: 64 * MiB }]);
  expect(tree.find("/cpus").children.filter((node) => node.name.startsWith("cpu@"))).toHaveLength(2);
  expect(tree.find("/chosen").string("bootargs")).toMatch(/^console=ttyS0,\d+ .* quiet$/);
  expect(initrdOf(machine)).toEqual(initrd);
});

test("reserved memory is left alone, and PSCI is announced where the tree leaves that to firmware", async () => {
  const tree = BOARDS.lab.tree();
  tree.reservations.push({ address: BigInt(RAM), size: 4096n });
  const reserved = tree.root.add("reserved-memory", { "#address-cells": 2, "#size-cells": 2, ranges: true });
  reserved.add("top@83000000", { reg: [0, RAM + 48 * MiB, 0, 16 * MiB] });
  tree.find("/psci")?.remove();
  tree.find("/cpus/cpu@1").delete("enable-method");
  tree.root.add("mystery@1000", { compatible: "acme,mystery", reg: [0, 0x1000, 0, 0x100] });
  const machine = await createMachine({ kernel: image(), initrd, dtb: writeTree(tree), memory: "64M" });
  const handed = await handedTree(machine, RAM + 2 * MiB);
  expect(handed.find("/chosen").cells("linux,initrd-end")[1]).toBeLessThanOrEqual(RAM + 48 * MiB);
  expect([handed.find("/psci").string("method"), handed.find("/cpus/cpu@1").string("enable-method")]).toEqual([
    "smc",
    "psci",
  ]);
  expect(machine.disabledNodes).toEqual(["/mystery@1000"]);
  expect(handed.find("/mystery").enabled).toBe(false);
});

test("the tree shares no 2 MiB block with memory that must not be mapped", async () => {
  const tree = BOARDS.lab.tree();
  const reserved = tree.root.add("reserved-memory", { "#address-cells": 2, "#size-cells": 2, ranges: true });
  reserved.add("secure@83f00000", { reg: [0, RAM + 63 * MiB, 0, MiB], "no-map": true });
  const machine = await createMachine({ kernel: image(), dtb: writeTree(tree), memory: "64M" });
  await machine.runFor(10);
  expect(Number(machine.bus.read64(RAM)) + machine.dtb.length).toBeLessThanOrEqual(RAM + 62 * MiB);
});

test("the first cores stay, in whatever order the tree lists them", async () => {
  const tree = BOARDS.lab.tree();
  tree.find("/cpus").children.reverse();
  tree.bootCpu = 3;
  const handed = readTree((await createMachine({ kernel: image(), dtb: writeTree(tree), cpus: 1 })).dtb);
  expect([handed.find("/cpus/cpu").name, handed.bootCpu]).toEqual(["cpu@0", 0]);
});

test("a tree that passes over a core still has the cores after it, also in a snapshot", async () => {
  const tree = BOARDS.lab.tree();
  tree.find("/cpus/cpu@1").remove();
  const machine = await createMachine({ kernel: image(), dtb: writeTree(tree), memory: "16M" });
  const copy = await createMachine({ snapshot: await machine.snapshot() });
  expect([machine, copy].map((each) => each.engine.board.cores.length)).toEqual([4, 4]);
});

test("stdout-path is set for the early console, where only an alias names the port", async () => {
  const tree = BOARDS.lab.tree();
  tree.find("/chosen").remove();
  const handed = readTree((await createMachine({ kernel: image(), dtb: writeTree(tree), memory: "16M" })).dtb);
  expect(handed.find("/chosen").string("stdout-path")).toBe(handed.find("serial0").path);
});

test("the seed decides the kernel's random numbers", async () => {
  const seeds = async (seed) =>
    readTree((await createMachine({ seed })).dtb)
      .find("/chosen")
      .cells("rng-seed");
  expect(await seeds(1)).toEqual(await seeds(1n));
  expect(await seeds(1)).not.toEqual(await seeds(2));
});

test("an overlay applies, also as source", async () => {
  const source = '/dts-v1/; /plugin/; &{/chosen} { greeting = "hello"; };';
  const machine = await createMachine({ overlays: [new TextEncoder().encode(source)] });
  expect(readTree(machine.dtb).find("/chosen").string("greeting")).toBe("hello");
});

test("firmware files go to /lib/firmware", async () => {
  const machine = await createMachine({ kernel: image(), firmware: { "nvidia/a.bin": Uint8Array.of(1, 2) } });
  expect(readCpio(initrdOf(machine)).at(-1)).toMatchObject({
    path: "lib/firmware/nvidia/a.bin",
    data: Uint8Array.of(1, 2),
  });
});

test("a file may be bytes, a path, a URL, a Blob or a Response", async () => {
  const bytes = new Uint8Array(readFileSync(FIRMWARE));
  const answer = (request) => (request.url.endsWith("/elf") ? new Response(bytes) : new Response("", { status: 404 }));
  using server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: answer });
  const url = new URL("elf", server.url);
  const file = pathToFileURL(FIRMWARE);
  const sources = [
    bytes,
    bytes.buffer,
    FIRMWARE,
    file,
    file.href,
    url,
    url.href,
    fetch(url),
    new Response(bytes),
    new Blob([bytes]),
  ];
  for (const firmware of sources) {
    using machine = await createMachine({ firmware });
    expect(await machine.console.waitFor("\n")).toBe("monitor on chip 21\r\n");
  }
  await expectError(createMachine({ kernel: new URL("gone", url) }), "io", /\/gone: the server answered 404/);
});

test("bad options and files are refused with their cause", async () => {
  const empty = join(newFolder(), "empty");
  writeFileSync(empty, "");
  const kernel = image();
  const cases = [
    [null, "bad-option", /an object/],
    [{ kernal: kernel }, "bad-option", /the nearest are kernel/],
    [{ board: "jetson" }, "bad-option", /jetson-nano/],
    [{ memory: "lots" }, "bad-option", /512M/],
    [{ memory: 512 }, "bad-option", /512 bytes/],
    [{ memory: "3G" }, "bad-option", /2048M/],
    [{ cpus: 0 }, "bad-option", /cpus/],
    [{ cpus: 5 }, "bad-option", /from 1 to 4/],
    [{ seed: 1.5 }, "bad-option", /seed/],
    [{ clock: "wall" }, "bad-option", /virtual or realtime/],
    [{ kernel: 5 }, "bad-option", /give bytes, a path/],
    [{ initrd }, "bad-option", /need a kernel/],
    [{ kernel, firmware: FIRMWARE }, "bad-option", /in place of a kernel/],
    [{ kernel, firmware: { "../x": kernel } }, "bad-option", /inside \/lib\/firmware/],
    [{ kernel, snapshot: kernel }, "bad-option", /holds the whole machine/],
    [{ kernel, append: "x".repeat(3000) }, "bad-option", /command line/],
    [{ kernel, memory: "1M" }, "too-large", /give more memory/],
    [{ kernel: `${empty}.gz` }, "io", /empty.gz: there is no such file/],
    [{ kernel: newFolder() }, "io", /it is a folder/],
    [{ kernel: empty }, "bad-kernel", /empty: it is empty/],
    [{ firmware: empty }, "bad-firmware", /empty: it is empty/],
    [{ kernel, dtb: kernel }, "bad-tree", /arm64 kernel/],
    [{ kernel, initrd: kernel }, "bad-initrd", /arm64 kernel/],
  ];
  for (const [options, code, message] of cases) await expectError(createMachine(options), code, message);
});
