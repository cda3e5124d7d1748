import { expect, test } from "bun:test";
import { BOARDS } from "../../bindings/boards/index.ts";

const labs = Object.entries(BOARDS).filter(([, board]) => board.tree);

test.each(labs)("in the tree of %s, every label and reference leads to a node", (_name, board) => {
  const tree = board.tree();
  for (const label of tree.find("/__symbols__").properties.keys()) expect(tree.find(label).phandle).toBeNumber();
  const lists = { clocks: "clock", resets: "reset", dmas: "dma", iommus: "iommu", "power-domains": "power-domain" };
  for (const node of tree.root.walk()) {
    expect(() => tree.interrupts(node)).not.toThrow();
    for (const [property, kind] of Object.entries(lists)) {
      expect(() => tree.references(node, property, `#${kind}-cells`)).not.toThrow();
    }
  }
});

test("each copy of the lab tree is the caller's own", () => {
  BOARDS.lab.tree().find("uarta").remove();
  expect(BOARDS.lab.tree().find("uarta").name).toBe("serial@70006000");
});

test.each([
  [64, "cma=8M rootfstype=ramfs"],
  [200, "cma=48M"],
  [512, "cma=128M"],
  [2048, "cma=256M"],
])("with %d MiB the lab board passes %s", (mib, line) => {
  expect(BOARDS.lab.commandLine(mib * 2 ** 20)).toBe(line);
});
