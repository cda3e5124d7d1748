import { expect, test } from "bun:test";
import { BOARDS } from "../../bindings/boards/index.ts";
import { compareWithChip } from "../../bindings/check/tree.ts";
import { writeTree } from "../../bindings/devicetree/index.ts";
import { checkTree, formatTreeProblem } from "../../hosts/node/index.ts";
import { expectError } from "../api/support.ts";

test.each(Object.keys(BOARDS).filter((name) => BOARDS[name].tree))("the board %s agrees with the chip", (name) => {
  expect(compareWithChip(BOARDS[name].tree())).toEqual([]);
});

/** Changes one cell of a property. */
const cell = (property, index, value) => (node) => node.set(property, node.cells(property).with(index, value));
const without = (property) => (node) => node.delete(property);
const domain = (label) => (node, tree) => node.set("power-domains", tree.find(label));

// biome-ignore format: a table
const MISTAKES = [
  ["address", "pwm", cell("reg", 1, 0x7000_a100), /0x100 bytes at 0x7000a100/, /at 0x7000a000/],
  ["address", "pwm", cell("reg", 3, 0x200), /0x200 bytes/, /0x100 bytes/],
  ["address", "pwm", without("reg"), /nothing/, /0x7000a000/],
  ["address", "i2c1", cell("reg", 1, 0x7000_c400), /belongs to i2c@7000c400/, /at 0x7000c000/],
  ["address", "/pwm@7000b000", cell("reg", 1, 0x7000_a080), /0x7000a080/, /pwm@7000a000 in the way/],
  ["compatible", "pwm", (node) => node.set("compatible", "nvidia,tegra210-pmw"), /pmw/, /"nvidia,tegra210-pwm"/],
  ["interrupt", "i2c1", cell("interrupts", 1, 84), /SPI 84, which belongs to i2c@7000c400/, /SPI 38/],
  ["interrupt", "i2c1", cell("interrupts", 0, 1), /PPI 38/, /SPI 38/],
  ["interrupt", "i2c1", cell("interrupts", 2, 1), /a rising edge/, /a high level/],
  ["interrupt", "i2c1", without("interrupts"), /nothing/, /SPI 38/],
  ["interrupt", "i2c1", (node) => node.set("interrupts", [0, 38]), /cannot be read: "interrupts" has 2 cells/, /./],
  ["interrupt", "pwm", (node) => node.set("interrupts", [0, 9, 4]), /SPI 9/, /no such interrupt/],
  ["interrupt", "/dma-controller@702e2000", cell("interrupts", 1, 23), /23/, /SPI 24 of interrupt-controller@702f9000/],
  ["interrupt", "/timer", cell("interrupts", 7, 12), /PPI 12/, /PPI 11/],
  ["interrupt", "/spi@70420000", cell("interrupts", 1, 192), /SPI 192/, /0 to 191/],
  ["clock", "pwm", cell("clocks", 1, 12), /clock 12 \(i2c1\), which belongs to i2c@7000c000/, /clock 17 \(pwm\)/],
  ["clock", "pwm", without("clocks"), /nothing/, /clock 17/],
  ["clock", "pwm", cell("clocks", 0, 0x7777), /cannot be read: .*phandle 0x7777/, /./],
  ["clock", "/pwm@7000b000", cell("clocks", 1, 900), /clock 900/, /0 to 393/],
  ["clock", "pd_vic", cell("clocks", 1, 17), /belongs to pwm@7000a000/, /vic@54340000 in partition "vic"/],
  ["reset", "i2c1", cell("resets", 1, 54), /reset 54 \(i2c2\)/, /reset 12 \(i2c1\)/],
  ["reset", "i2c1", without("resets"), /nothing/, /reset 12/],
  ["reset", "host1x", cell("resets", 3, 12), /hot reset 12, which belongs to vic/, /hot reset 4/],
  ["power-domain", "/vic@54340000", domain("pd_sor"), /partition "sor"/, /partition "vic"/],
  ["power-domain", "/vic@54340000", without("power-domains"), /nothing/, /partition "vic"/],
  ["power-domain", "pwm", domain("pd_vic"), /partition "vic"/, /no partition/],
  ["dma-request", "i2c1", cell("dmas", 3, 22), /request 22, which belongs to i2c@7000c400/, /request 21/],
  ["dma-request", "/admaif@702d0000", cell("dmas", 1, 7), /request 7/, /request 1 of dma-controller/],
  ["iommu-group", "/vic@54340000", cell("iommus", 1, 1), /group 1, which belongs to dc@54200000/, /group 22/],
  ["iommu-group", "gr2d", cell("iommus", 1, 99), /group 99/, /0 to 40/],
];

test.each(MISTAKES)("a mistake of the kind %s in %s is named (%#)", (rule, name, plant, says, chipHas) => {
  const tree = BOARDS.lab.tree();
  const node = tree.find(name) ?? [...tree.root.walk()].find(({ path }) => path.endsWith(name));
  plant(node, tree);
  const expected = { rule, severity: "error", node: node.path };
  expect(compareWithChip(tree)).toMatchObject([
    { ...expected, says: expect.stringMatching(says), chipHas: expect.stringMatching(chipHas) },
  ]);
});

test("a disabled node may leave things out, and its mistakes are warnings", async () => {
  const tree = BOARDS.lab.tree();
  const node = tree.find("pwm").set("status", "disabled");
  node.delete("clocks");
  cell("resets", 1, 12)(node);
  expect((await checkTree(writeTree(tree))).map(formatTreeProblem)).toEqual([
    `warning[reset] /pwm@7000a000: resets["pwm"]
  the tree says reset 12 (i2c1), which belongs to i2c@7000c000
  the chip has  reset 17 (pwm) for pwm@7000a000`,
  ]);
});

test("what is not a tree for this chip is refused", async () => {
  const tree = BOARDS.lab.tree();
  tree.root.set("compatible", "acme,board");
  await expectError(checkTree(writeTree(tree)), "bad-tree", /acme,board/);
  await expectError(checkTree(new Uint8Array(64)), "bad-tree");
  await expectError(checkTree("board.dtb"), "bad-option", /bytes/);
});
