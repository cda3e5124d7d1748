import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { applyOverlay, readTree, writeTree } from "../../bindings/devicetree/index.ts";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { decompile, dtc, make, pipe } from "../images/support.ts";

const { trees } = await ensureGuest("debian");

const BY_PATH = `/plugin/;
  &{/i2c@7000c000} { status = "okay"; sensor: sensor@48 { reg = <0x48>; vcc-supply = <&supply>; }; };
  &{/} { model = "changed"; supply: test-supply { compatible = "regulator-fixed"; }; };`;
const BY_LABEL = `/plugin/;
  &sensor { clocks = <&car 12>, <&fixed>; fixed: clock { #clock-cells = <0>; }; };
  &car { test-supply = <&supply>; };`;

test("the kernel package has the Tegra210 trees", () => {
  expect(Object.keys(trees)).toContain("tegra210-p3450-0000.dtb");
});

describe.each(Object.entries(trees))("%s", (name, path) => {
  const stock = readFileSync(path);

  test("is written back as dtc reads it, in the same order", () => {
    const print = (bytes) => pipe("dtc -q -I dtb -O dts", bytes).toString();
    expect(print(writeTree(readTree(stock, name)))).toBe(print(stock));
  });

  test("takes overlays as fdtoverlay applies them", async () => {
    const source = pipe("dtc -q -I dtb -O dts", stock).toString().replace("/dts-v1/;", "");
    const base = dtc(`${source} car: &{/clock@60006000} {};`);
    const [first, second] = [dtc(BY_PATH), dtc(BY_LABEL)];
    const tree = readTree(base, name);
    for (const overlay of [first, second]) applyOverlay(tree, readTree(overlay));
    const expected = await make("fdtoverlay -i base -o out first second", { base, first, second });
    expect(decompile(writeTree(tree))).toBe(decompile(expected));
  });

  test("has clocks, resets and interrupts that all resolve", () => {
    const tree = readTree(stock, name);
    for (const node of tree.root.walk()) {
      if (node.name === "__symbols__") continue;
      tree.references(node, "clocks", "#clock-cells");
      tree.references(node, "resets", "#reset-cells");
      tree.interrupts(node);
    }
    const uart = tree.find("/serial@70006000");
    expect(uart.regions()).toEqual([{ address: 0x70006000, size: 0x40 }]);
    expect(tree.interrupts(uart)[0].args).toEqual([0, 36, 4]);
  });
});
